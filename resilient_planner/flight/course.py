"""The plans that a pilot holds, and where they put its robot at any time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from resilient_planner.flight.kinematics import Setpoint, setpoint_along
from resilient_planner.flight.rules import Geofence
from resilient_planner.model.mission import Mission
from resilient_planner.model.plan import Plan

_MAX_LEGS = 8
# Times since 1970 round to 0.2 µs, which must not put a pose on the wrong side of a step.
_ROUNDING_S = 1e-6


class BadPlanError(ValueError):
    """A plan that must not be flown. The message says why."""


@dataclass(frozen=True)
class Leg:
    """A plan, tied to the clock."""

    start_s: float
    start_step: int
    settled: bool
    poses: list[list[float]]
    controls: list[list[float]]


class Course:
    def __init__(self, mission: Mission, robot: str, geofence: Geofence) -> None:
        self._mission = mission
        self._robot = mission.robot_by_name[robot]
        self._geofence = geofence
        self._legs: dict[int, Leg] = {}

    @property
    def newest(self) -> Leg | None:
        return self._legs[max(self._legs)] if self._legs else None

    def clear(self) -> None:
        self._legs.clear()

    def add(
        self, plan: Plan, controls: Sequence[float], start_s: float, start_step: int, settled: bool
    ) -> None:
        """`controls` are the sender's values for the plan's choices, flattened."""
        self._check(plan, controls, start_step)
        poses = plan.poses(self._mission).tolist()
        if not all(self._geofence.surrounds(complex(x, y)) for x, y, _ in poses):
            raise BadPlanError("it leaves the geofence")
        step_s = self._mission.step_s
        if self._legs and abs(self.step_at(start_s) - start_step) * step_s > 1e-3:
            self.clear()  # A new mission has begun.
        own_controls = plan.controls(self._mission).tolist()
        self._legs[start_step] = Leg(start_s, start_step, settled, poses, own_controls)
        if len(self._legs) > _MAX_LEGS:
            del self._legs[min(self._legs)]

    def step_at(self, time_s: float) -> float:
        """The mission's step, with its fraction; minus infinity without a plan."""
        leg = self.newest
        if leg is None:
            return -math.inf
        return leg.start_step + (time_s + _ROUNDING_S - leg.start_s) / self._mission.step_s

    def leg_at(self, time_s: float) -> Leg | None:
        """The plan in force: the last to have begun, unless it has run out."""
        step = self.step_at(time_s)
        begun = max((start for start in self._legs if start <= step), default=None)
        if begun is None or step >= begun + self._mission.horizon:
            return None
        return self._legs[begun]

    def setpoint_at(self, time_s: float) -> Setpoint | None:
        leg = self.leg_at(time_s)
        if leg is None:
            return None
        step_s = self._mission.step_s
        index = math.floor(self.step_at(time_s)) - leg.start_step
        elapsed_s = max(time_s - leg.start_s - index * step_s, 0.0)
        x, y, heading = leg.poses[index]
        return setpoint_along(self._robot, (x, y, heading), leg.controls[index], elapsed_s, step_s)

    def _check(self, plan: Plan, controls: Sequence[float], start_step: int) -> None:
        if plan.robot != self._robot.name:
            raise BadPlanError(f"it is meant for {plan.robot!r}")
        if start_step < 0:
            raise BadPlanError("it starts before the mission")
        if not all(map(math.isfinite, plan.start)):
            raise BadPlanError("its start is not finite")
        if len(plan.choices) != self._mission.horizon:
            raise BadPlanError(f"it has {len(plan.choices)} steps, not {self._mission.horizon}")
        if max(plan.choices) >= len(self._robot.controls):
            raise BadPlanError("it chooses a control that this robot lacks")
        own = plan.controls(self._mission).ravel().tolist()
        if len(controls) != len(own) or not all(
            math.isclose(theirs, ours, abs_tol=1e-9)
            for theirs, ours in zip(controls, own, strict=True)
        ):
            raise BadPlanError("its controls differ from this scenario's")
