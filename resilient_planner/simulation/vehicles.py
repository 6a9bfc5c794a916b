"""A simulated robot's body, with or without its pilot."""

from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from resilient_planner.flight.course import BadPlanError
from resilient_planner.flight.kinematics import Fix
from resilient_planner.flight.pilot import Pilot
from resilient_planner.flight.rules import FlightRules
from resilient_planner.flight.states import State, is_parked
from resilient_planner.model.geometry import Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.plan import Plan
from resilient_planner.simulation.kinematic_robot import KinematicRobot
from resilient_planner.simulation.localisation import Localisation
from resilient_planner.team.round import Decision
from resilient_planner.team.team_clock import TeamClock


class ExactVehicle:
    """As in the paper's study: it goes from each pose of its plan to the next."""

    def __init__(self, mission: Mission, robot: str, start: Pose) -> None:
        self.pose, self.height_m = start, mission.robot_by_name[robot].altitude_m
        self._mission = mission
        self._route: deque[list[float]] = deque()

    @property
    def state(self) -> State:
        return State.FOLLOWING if self._route else State.READY

    def fly(self, plan: Plan) -> None:
        self._route = deque(plan.poses(self._mission)[1:].tolist())

    def take_step(self) -> None:
        if self._route:
            x, y, heading = self._route.popleft()
            self.pose = (x, y, heading)

    def crash(self) -> None:
        self._route.clear()


class PilotedVehicle:
    """The real pilot on a body that lags, as under `up`. Its steady clock is the simulation's."""

    def __init__(
        self,
        mission: Mission,
        robot: str,
        start: Pose,
        rules: FlightRules,
        lag_s: float,
        start_s: float,
        localisation: Localisation,
    ) -> None:
        """`start_s` is the team's time at step 0."""
        self.body = KinematicRobot(start, mission.robot_by_name[robot].altitude_m, lag_s)
        self.localisation = localisation
        self.clock_offset_s = 0.0
        """How far its wall clock is ahead."""
        self.is_tracked = True
        self._mission, self._robot, self._rules, self._start_s = mission, robot, rules, start_s
        self.restart(0.0)

    @property
    def pose(self) -> Pose:
        return self.body.pose

    @property
    def believed_pose(self) -> Pose:
        return self.localisation.believed(self.pose)

    @property
    def height_m(self) -> float:
        return self.body.height_m

    @property
    def is_parked(self) -> bool:
        return is_parked(self.pilot.state, self.pilot.reason)

    def restart(self, now_s: float) -> None:
        self.pilot = Pilot(self._mission, self._robot, self._rules, autostart=True)
        self._clock = TeamClock(now_s, now_s + self.clock_offset_s)
        self._clock.hear(now_s, now_s)

    def crash(self) -> None:
        self.body.command(0.0, 0.0, 0.0, 0.0)

    def step_at(self, now_s: float) -> int:
        """By this robot's own clock."""
        return int((self._time_s(now_s) - self._start_s + 1e-6) // self._mission.step_s)

    def fix(self, now_s: float) -> Fix:
        """Stamped by its own wall clock, as a robot that localises itself would."""
        x, y, heading = self.believed_pose
        return Fix(now_s + self.clock_offset_s, complex(x, y), self.height_m, heading)

    def receive(self, decision: Decision) -> None:
        plan, start_step = decision.plan, decision.start_step
        start_s = self._start_s + start_step * self._mission.step_s
        controls = plan.controls(self._mission).ravel().tolist()
        with suppress(BadPlanError):
            self.pilot.course.add(plan, controls, start_s, start_step, decision.settled)

    def steer(self, fixes: Mapping[str, Fix], now_s: float) -> None:
        """`fixes` are those of all the robots that are tracked."""
        pilot, time_s = self.pilot, self._time_s(now_s)
        if own := fixes.get(self._robot):
            stamp_s = self._clock.time_of(own.time_s, now_s, now_s + self.clock_offset_s)
            pilot.monitor.observe(replace(own, time_s=stamp_s), time_s)
        if pilot.watches_others:
            pilot.surroundings.observe_all(
                (n, time_s, f.position, f.height_m) for n, f in fixes.items() if n != self._robot
            )
        pilot.update(time_s)
        command, velocity = pilot.setpoint, pilot.setpoint.body_velocity
        self.body.command(velocity.real, velocity.imag, command.climb_m_s, command.turn_rate_rad_s)

    def _time_s(self, now_s: float) -> float:
        return self._clock.now_s(now_s, now_s + self.clock_offset_s)
