"""A whole hardware mission against the stand-ins, with this process as the operator."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String

from resilient_planner import msg
from resilient_planner.flight.course import BadPlanError, Course
from resilient_planner.flight.kinematics import Fix
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import plan_of, seconds_of
from resilient_planner.ros.domain import private_domain
from resilient_planner.ros.hardware.operator import MISSION, Operator, operator
from resilient_planner.ros.hardware.poses import fix_of
from resilient_planner.ros.processes.hardware import hardware_processes
from resilient_planner.ros.processes.team import Team
from resilient_planner.ros.supervisor import Supervisor
from resilient_planner.ros.up import TeamFailedError
from resilient_planner.scenario.flight_setup import flight_rules
from resilient_planner.scenario.robots import own_localisation

_PREFLIGHT_TIMEOUT_S = 120.0


@dataclass
class Track:
    """What one robot did, as seen from outside its pilot."""

    course: Course
    fix: Fix | None = None
    errors_m: list[float] = field(default_factory=list)
    """Distance from the plan at each measured pose, while it was following."""
    states: list[str] = field(default_factory=list)
    reason: str = ""


class DryRun:
    def __init__(self, team: Team, tell: Callable[[str], None]) -> None:
        scenario, mission = team.scenario, team.scenario.mission()
        self.tracks = {
            spec.name: Track(
                Course(mission, spec.name, flight_rules(scenario, mission, spec).geofence)
            )
            for spec in scenario.robots
        }
        self.closest_m = math.inf
        self.longest_gap_s = 0.0
        """Between two poses of a robot. Without faults, a long one means a busy computer."""
        self.ending = ""
        self._team, self._tell = team, tell
        self._start_s = math.inf

    def fly(self, out: str, faults: Sequence[tuple[float, str]], manual: bool, log: str) -> None:
        """`faults` are seconds into the mission, and what to tell the stand-ins then."""
        # Never the user's own domain, where real vehicles may be listening.
        with private_domain() as environment, Supervisor(environment, log) as supervisor:
            os.environ.update(environment)
            for process in hardware_processes(self._team, dry_run=True, out=out):
                supervisor.start(process)
            self._tell(f"Started with ROS_DOMAIN_ID={environment['ROS_DOMAIN_ID']}")
            with operator(self._team.namespace) as console:
                self._operate(console, supervisor, sorted(faults), manual)

    def _operate(
        self,
        console: Operator,
        supervisor: Supervisor,
        faults: list[tuple[float, str]],
        manual: bool,
    ) -> None:
        self._listen(console)
        fault_publisher = console.node.create_publisher(String, "stand_ins/fault", qos.STREAM)

        def now_s() -> float:
            return console.node.get_clock().now().nanoseconds / 1e9

        def stage() -> str:
            """Wait a moment, then return the mission's stage."""
            console.spin()
            for label, code in supervisor.take_ended().items():
                raise TeamFailedError(f"{label} ended with code {code}")
            if faults and now_s() >= self._start_s + faults[0][0]:
                self._tell(f"Fault: {faults[0][1]}")
                fault_publisher.publish(String(data=faults.pop(0)[1]))
            return console.mission.message if console.mission else ""

        deadline_s = now_s() + _PREFLIGHT_TIMEOUT_S
        has_passed = False
        while stage() in ("", "waiting") and not console.mission_values("reason"):
            problems = console.mission_values("problem")
            if now_s() > deadline_s and not (manual and has_passed):
                raise TeamFailedError(f"the mission did not start: {'; '.join(problems)}")
            if console.mission is None or problems:
                continue
            if not has_passed:
                has_passed = True
                self._tell("The preflight check passes." + " Waiting for `start`." * manual)
            if not manual:
                console.order("start", MISSION, timeout_s=5.0)
        while stage() != "waiting":
            pass
        self.ending = "".join(console.mission_values("reason"))

    def _listen(self, console: Operator) -> None:
        subscribe = console.node.create_subscription
        subscribe(msg.MissionClock, "mission_clock", self._on_clock, qos.LATCHED)
        for spec in self._team.scenario.robots:
            name = spec.name
            # A robot's own localisation cannot show how far it is from where it should be.
            poses = f"stand_ins/{name}/true_pose" if own_localisation(spec) else f"{name}/pose"
            for kind, topic, callback, profile in [
                (msg.PilotStatus, f"{name}/pilot/status", self._on_status, qos.PLANS),
                (msg.Plan, f"{name}/plan", self._on_plan, qos.PLANS),
                (PoseStamped, poses, self._on_pose, qos.SENSOR),
            ]:
                subscribe(kind, topic, partial(callback, name), profile)

    def _on_clock(self, clock: msg.MissionClock) -> None:
        if clock.running:
            self._start_s = seconds_of(clock.start)

    def _on_status(self, name: str, status: msg.PilotStatus) -> None:
        track = self.tracks[name]
        track.reason = status.reason
        if status.state not in track.states[-1:]:
            track.states.append(status.state)
            self._tell(": ".join(filter(None, [name, status.state, status.reason])))

    def _on_plan(self, name: str, plan: msg.Plan) -> None:
        start_s = seconds_of(plan.header.stamp)
        with suppress(BadPlanError):  # The pilot reports it.
            self.tracks[name].course.add(
                plan_of(plan), plan.controls, start_s, plan.start_step, plan.settled
            )

    def _on_pose(self, name: str, message: PoseStamped) -> None:
        track = self.tracks[name]
        fix = fix_of(message)
        if track.fix and fix.time_s >= self._start_s:
            self.longest_gap_s = max(self.longest_gap_s, fix.time_s - track.fix.time_s)
        track.fix = fix
        planned = track.course.setpoint_at(fix.time_s)
        if planned and track.states[-1:] == [msg.PilotStatus.FOLLOWING]:
            track.errors_m.append(fix.distance_to(Fix(0.0, planned.position, planned.height_m)))
        for other in self.tracks.values():
            if other is not track and other.fix:
                self.closest_m = min(self.closest_m, fix.distance_to(other.fix))
