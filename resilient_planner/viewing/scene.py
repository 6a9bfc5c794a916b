"""The newest state of each robot and target, from a running team or from a saved run."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from resilient_planner.gazebo.looks import extent_m
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.plan import Plan
from resilient_planner.viewing.marker import Point

_TRAIL_POINTS = 400
_FADE_FROM_S, _GONE_AFTER_S = 1.0, 3.0
_SILENT_AFTER_S = 3.0
# rviz draws in single precision, where a larger number would overflow.
_LARGEST = 1e15


class Moment(NamedTuple):
    ros_s: float
    wall_s: float


@dataclass(frozen=True)
class SeenPose:
    pose: Pose
    height_m: float
    heard: Moment

    def opacity(self, now: Moment) -> float:
        # Use the smaller of the two ages, since a simulation may be paused or very fast.
        age_s = min(abs(now.ros_s - self.heard.ros_s), now.wall_s - self.heard.wall_s)
        return min(max((_GONE_AFTER_S - age_s) / (_GONE_AFTER_S - _FADE_FROM_S), 0.0), 1.0)


@dataclass(frozen=True)
class PlannedPath:
    start_s: float
    path: FloatArray
    """(N, 2) positions, `Scene.path_interval_s` apart."""
    bait: bool


class Estimate(NamedTuple):
    targets: tuple[str, ...]
    means: FloatArray
    """(M, 2)"""
    covariances: FloatArray
    """(M, 2, 2)"""


def _new_trail() -> deque[Point]:
    return deque(maxlen=_TRAIL_POINTS)


@dataclass
class RobotState:
    seen_pose: SeenPose | None = None
    trail: deque[Point] = field(default_factory=_new_trail)
    plans: dict[float, PlannedPath] = field(default_factory=dict)
    jammed: bool = False
    leads: bool = False
    neighbours: tuple[str, ...] = ()
    view_heard_wall_s: float = -math.inf
    estimate: Estimate | None = None
    found: Estimate | None = None
    """Its tracks of unlisted targets."""

    def is_alive(self, now: Moment) -> bool:
        return now.wall_s - self.view_heard_wall_s < _SILENT_AFTER_S

    def plan_at(self, time_s: float) -> PlannedPath | None:
        """The plan being flown, or else the first that will be."""
        begun = [start_s for start_s in self.plans if start_s <= time_s]
        return self.plans.get(max(begun) if begun else min(self.plans, default=math.nan))


class Scene(ABC):
    _POINTS_PER_STEP = 4
    _PLANS_KEPT = 3

    def __init__(self, mission: Mission, target_names: Sequence[str] | None = None) -> None:
        """`target_names` are those of the true targets. By default they are the listed ones."""
        self.mission = mission
        self.target_names = tuple(mission.target_index if target_names is None else target_names)
        self.path_interval_s = mission.step_s / self._POINTS_PER_STEP
        self.robots = {robot.name: RobotState() for robot in mission.robots}
        self.targets: dict[str, SeenPose] = {}
        self.target_trails: dict[str, deque[Point]] = defaultdict(_new_trail)
        self._trail_spacing_m = extent_m(mission.arena) / 200

    @abstractmethod
    def is_attacked(self, name: str, time_s: float) -> bool:
        """Whether the modelled attack is taking the robot's next measurement."""

    @abstractmethod
    def false_alarms(self, now: Moment) -> FloatArray:
        """The (N, 2) positions of the last few steps' detections that no target accounts for."""

    def links(self, names: Collection[str]) -> list[tuple[str, str]]:
        """The pairs among these robots that each hear the other without a relay."""
        heard = {(name, other) for name in names for other in self.robots[name].neighbours}
        return [(a, b) for a, b in sorted(heard) if a < b and (b, a) in heard]

    def estimate(self, now: Moment, robot: str = "") -> Estimate | None:
        """The named robot's. Without a name, prefer an unjammed robot, then the leader."""
        state = self._shown(now, robot)
        return state.estimate if state else None

    def found(self, now: Moment, robot: str = "") -> Estimate | None:
        """The same robot's tracks of unlisted targets."""
        state = self._shown(now, robot)
        return state.found if state else None

    def _shown(self, now: Moment, robot: str) -> RobotState | None:
        candidates = [
            state
            for name, state in self.robots.items()
            if state.estimate and state.is_alive(now) and robot in ("", name)
        ]
        return min(candidates, key=lambda state: (state.jammed, not state.leads), default=None)

    def path_ahead(self, plan: PlannedPath, now: Moment) -> FloatArray:
        return plan.path[max(math.ceil((now.ros_s - plan.start_s) / self.path_interval_s), 0) :]

    def start_afresh(self) -> None:
        """Forget the mission so far, as after a reset of the simulator."""
        self.target_trails.clear()
        for robot in self.robots.values():
            robot.trail.clear()
            robot.plans.clear()
            robot.estimate = robot.found = None

    def move_robot(self, name: str, seen: SeenPose) -> None:
        self.robots[name].seen_pose = seen
        self._extend(self.robots[name].trail, seen)

    def move_target(self, name: str, seen: SeenPose) -> None:
        self.targets[name] = seen
        self._extend(self.target_trails[name], seen)

    def add_plan(self, plan: Plan, start_s: float, bait: bool) -> None:
        robot, poses = self.mission.robot_by_name[plan.robot], plan.poses(self.mission).tolist()
        path = [
            robot.motion.advance(pose, control, part * self.path_interval_s)[:2]
            for pose, control in zip(poses, plan.controls(self.mission).tolist(), strict=False)
            for part in range(self._POINTS_PER_STEP)
        ]
        plans = self.robots[plan.robot].plans
        plans[start_s] = PlannedPath(start_s, np.array([*path, poses[-1][:2]]), bait)
        if len(plans) > self._PLANS_KEPT:
            del plans[next(iter(plans))]

    def _extend(self, trail: deque[Point], seen: SeenPose) -> None:
        if not trail or math.dist(trail[-1][:2], seen.pose[:2]) >= self._trail_spacing_m:
            trail.append(Point(seen.pose[0], seen.pose[1], seen.height_m))


def is_drawable(values: Iterable[float]) -> bool:
    return all(abs(value) < _LARGEST for value in values)
