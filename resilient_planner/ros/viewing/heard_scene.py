"""The scene of a running team. Messages that could not be drawn are dropped."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from geometry_msgs.msg import PoseStamped

from resilient_planner import msg
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Scan
from resilient_planner.report.false_alarms import unexplained
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import plan_of, planar_pose, scan_of, seconds_of
from resilient_planner.ros.node import ScenarioNode
from resilient_planner.ros.teamwork.mission_time import MissionTime
from resilient_planner.team.attack_window import AttackWindow
from resilient_planner.team.validation import scan_fits
from resilient_planner.viewing.scene import Estimate, Moment, Scene, SeenPose, is_drawable

# Detections are judged by the newest tracks, which soon move away from older ones.
_SHOWN_LIVE_STEPS = 2


class HeardScene(Scene):
    def __init__(
        self, mission: Mission, now: Callable[[], Moment], target_names: Sequence[str] | None = None
    ) -> None:
        super().__init__(mission, target_names)
        self._scans: dict[str, deque[Scan]] = {
            name: deque(maxlen=_SHOWN_LIVE_STEPS) for name in self.robots
        }
        self.now = now
        self.mission_time: MissionTime | None = None
        self._attack_window = AttackWindow()
        self._last_frame_s = 0.0

    def begin_frame(self) -> Moment:
        """The time to draw. If it has gone back, the simulator was reset."""
        now = self.now()
        if now.ros_s < self._last_frame_s:
            self.start_afresh()
        self._last_frame_s = now.ros_s
        return now

    def is_attacked(self, name: str, time_s: float) -> bool:
        if self.mission_time is None:
            return False
        return self._attack_window.covers(name, self.mission_time.step_at(time_s) + 1)

    def false_alarms(self, now: Moment) -> FloatArray:
        held = [each for each in (self.estimate(now), self.found(now)) if each]
        parts = [np.empty((0, 2))]
        if not held or self.mission_time is None:
            return parts[0]
        step = self.mission_time.step_at(now.ros_s)
        means, covariances = (np.concatenate(each) for each in list(zip(*held, strict=True))[1:])
        for name, scans in self._scans.items():
            sensor = self.mission.robot_by_name[name].sensor
            for scan in scans:
                if scan.detections and abs(step - scan.step) < _SHOWN_LIVE_STEPS:
                    values = np.array([seen.values for seen in scan.detections])
                    parts.append(unexplained(sensor, scan.pose, values, means, covariances))
        return np.concatenate(parts)

    def hear_scan(self, name: str, message: msg.Detections) -> None:
        if self.mission_time is not None:
            time_s = seconds_of(message.header.stamp) + self.mission.step_s / 2
            scan = scan_of(message, name, self.mission_time.step_at(time_s))
            if scan_fits(self.mission, scan):
                self._scans[name].append(scan)

    def hear_clock(self, message: msg.MissionClock) -> None:
        self.mission_time = MissionTime.of(message, self.mission.step_s)

    def hear_attack(self, message: msg.Attack) -> None:
        self._attack_window = AttackWindow(
            tuple(message.robots), first_step=message.first_step, last_step=message.last_step
        )

    def hear_robot_pose(self, name: str, message: PoseStamped) -> None:
        if seen := _seen_pose(message, self.now()):
            self.move_robot(name, seen)

    def hear_target_pose(self, name: str, message: PoseStamped) -> None:
        if seen := _seen_pose(message, self.now()):
            self.move_target(name, seen)

    def hear_plan(self, name: str, message: msg.Plan) -> None:
        robot, plan = self.mission.robot_by_name[name], plan_of(message)
        known_controls = all(choice < len(robot.controls) for choice in plan.choices)
        if plan.robot == name and known_controls and is_drawable(plan.start):
            self.add_plan(plan, seconds_of(message.header.stamp), message.bait)

    def hear_status(self, name: str, message: msg.PlannerStatus) -> None:
        self.robots[name].jammed = message.jammed

    def hear_view(self, name: str, message: msg.TeamView) -> None:
        robot = self.robots[name]
        robot.leads, robot.neighbours = message.leader == message.robot, tuple(message.neighbours)
        robot.view_heard_wall_s = self.now().wall_s

    def hear_estimate(self, name: str, message: msg.Estimate) -> None:
        robot = self.robots[name]
        robot.estimate = _estimate(message.targets, message) or robot.estimate

    def hear_tracks(self, name: str, message: msg.Tracks) -> None:
        robot = self.robots[name]
        robot.found = _estimate(message.tracks, message) or robot.found


def _estimate(names: Sequence[str], message: msg.Estimate | msg.Tracks) -> Estimate | None:
    if (len(message.means), len(message.covariances)) != (4 * len(names), 16 * len(names)):
        return None
    return Estimate(
        tuple(names),
        np.reshape(message.means, (-1, 4))[:, :2],
        np.reshape(message.covariances, (-1, 4, 4))[:, :2, :2],
    )


def listen(node: ScenarioNode) -> HeardScene:
    """A scene that the node's subscriptions keep up to date."""
    names = [spec.name for spec in node.scenario.targets]
    scene = HeardScene(node.mission, lambda: Moment(node.now_s(), time.monotonic()), names)
    subscribe = node.create_subscription
    subscribe(msg.MissionClock, "mission_clock", scene.hear_clock, qos.LATCHED)
    subscribe(msg.Attack, "attack", scene.hear_attack, qos.LATCHED)
    for name in scene.robots:
        for topic, kind, hear, profile in (
            ("pose", PoseStamped, scene.hear_robot_pose, qos.NEWEST),
            ("plan", msg.Plan, scene.hear_plan, qos.PLANS),
            ("estimate", msg.Estimate, scene.hear_estimate, qos.NEWEST),
            ("planner/status", msg.PlannerStatus, scene.hear_status, qos.LATCHED),
            ("team_view", msg.TeamView, scene.hear_view, qos.LATCHED),
        ):
            subscribe(kind, f"{name}/{topic}", partial(hear, name), profile)
        if node.mission.needs_association:
            subscribe(msg.Tracks, f"{name}/tracks", partial(scene.hear_tracks, name), qos.NEWEST)
            hear_scan = partial(scene.hear_scan, name)
            subscribe(msg.Detections, f"{name}/planner/scans", hear_scan, qos.SENSOR)
    for name in names:
        hear_pose = partial(scene.hear_target_pose, name)
        subscribe(PoseStamped, f"targets/{name}/pose", hear_pose, qos.NEWEST)
    return scene


def _seen_pose(message: PoseStamped, now: Moment) -> SeenPose | None:
    at, turn = message.pose.position, message.pose.orientation
    if not is_drawable((at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w)):
        return None
    return SeenPose(planar_pose(message.pose), at.z, now)
