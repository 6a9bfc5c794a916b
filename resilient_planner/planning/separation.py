"""Keeping robots apart, between the steps too."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission, Robot
from resilient_planner.model.obstacles import distance_to_segments
from resilient_planner.model.plan import Plan
from resilient_planner.model.spacing import avoidance_distance_m, horizontal_m
from resilient_planner.planning.kernels.legality import CHORDS
from resilient_planner.planning.objective import is_legal
from resilient_planner.planning.precompute.motion_primitives import primitives_of, traced
from resilient_planner.planning.problem import StandingRobot
from resilient_planner.planning.start_clearance import regained_m

_PATHS_KEPT = 1024


@dataclass(frozen=True)
class Traffic:
    """The robots that a plan must keep clear of."""

    settled: Sequence[Plan] = ()
    unsettled: Sequence[Plan] = ()
    """Of robots whose turn is still to come, and which can therefore give way."""
    standing: Sequence[StandingRobot] = ()

    def near(self, mission: Mission, robot: Robot, start: Pose) -> "Traffic":
        """Without those that are too high, too low or too far away to matter."""
        if not (mission.min_separation_m or self.standing):
            return Traffic()

        def matters(other: Plan | StandingRobot) -> bool:
            gap_m = level_gap(mission, robot, other, keeps_margins=True)
            if not gap_m:
                return False
            is_plan = isinstance(other, Plan)
            movers = (robot, _robot_of(mission, other)) if is_plan else (robot,)
            strides_m = sum(primitives_of(one, mission.step_s).stride_m for one in movers)
            return math.dist(start[:2], _start_of(other)) <= gap_m + mission.horizon * strides_m

        return Traffic(
            list(filter(matters, self.settled)),
            list(filter(matters, self.unsettled)),
            list(filter(matters, self.standing)),
        )


def level_gap(
    mission: Mission, robot: Robot, other: Plan | StandingRobot, keeps_margins: bool = False
) -> float:
    """The horizontal distance that a robot's plan must keep from another, given their heights."""
    second, distance_m = _robot_of(mission, other), mission.min_separation_m
    if isinstance(other, Plan):
        # Without min_separation, plans ignore each other, and only the pilots keep them apart.
        height_m, margins_m = second.altitude_m, robot.margin_m + second.margin_m
    else:
        height_m, margins_m = other.height_m, robot.margin_m
        distance_m = max(distance_m, robot.radius_m + second.radius_m)
    rise_m = robot.altitude_m - height_m
    gap_m = horizontal_m(distance_m, rise_m)
    if keeps_margins and distance_m:
        kept_m = horizontal_m(avoidance_distance_m(mission, robot, second), rise_m)
        return max(gap_m, kept_m + margins_m) if kept_m else gap_m
    return gap_m


def count_conflicts(
    mission: Mission, plan: Plan, others: Sequence[Plan], standing: Sequence[StandingRobot] = ()
) -> int:
    """How many of the other robots this plan comes too close to."""
    return len(_too_close(mission, plan, others, standing))


def conflicts(mission: Mission, plan: Plan, others: Sequence[Plan]) -> list[Plan]:
    """The other plans that this one comes too close to."""
    return [other for other in _too_close(mission, plan, others, ()) if isinstance(other, Plan)]


def _too_close(
    mission: Mission, plan: Plan, others: Sequence[Plan], standing: Sequence[StandingRobot]
) -> list[Plan | StandingRobot]:
    robot = mission.robot_by_name[plan.robot]
    traffic = Traffic(others, standing=standing).near(mission, robot, plan.start)
    nearby: list[Plan | StandingRobot] = [*traffic.settled, *traffic.standing]
    if not nearby:
        return []
    offsets = np.array([path_of(mission, other) for other in nearby]) - path_of(mission, plan)
    nearest = distance_to_segments(-offsets[:, :-1], np.diff(offsets, axis=1)).min(axis=1)
    pairs = zip(nearby, nearest.tolist(), strict=True)
    return [other for other, gap_m in pairs if gap_m < level_gap(mission, robot, other)]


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
    mission: Mission,
    robot: Robot,
    start: Pose,
    traffic: Traffic,
    share: float,
    keeps_margins: bool,
    roomy: bool,
) -> tuple[FloatArray, FloatArray]:
    """`Rules.others` and `Rules.gaps`, for keeping a `share` of the gap from the settled traffic.

    Robots that start too close must draw apart. With `roomy`, two robots also have room to circle
    wherever the team plans next.
    """
    others: list[Plan | StandingRobot] = [*traffic.settled, *traffic.standing]
    paths = np.empty((len(others), mission.horizon * CHORDS + 1, 2))
    gaps = np.zeros((len(others), mission.horizon, 3))
    own, opening_m = primitives_of(robot, mission.step_s), regained_m(mission, robot)
    for other, path, gap in zip(others, paths, gaps, strict=True):
        both = own, primitives_of(_robot_of(mission, other), mission.step_s)
        path[:] = path_of(mission, other)
        if not (full_m := level_gap(mission, robot, other, keeps_margins)):
            continue
        full_m += sum(each.bulges[:, 0].max() for each in both)
        start_m = math.dist(start[:2], _start_of(other)) * (1 - 1e-9)
        gap[:, 0] = share * np.minimum(full_m + 1e-9, start_m + opening_m)
        if roomy and isinstance(other, Plan):
            circling_m = sum(2 * each.loiter_discs[:, 2].max(initial=0.0) for each in both)
            gap[mission.replan_every - 1, 2] = full_m + circling_m
        gap[:, 1] = np.maximum(gap[:, 0], gap[:, 2]) + both[1].stride_m
    return paths, gaps


def _robot_of(mission: Mission, other: Plan | StandingRobot) -> Robot:
    return mission.robot_by_name[other.robot if isinstance(other, Plan) else other.name]


def _start_of(other: Plan | StandingRobot) -> tuple[float, float]:
    return other.start[:2] if isinstance(other, Plan) else (other.x, other.y)


@lru_cache(maxsize=_PATHS_KEPT)
def path_of(mission: Mission, other: Plan | StandingRobot) -> FloatArray:
    if not isinstance(other, Plan):
        return np.tile(_start_of(other), (mission.horizon * CHORDS + 1, 1))
    primitives = primitives_of(_robot_of(mission, other), mission.step_s)
    return traced(primitives, other.poses(mission), other.choices)
