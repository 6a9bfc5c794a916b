"""`/mission`: the operator's services for the whole team, and the mission's clock."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from resilient_planner import msg
from resilient_planner.flight.mission_sequencer import (
    LANDED_BY_OPERATOR,
    SILENCE_S,
    MissionSequencer,
    PilotReport,
    Stage,
)
from resilient_planner.flight.states import RefusedError, State
from resilient_planner.model.errors import InputError
from resilient_planner.ros import qos, team_time
from resilient_planner.ros.conversions import stamp_of
from resilient_planner.ros.detectors.preflight import detections_problem
from resilient_planner.ros.hardware.team_status import TeamStatus
from resilient_planner.ros.node import ScenarioNode, run

_TICK_S = 0.1
_PILOT_ORDERS = ("arm", "start", "hold", "land", "reset")


class MissionNode(ScenarioNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("mission", **options)
        steps = self.parameter("steps", 0, "Steps to fly. Default: the scenario's.")
        self._owns_clock = self.parameter(
            "owns_clock", True, "Publish mission_clock. False under the built-in simulator."
        )
        self._autostart = self.parameter(
            "autostart", False, "Start as soon as the preflight check passes. For simulation only."
        )
        if self._autostart and not self.is_simulated:
            raise InputError("autostart needs use_sim_time: only an operator starts real robots")
        duration_s = (steps or self.scenario.steps) * self.mission.step_s
        robots = list(self.mission.robot_by_name)
        self._sequencer = MissionSequencer(
            robots,
            duration_s if self._owns_clock else math.inf,
            self.scenario.network.planning_window,
            [
                spec.name
                for spec in self.scenario.robots
                if spec.autopilot and not self.is_simulated
            ],
        )
        self._team = TeamStatus(self)
        self.use_team_time(is_source=True)
        if self.team_time:
            self.create_wall_timer(team_time.PERIOD_S, self.team_time.publish)
        self._wants_autostart = self._autostart
        self._time_s = 0.0
        self._mocap_faults: list[str] = []
        self._mocap_heard_s = -math.inf
        self._published_start_s: float | None = math.nan
        self._published_status = DiagnosticStatus()

        self._statuses = self.create_publisher(DiagnosticStatus, "mission/status", qos.LATCHED)
        self._stops = self.create_publisher(Empty, "emergency_stop", qos.STREAM)
        if self._owns_clock:
            self._clocks = self.create_publisher(msg.MissionClock, "mission_clock", qos.LATCHED)
        self._pilots = {
            (robot, order): self.create_client(Trigger, f"{robot}/pilot/{order}")
            for robot in robots
            for order in _PILOT_ORDERS
        }
        for robot in robots:
            self.create_subscription(
                msg.PilotStatus,
                f"{robot}/pilot/status",
                partial(self._on_pilot, robot),
                qos.LATCHED,
            )
            self.create_subscription(
                msg.PlannerStatus,
                f"{robot}/planner/status",
                partial(self._on_planner, robot),
                qos.LATCHED,
            )
        self.create_subscription(DiagnosticArray, "mocap/status", self._on_mocap, qos.LATCHED)
        self.create_subscription(Empty, "emergency_stop", lambda _: self._note_stop(), qos.STREAM)
        services: dict[str, Callable[[], None]] = {
            "start": self._start,
            "hold": partial(self._order_all, "hold"),
            "land": self._land,
            "emergency_stop": self._emergency_stop,
            "reset": partial(self._order_all, "reset"),
        }
        for name, action in services.items():
            self.create_service(Trigger, f"mission/{name}", partial(self._on_request, action))
        self.create_wall_timer(_TICK_S * self.slowdown, self._tick)

    def close(self) -> None:
        if self._owns_clock:
            self._clocks.publish(msg.MissionClock(running=False))

    def _on_pilot(self, robot: str, status: msg.PilotStatus) -> None:
        if status.state not in tuple(State):
            return
        report = PilotReport(State(status.state), status.reason, status.problems)
        self._sequencer.hear_pilot(robot, report, time.monotonic())

    def _on_planner(self, robot: str, status: msg.PlannerStatus) -> None:
        self._team.hear_planner(robot, status)
        self._sequencer.hear_planner(robot, time.monotonic())

    def _on_mocap(self, report: DiagnosticArray) -> None:
        self._mocap_heard_s = time.monotonic()
        self._mocap_faults = [
            body.message for body in report.status if body.level != DiagnosticStatus.OK
        ]

    def _on_request(
        self, action: Callable[[], None], _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        try:
            action()
        except RefusedError as refusal:
            response.message = str(refusal)
        else:
            unreached = self._send_orders()
            response.success = not unreached
            response.message = "\n".join(f"{name}: its pilot is unreachable" for name in unreached)
        self._publish_changes()
        return response

    def _start(self) -> None:
        self._sequencer.start(time.monotonic(), self._own_problems())
        self._wants_autostart = False

    def _land(self) -> None:
        self._wants_autostart = False
        self._sequencer.land(LANDED_BY_OPERATOR, time.monotonic())

    def _emergency_stop(self) -> None:
        self._stops.publish(Empty())
        self._note_stop()

    def _note_stop(self) -> None:
        self._wants_autostart = False
        self._sequencer.abandon("emergency stop", time.monotonic())

    def _order_all(self, order: str) -> None:
        self._sequencer.orders += [(robot, order) for robot in self.mission.robot_by_name]

    def _own_problems(self) -> list[str]:
        """What neither a pilot nor a planner can know."""
        problems = []
        for spec in self.scenario.robots:
            robot = spec.name
            if problem := detections_problem(self, spec):
                problems.append(f"{robot}: {problem}")
            if not self._pilots[robot, "start"].service_is_ready():
                problems.append(f"{robot}: its pilot's services are unreachable")
        if time.monotonic() - self._mocap_heard_s <= SILENCE_S:
            problems += self._mocap_faults
        return problems

    def _tick(self) -> None:
        sequencer, earlier_s, self._time_s = self._sequencer, self._time_s, self.now_s()
        if self.is_simulated and self._time_s < earlier_s:
            sequencer.abandon("the simulation was reset", time.monotonic())
            self._wants_autostart = self._autostart
        if self.team_time:
            self.team_time.clock.is_in_mission = sequencer.stage is not Stage.WAITING
        if not self._owns_clock:
            sequencer.follow(self._team.time.start_s if self._team.time else None, time.monotonic())
        sequencer.update(self._time_s, time.monotonic())
        # The clock must be seen to move, or a paused simulator would look ready.
        if self._wants_autostart and self._time_s > earlier_s and not self._problems():
            self._start()
        self._send_orders()
        self._publish_changes()

    def _problems(self) -> list[str]:
        if self._sequencer.stage is not Stage.WAITING:
            return []
        return self._sequencer.preflight(time.monotonic()) + self._own_problems()

    def _send_orders(self) -> list[str]:
        """Return the robots that could not be reached. Outcomes show in the pilots' statuses."""
        unreached = []
        for robot, order in self._sequencer.orders:
            client = self._pilots[robot, order]
            if client.service_is_ready():
                client.call_async(Trigger.Request())
            else:
                unreached.append(robot)
        self._sequencer.orders.clear()
        return unreached

    def _publish_changes(self) -> None:
        sequencer, start_s = self._sequencer, self._sequencer.start_s
        if self._owns_clock and start_s != self._published_start_s:
            self._published_start_s = start_s
            start = stamp_of(start_s or 0.0)
            self._clocks.publish(msg.MissionClock(running=start_s is not None, start=start))
        alarms = sequencer.alarms(time.monotonic())
        problems = list(dict.fromkeys(alarms + self._problems()))
        level = DiagnosticStatus.WARN if problems else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if alarms else level,
            name=self.get_fully_qualified_name(),
            message=sequencer.stage.name.lower(),
            values=[
                KeyValue(key="reason", value=sequencer.reason),
                *(KeyValue(key="problem", value=problem) for problem in problems),
                *(KeyValue(key=key, value=value) for key, value in self._team.values().items()),
            ],
        )
        if status != self._published_status:
            if status.message != self._published_status.message:
                self.get_logger().info(": ".join(filter(None, [status.message, sequencer.reason])))
            self._published_status = status
            self._statuses.publish(status)


def main() -> None:
    run(MissionNode)


if __name__ == "__main__":
    main()
