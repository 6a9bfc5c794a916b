"""Keeping robots apart, between the steps too."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission, Robot
from resilient_planner.model.plan import Plan
from resilient_planner.planning.kernels.legality import CHORDS
from resilient_planner.planning.objective import is_legal
from resilient_planner.planning.precompute.motion_primitives import primitives_of, traced

_STEPS_TO_TURN_AWAY = 3
_OPENING_STRIDES_PER_STEP = 0.2
"""Robots that start too close get a few steps to turn, and must then draw apart at this pace."""


@dataclass(frozen=True)
class Traffic:
    """The plans that a robot must keep clear of."""

    settled: Sequence[Plan] = ()
    unsettled: Sequence[Plan] = ()
    """Of robots whose turn is still to come, and which can therefore give way."""

    def near(self, mission: Mission, robot: Robot, start: Pose) -> "Traffic":
        """Without those that fly too high, too low or too far away to matter."""
        if not mission.min_separation_m:
            return Traffic()

        def matters(plan: Plan) -> bool:
            other = mission.robot_by_name[plan.robot]
            gap_m = level_gap(mission, robot, other)
            strides_m = sum(primitives_of(one, mission.step_s).stride_m for one in (robot, other))
            reach_m = gap_m + mission.horizon * strides_m
            return gap_m > 0 and math.dist(start[:2], plan.start[:2]) <= reach_m

        return Traffic(list(filter(matters, self.settled)), list(filter(matters, self.unsettled)))


def level_gap(mission: Mission, first: Robot, second: Robot) -> float:
    """The horizontal distance that two robots must keep, given their altitudes."""
    height_m = abs(first.altitude_m - second.altitude_m)
    if height_m >= mission.min_separation_m - 1e-9:
        return 0.0
    return math.sqrt(mission.min_separation_m**2 - height_m**2)


def count_conflicts(mission: Mission, plan: Plan, others: Sequence[Plan]) -> int:
    """How many of the other plans this one comes too close to."""
    robot = mission.robot_by_name[plan.robot]
    nearby = Traffic(others).near(mission, robot, plan.start).settled
    if not nearby:
        return 0
    offsets = np.array([_path(mission, other) for other in nearby]) - _path(mission, plan)
    starts, chords = offsets[:, :-1], np.diff(offsets, axis=1)
    along = -(starts * chords).sum(axis=2) / np.maximum((chords**2).sum(axis=2), 1e-300)
    nearest = np.linalg.norm(starts + chords * along.clip(0, 1)[..., None], axis=2).min(axis=1)
    gaps = [level_gap(mission, robot, mission.robot_by_name[other.robot]) for other in nearby]
    return int((nearest < gaps).sum())


def evasion(mission: Mission, plan: Plan, threat: Pose) -> Plan:
    """A plan that keeps a robot out of the way: it holds the control that takes it least far."""

    def exposure(option: Plan) -> tuple[float, float]:
        positions = option.poses(mission)[:, :2]
        extent_m = round(float(np.ptp(positions, axis=0).max()), 1)
        return extent_m, -float(np.hypot(*(positions - threat[:2]).T).mean())

    controls = range(len(mission.robot_by_name[plan.robot].controls))
    options = [Plan(plan.robot, plan.start, (control,) * mission.horizon) for control in controls]
    return min((o for o in options if is_legal(mission, o)), key=exposure, default=plan)


def avoidance(
    mission: Mission, robot: Robot, start: Pose, plans: Sequence[Plan], share: float, roomy: bool
) -> tuple[FloatArray, FloatArray]:
    """`Rules.others` and `Rules.gaps`, for keeping a `share` of the separation from these plans.

    With `roomy`, both robots also have room to circle wherever the team plans next.
    """
    paths = np.empty((len(plans), mission.horizon * CHORDS + 1, 2))
    gaps = np.zeros((len(plans), mission.horizon, 3))
    primitives = primitives_of(robot, mission.step_s)
    for plan, path, gap in zip(plans, paths, gaps, strict=True):
        other = mission.robot_by_name[plan.robot]
        both = primitives, primitives_of(other, mission.step_s)
        path[:] = _path(mission, plan)
        full_m = level_gap(mission, robot, other) + sum(b.bulges[:, 0].max() for b in both)
        steps_apart = np.maximum(np.arange(mission.horizon) - _STEPS_TO_TURN_AWAY, 0)
        opening_m = steps_apart * _OPENING_STRIDES_PER_STEP * primitives.stride_m
        start_m = math.dist(start[:2], plan.start[:2]) * (1 - 1e-9)
        gap[:, 0] = share * np.minimum(full_m + 1e-9, start_m + opening_m)
        if roomy:
            circling_m = sum(2 * b.loiter_discs[:, 2].max(initial=0.0) for b in both)
            gap[mission.replan_every - 1, 2] = full_m + circling_m
        gap[:, 1] = np.maximum(gap[:, 0], gap[:, 2]) + both[1].stride_m
    return paths, gaps


def _path(mission: Mission, plan: Plan) -> FloatArray:
    primitives = primitives_of(mission.robot_by_name[plan.robot], mission.step_s)
    return traced(primitives, plan.poses(mission), plan.choices)
