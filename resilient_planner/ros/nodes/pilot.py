"""`/<robot>/pilot`: follows the plans and enforces safety, in a process of its own."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.qos import QoSProfile
from std_msgs.msg import Empty, Float64MultiArray, String
from std_srvs.srv import Trigger

from resilient_planner import msg
from resilient_planner.flight.autopilot import Autopilot
from resilient_planner.flight.course import BadPlanError
from resilient_planner.flight.kinematics import Fix
from resilient_planner.flight.pilot import Pilot
from resilient_planner.flight.states import RefusedError, State
from resilient_planner.model.errors import InputError
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import plan_of, seconds_of
from resilient_planner.ros.hardware.duplicates import duplicate_publishers
from resilient_planner.ros.hardware.other_bodies import OtherBodies
from resilient_planner.ros.hardware.own_localisation import OwnLocalisation
from resilient_planner.ros.hardware.pilot_reports import PilotReports
from resilient_planner.ros.hardware.poses import fix_of
from resilient_planner.ros.hardware.topic_checks import publisher_problem
from resilient_planner.ros.hardware.velocity_commands import VelocityCommands
from resilient_planner.ros.node import RobotNode, run
from resilient_planner.ros.processes.process import LANDING_S
from resilient_planner.ros.teamwork import teammates
from resilient_planner.scenario.base_topics import CmdVel
from resilient_planner.scenario.flight_setup import autopilot_parameters, flight_rules
from resilient_planner.scenario.robots import has_own_topics, own_localisation

_SETPOINT_PERIOD_S = 1 / 30
_WATCHDOG_PERIOD_S = 0.1
_TEAMMATES_PERIOD_S = 0.15


class PilotNode(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("pilot", **options)
        autostart = self.parameter(
            "autostart", False, "Follow plans without an operator. For simulation only."
        )
        use_autopilot = self.parameter(
            "use_autopilot", False, "Fly through MAVROS, by the robot's `autopilot` key."
        )
        steps = self.parameter("steps", 0, "Land at this step of the mission; 0 for never.")
        if autostart and use_autopilot:
            raise InputError("autostart is refused with an autopilot: only an operator may arm")
        if autostart and not self.is_simulated and self.spec.mocap_body:
            raise InputError("autostart is refused for a robot with a mocap_body in real time")
        # The simulators drive every robot by the same topics, whatever the real one speaks.
        self._has_own_topics = has_own_topics(self.spec) and not self.is_simulated
        if autostart and self._has_own_topics:
            raise InputError("autostart is refused with cmd_vel or pose_from in real time")

        self.use_team_time()
        self._mavros: Any = None
        self._system_id: int | None = None
        autopilot = self._connect_mavros() if use_autopilot else None
        rules = flight_rules(self.scenario, self.mission, self.spec)
        self._pilot = Pilot(
            self.mission, self.robot, rules, autopilot, autostart, steps or math.inf
        )
        self._pose_timeout_s = rules.pose_timeout_s
        self._clock_s = self._shared_s = 0.0
        self._exit_by_s: float | None = None

        self._reports = PilotReports(self, self._pilot)
        # A planner that restarts learns from these where its robot is going.
        self._accepted_plans = self.create_publisher(msg.Plan, "pilot/plan", qos.PLANS)
        if self._mavros:
            self.create_wall_timer(_SETPOINT_PERIOD_S, lambda: self._command(self.now_s()))
        else:
            self._velocities = (
                VelocityCommands.of(self, self.spec)
                if self._has_own_topics
                else VelocityCommands(self, CmdVel())
            )
            self.create_wall_timer(_WATCHDOG_PERIOD_S * self.slowdown, self._watch_for_silence)
        self.create_wall_timer(1.0, self._check_in)
        # First, so that the poses of one moment are all in before this robot's own is answered.
        self._others: OtherBodies | None = None
        if self._pilot.watches_others:
            self._others = self._watch_others(with_targets=rules.pad_spacing_m > 0)
        self._localisation: OwnLocalisation | None = None
        if self._has_own_topics and (keys := own_localisation(self.spec)):
            self._localisation = OwnLocalisation(
                self, keys, rules, lambda: self._pilot.setpoint, self._on_fix
            )
        else:
            # A simulator may wait for the answer to each pose, so none may be lost.
            pose_qos = QoSProfile(depth=1) if self.is_simulated else qos.NEWEST
            self.create_subscription(
                PoseStamped, "pose", lambda message: self._on_fix(fix_of(message)), pose_qos
            )
        self.create_subscription(msg.Plan, "plan", self._on_plan, qos.PLANS)
        self.create_subscription(
            msg.MissionClock, self.team_topic("mission_clock"), self._on_mission_clock, qos.LATCHED
        )
        self._serve_operator()
        self._pilot.monitor.outside_problems = self._topic_problems()
        self._reports.publish_all(self._time_s())

    def begin_stop(self) -> None:
        """A real quadrotor is landed first."""
        self._pilot.shut_down()
        self._exit_by_s = time.monotonic() + LANDING_S
        self.finished = self.is_simulated or self._pilot.may_exit

    def close(self) -> None:
        if self._mavros:
            self._mavros.leave()
        else:
            self._velocities.stop()

    def _connect_mavros(self) -> Autopilot:
        keys = self.spec.autopilot
        if keys is None:
            raise InputError(f"use_autopilot is set, but {self.robot} has no autopilot key")
        from resilient_planner.ros.hardware.mavros import MavrosLink

        autopilot = Autopilot(
            keys.kind,
            self.mission.robot_by_name[self.robot].altitude_m,
            autopilot_parameters(self.mission, self.robot, keys),
            keys.unchecked_parameters or (),
        )
        self._mavros, self._system_id = MavrosLink(self, autopilot), keys.system_id
        return autopilot

    def _watch_others(self, with_targets: bool) -> OtherBodies:
        self._teammates = self.create_publisher(Float64MultiArray, teammates.TOPIC, qos.NEWEST)
        targets = [target.name for target in self.scenario.targets if target.mocap_body]
        return OtherBodies(self, self._pilot, targets if with_targets else [])

    def _serve_operator(self) -> None:
        orders: dict[str, Callable[[], None]] = {
            "arm": lambda: self._pilot.arm(self._time_s()),
            "start": lambda: self._pilot.start(self._time_s()),
            "hold": self._pilot.hold,
            "land": self._pilot.land,
            "emergency_stop": self._emergency_stop,
            "reset": self._pilot.reset,
        }
        for name, order in orders.items():
            self.create_service(Trigger, f"pilot/{name}", partial(self._on_order, order))
        stop_topic = self.team_topic("emergency_stop")
        self._team_stops = self.create_publisher(Empty, stop_topic, qos.STREAM)
        self.create_subscription(Empty, stop_topic, self._on_team_stop, qos.STREAM)
        roster = self.create_publisher(String, self.team_topic("roster"), qos.LATCHED)
        roster.publish(String(data=" ".join(self.mission.robot_by_name)))

    def _on_team_stop(self, message: Empty) -> None:
        if self._pilot.state is not State.STOPPED:
            self._emergency_stop()
            # Its sender may have only just started, and not yet have found the other pilots.
            self._team_stops.publish(message)

    def _on_order(
        self, order: Callable[[], None], _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        try:
            order()
        except RefusedError as refusal:
            response.message = str(refusal)
        else:
            response.success = True
        self._report_changes()
        return response

    def _emergency_stop(self) -> None:
        self._pilot.emergency_stop()
        # In lockstep an extra command would be taken for the answer to the next pose.
        if not self.is_simulated:
            self._command(self.now_s())

    def _on_plan(self, message: msg.Plan) -> None:
        try:
            self._pilot.course.add(
                plan_of(message),
                message.controls,
                seconds_of(message.header.stamp),
                message.start_step,
                message.settled,
            )
        except BadPlanError as error:
            self.get_logger().error(f"plan ignored: {error}", throttle_duration_sec=2.0)
            return
        self._accepted_plans.publish(message)
        self._report_changes()

    def _on_mission_clock(self, clock: msg.MissionClock) -> None:
        if not clock.running:
            self._pilot.end_mission()

    def _on_fix(self, fix: Fix) -> None:
        last = self._pilot.monitor.fix
        if not fix.is_finite:
            return
        if self.is_simulated and last and fix.time_s < last.time_s:
            self._pilot.restart_simulation()
        # A simulator's stamps are exact, and /clock may trail them.
        received_s = fix.time_s if self.is_simulated else self.now_s()
        self._pilot.monitor.observe(replace(fix, time_s=self.time_of(fix.time_s)), received_s)
        if not self._mavros:
            self._command(received_s)

    def _time_s(self) -> float:
        """A simulator's pose may arrive before the /clock message of the same moment."""
        fix = self._pilot.monitor.fix
        return max(self.now_s(), fix.time_s) if self.is_simulated and fix else self.now_s()

    def _watch_for_silence(self) -> None:
        fix, now_s = self._pilot.monitor.fix, self.now_s()
        jumped_back, self._clock_s = now_s < self._clock_s, now_s
        if not self.is_simulated:
            is_silent = self._pilot.monitor.fresh_fix(now_s) is None
        elif jumped_back and fix and fix.time_s > now_s + self._pose_timeout_s:
            self._pilot.restart_simulation()
            is_silent = True
        else:
            is_silent = fix is not None and now_s - fix.time_s > self._pose_timeout_s
        if is_silent:
            self._command(now_s)

    def _command(self, now_s: float) -> None:
        self._pilot.update(now_s)
        # Before the command, on which a simulator moves on.
        self._reports.publish_changes(now_s)
        setpoint = self._pilot.setpoint
        if self._mavros:
            self._mavros.send(setpoint, self._pilot.requests)
        else:
            self._velocities.send(setpoint)
        if self._others is None:
            return
        self._others.note_time(now_s)
        if abs(now_s - self._shared_s) >= _TEAMMATES_PERIOD_S:
            self._shared_s, seen = now_s, self._pilot.surroundings.robots()
            self._teammates.publish(teammates.teammates_message(self.mission, seen))

    def _report_changes(self) -> None:
        self._reports.publish_changes(self._time_s())

    def _topic_problems(self) -> list[str]:
        if not self._has_own_topics:
            return []
        problems = self._velocities.problems()
        if self._localisation:
            problems += self._localisation.problems()
        elif problem := publisher_problem(self, "pose", PoseStamped, qos.NEWEST):
            problems.append(problem)
        elif self._pilot.monitor.fresh_fix(self.now_s()) is None:
            problems.append(f"{self.resolve_topic_name('pose')} is silent")
        return problems

    def _check_in(self) -> None:
        if self.team_time:
            duplicates = duplicate_publishers(self, self._system_id)
            self._pilot.monitor.outside_problems = duplicates + self._topic_problems()
            self._pilot.monitor.clock_offset_s = self.team_time.offset_s()
        self._reports.publish_all(self._time_s())
        if self._exit_by_s is not None:
            self.finished = self._pilot.may_exit or time.monotonic() > self._exit_by_s


def main() -> None:
    run(PilotNode)


if __name__ == "__main__":
    main()
