"""The newest state of each robot and target. Messages that rviz could not draw are dropped."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Point, PoseStamped

from resilient_planner import msg
from resilient_planner.gazebo.looks import extent_m
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission
from resilient_planner.ros.conversions import plan_of, planar_pose, seconds_of
from resilient_planner.ros.teamwork.mission_time import MissionTime
from resilient_planner.team.attack_window import AttackWindow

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


@dataclass
class RobotState:
    seen_pose: SeenPose | None = None
    trail: deque[Point] = field(default_factory=lambda: deque(maxlen=_TRAIL_POINTS))
    plans: dict[float, PlannedPath] = field(default_factory=dict)
    jammed: bool = False
    view: msg.TeamView | None = None
    view_heard_wall_s: float = -math.inf
    estimate: msg.Estimate | None = None

    def is_alive(self, now: Moment) -> bool:
        return now.wall_s - self.view_heard_wall_s < _SILENT_AFTER_S

    @property
    def leads(self) -> bool:
        return self.view is not None and self.view.leader == self.view.robot

    def plan_at(self, time_s: float) -> PlannedPath | None:
        """The plan being flown, or else the first that will be."""
        begun = [start_s for start_s in self.plans if start_s <= time_s]
        return self.plans.get(max(begun) if begun else min(self.plans, default=math.nan))


class Scene:
    _POINTS_PER_STEP = 4
    _PLANS_KEPT = 3

    def __init__(self, mission: Mission, now: Callable[[], Moment]) -> None:
        self.mission = mission
        self.now = now
        self.path_interval_s = mission.step_s / self._POINTS_PER_STEP
        self.robots = {robot.name: RobotState() for robot in mission.robots}
        self.targets: dict[str, SeenPose] = {}
        self._trail_spacing_m = extent_m(mission.arena) / 200
        self._mission_time: MissionTime | None = None
        self._attack_window = AttackWindow()

    def is_attacked(self, name: str, time_s: float) -> bool:
        """Whether the modelled attack is taking the robot's next measurement."""
        if self._mission_time is None:
            return False
        return self._attack_window.covers(name, self._mission_time.step_at(time_s) + 1)

    def start_afresh(self) -> None:
        """Forget the mission so far, as after a reset of the simulator."""
        for robot in self.robots.values():
            robot.trail.clear()
            robot.plans.clear()
            robot.estimate = None

    def hear_clock(self, message: msg.MissionClock) -> None:
        self._mission_time = MissionTime.of(message, self.mission.step_s)

    def hear_attack(self, message: msg.Attack) -> None:
        self._attack_window = AttackWindow(
            tuple(message.robots), first_step=message.first_step, last_step=message.last_step
        )

    def hear_robot_pose(self, name: str, message: PoseStamped) -> None:
        if seen_pose := _seen_pose(message, self.now()):
            robot = self.robots[name]
            robot.seen_pose = seen_pose
            last = robot.trail[-1] if robot.trail else None
            if not last or math.dist((last.x, last.y), seen_pose.pose[:2]) >= self._trail_spacing_m:
                robot.trail.append(message.pose.position)

    def hear_target_pose(self, name: str, message: PoseStamped) -> None:
        if seen_pose := _seen_pose(message, self.now()):
            self.targets[name] = seen_pose

    def hear_plan(self, name: str, message: msg.Plan) -> None:
        robot, plan = self.mission.robot_by_name[name], plan_of(message)
        known_controls = all(choice < len(robot.controls) for choice in plan.choices)
        if plan.robot != name or not known_controls or not is_drawable(plan.start):
            return
        poses = plan.poses(self.mission).tolist()
        path = [
            robot.motion.advance(pose, control, part * self.path_interval_s)[:2]
            for pose, control in zip(poses, plan.controls(self.mission).tolist(), strict=False)
            for part in range(self._POINTS_PER_STEP)
        ]
        plans, start_s = self.robots[name].plans, seconds_of(message.header.stamp)
        plans[start_s] = PlannedPath(start_s, np.array([*path, poses[-1][:2]]), message.bait)
        if len(plans) > self._PLANS_KEPT:
            del plans[next(iter(plans))]

    def hear_status(self, name: str, message: msg.PlannerStatus) -> None:
        self.robots[name].jammed = message.jammed

    def hear_view(self, name: str, message: msg.TeamView) -> None:
        self.robots[name].view = message
        self.robots[name].view_heard_wall_s = self.now().wall_s

    def hear_estimate(self, name: str, message: msg.Estimate) -> None:
        count = len(message.targets)
        if (len(message.means), len(message.covariances)) == (4 * count, 16 * count):
            self.robots[name].estimate = message


def _seen_pose(message: PoseStamped, now: Moment) -> SeenPose | None:
    at, turn = message.pose.position, message.pose.orientation
    if not is_drawable((at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w)):
        return None
    return SeenPose(planar_pose(message.pose), at.z, now)


def is_drawable(values: Iterable[float]) -> bool:
    return all(abs(value) < _LARGEST for value in values)
