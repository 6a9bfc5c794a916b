"""`/camera`: the paper's simulated camera, which makes noisy detections from measured poses."""

import math
from collections import deque
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped

from resilient_planner import msg
from resilient_planner.flight.kinematics import Fix
from resilient_planner.model.geometry import Pose, rounded_pose
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import detections_message, stamped_pose
from resilient_planner.ros.hardware.poses import fix_of
from resilient_planner.ros.node import ScenarioNode, run
from resilient_planner.ros.teamwork.mission_time import MissionTime
from resilient_planner.scenario.robots import own_localisation
from resilient_planner.simulation.camera import SimulatedCamera
from resilient_planner.simulation.playback import TargetPlayback
from resilient_planner.team.pose_history import PoseHistory, TiltedPose

_VIRTUAL_POSE_PERIOD_S = 0.1
_TRUTH_KEPT_S = 2.0
_MOST_WAITING = 100


def _pose_of(fix: Fix) -> Pose:
    return (fix.position.real, fix.position.imag, fix.yaw_rad)


class CameraNode(ScenarioNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("camera", **options)
        seed = self.parameter("seed", -1, "Random seed. Default: the scenario's.")
        self._seed = self.scenario.seed if seed < 0 else seed
        plays_targets = self.parameter(
            "virtual_targets", False, "Simulate and publish the targets that have no mocap_body."
        )
        is_dry_run = self.parameter(
            "dry_run", False, "Stand in for detectors too, and measure from the true poses."
        )
        self._timeout_s = self.scenario.safety.pose_timeout
        self._positions = np.reshape([target.position for target in self.scenario.targets], (-1, 2))
        self._seen_s = np.full(len(self._positions), -math.inf)
        self.use_team_time()
        self._begin(None)

        self._virtual = {}
        for index, target in enumerate(self.scenario.targets):
            topic = f"targets/{target.name}/pose"
            if plays_targets and target.mocap_body is None:
                self._virtual[index] = self.create_publisher(PoseStamped, topic, qos.STREAM)
            else:
                self.create_subscription(
                    PoseStamped, topic, partial(self._on_target, index), qos.NEWEST
                )
        if self._virtual:
            self.create_wall_timer(_VIRTUAL_POSE_PERIOD_S, self._publish_virtual_targets)
        self._detections = {}
        self._truths: dict[str, PoseHistory] = {}
        self._believed: dict[str, deque[Fix]] = {}
        """Each robot's poses that wait for the truth of their moment."""
        for spec in self.scenario.robots:
            name = spec.name
            if spec.sensor.detector and not (is_dry_run or self.is_simulated):
                continue
            if is_dry_run and own_localisation(spec):
                self._truths[name] = PoseHistory(_TRUTH_KEPT_S, None)
                self._believed[name] = deque(maxlen=_MOST_WAITING)
                topic, on_truth = f"stand_ins/{name}/true_pose", partial(self._on_truth, name)
                self.create_subscription(PoseStamped, topic, on_truth, qos.SENSOR)
            self._detections[name] = self.create_publisher(
                msg.Detections, f"{name}/detections", qos.STREAM
            )
            self.create_subscription(
                PoseStamped, f"{name}/pose", partial(self._on_robot, name), qos.NEWEST
            )
        self.create_subscription(msg.MissionClock, "mission_clock", self._on_clock, qos.LATCHED)

    def _begin(self, mission_time: MissionTime | None) -> None:
        robots, labels = self.mission.robot_by_name, self.scenario.labels()
        self._time = mission_time
        self._cameras = {
            name: SimulatedCamera(self.mission, name, self._seed, labels) for name in robots
        }
        self._last_steps = dict.fromkeys(robots, 0)
        self._playback = TargetPlayback(self.scenario, self._seed)

    def _on_clock(self, clock: msg.MissionClock) -> None:
        mission_time = MissionTime.of(clock, self.mission.step_s)
        if mission_time != self._time:
            self._begin(mission_time)

    def _on_target(self, index: int, message: PoseStamped) -> None:
        fix = fix_of(message)
        if fix.is_finite:
            self._positions[index] = fix.position.real, fix.position.imag
            self._seen_s[index] = self._time_of_pose(fix)

    def _on_robot(self, name: str, message: PoseStamped) -> None:
        fix = fix_of(message)
        if fix.is_finite and name in self._truths:
            self._believed[name].append(fix)
            self._scan_from_truth(name)
        elif fix.is_finite:
            self._scan(name, fix, _pose_of(fix))

    def _on_truth(self, name: str, message: PoseStamped) -> None:
        fix = fix_of(message)
        if fix.is_finite:
            self._truths[name].add(fix.time_s, TiltedPose(_pose_of(fix)))
            self._scan_from_truth(name)

    def _scan_from_truth(self, name: str) -> None:
        believed, truths = self._believed[name], self._truths[name]
        while believed and truths.reaches(believed[0].time_s):
            fix = believed.popleft()
            if truth := truths.at(fix.time_s):
                self._scan(name, fix, truth.pose)

    def _scan(self, name: str, fix: Fix, pose: Pose) -> None:
        """The first fix of each step makes that step's scan, unless it comes too late for it.

        The scan is measured from `pose`, and labelled with the fix.
        """
        if self._time is None:
            return
        time_s = self._time_of_pose(fix)
        step = self._time.step_at(time_s)
        lateness_s = time_s - self._time.start_s - step * self.mission.step_s
        age_s = self.now_s() - time_s
        if step <= self._last_steps[name] or max(lateness_s, age_s) > self._timeout_s:
            return
        self._last_steps[name] = step
        positions, is_stale = (
            self._positions.copy(),
            abs(self._seen_s - time_s) > self._timeout_s,
        )
        if virtual := list(self._virtual):
            positions[virtual] = self._playback.positions_at(step)[virtual]
            is_stale[virtual] = False
        positions[self.scenario.absent(step)] = np.nan
        # A scan that merely left a lost target out would be evidence that it is not there.
        if self.mission.robot_by_name[name].sensor.sees(pose, positions)[is_stale].any():
            self.get_logger().warning(
                f"{name} takes no scan: a target in its view has no fresh pose",
                throttle_duration_sec=5.0,
            )
            return
        scan = self._cameras[name].scan(step, pose, positions)
        scan = replace(scan, pose=rounded_pose(_pose_of(fix)))
        self._detections[name].publish(detections_message(self._time.stamp(step), scan))

    def _time_of_pose(self, fix: Fix) -> float:
        """When it came, if its stamp is from a wrong clock. A simulator's is always right."""
        time_s, now_s = self.time_of(fix.time_s), self.now_s()
        return time_s if self.is_simulated or abs(now_s - time_s) <= self._timeout_s else now_s

    def _publish_virtual_targets(self) -> None:
        step = (self.now_s() - self._time.start_s) / self.mission.step_s if self._time else 0.0
        positions, stamp = self._playback.positions_at(step), self.get_clock().now().to_msg()
        absent = self.scenario.absent(max(step, 0.0))
        for index, publisher in self._virtual.items():
            if not absent[index]:
                x, y = positions[index]
                publisher.publish(stamped_pose(stamp, (x, y, 0.0)))


def main() -> None:
    run(CameraNode)


if __name__ == "__main__":
    main()
