"""A planner's inputs for tracking: detections of every kind, and the poses to place them by."""

import math
import time
from collections.abc import Callable

import numpy as np
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped

from resilient_planner import msg
from resilient_planner.model.pose_error import PoseError
from resilient_planner.model.scan import Scan
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import planar_pose, seconds_of
from resilient_planner.ros.detectors.detector import DetectorListener
from resilient_planner.ros.node import RobotNode
from resilient_planner.ros.rotations import angles_of, is_rotation
from resilient_planner.scenario.sensing import PoseNoise
from resilient_planner.scenario.targets import targets_by_id
from resilient_planner.team.drops import Cause, Drops
from resilient_planner.team.intake import Intake, Report
from resilient_planner.team.pose_history import PoseHistory, TiltedPose
from resilient_planner.team.scan_history import ScanHistory
from resilient_planner.team.validation import are_sane

_WARNING_S = 5.0
_UNSET = PoseMessage()
# x, y and yaw, of a ROS covariance's six.
_PLANAR = np.ix_([0, 1, 5], [0, 1, 5])


class Sensing:
    def __init__(
        self, node: RobotNode, memory_steps: int, on_report: Callable[[Report], None]
    ) -> None:
        """`on_report` is to bring the mission up to date, and then call `add`."""
        self.drops = Drops()
        self._node, self._on_report = node, on_report
        self._pose_noise = node.spec.pose_noise or PoseNoise.model_validate({})
        self._poses = PoseHistory(2 * memory_steps * node.mission.step_s, self._pose_noise.error())
        self._intake: Intake | None = None
        self._warning, self._warned_s = "", -math.inf
        node.create_subscription(msg.Detections, "detections", self._on_detections, qos.SENSOR)
        node.create_subscription(
            PoseWithCovarianceStamped, "pose_with_covariance", self._on_covariance, qos.SENSOR
        )
        detector = node.spec.sensor.detector
        self._listener = detector and DetectorListener(node, detector, self.drops, on_report)
        self._hears_own_format = False

    def begin_mission(self, start_s: float | None, history: ScanHistory) -> None:
        """`start_s` is None between missions."""
        node, self._intake = self._node, None
        if start_s is not None:
            self._intake = Intake(
                node.mission,
                node.robot,
                start_s,
                targets_by_id(node.scenario.targets),
                node.spec.sensor.correlation_time,
                self._poses,
                history,
                self.drops,
            )

    def note_pose(self, message: PoseStamped) -> None:
        position, turn = message.pose.position, message.pose.orientation
        if is_rotation(turn) and are_sane((position.x, position.y)):
            roll, pitch, yaw = angles_of(turn)
            time_s = self._node.time_of(seconds_of(message.header.stamp))
            self._poses.add(time_s, TiltedPose((position.x, position.y, yaw), roll, pitch))

    def add(self, report: Report, now_s: float, present_step: int | None) -> None:
        if self._intake is None:
            self.drops.count(Cause.OUTSIDE_MISSION)
        elif present_step is None:
            self.drops.count(Cause.NO_POSE)
        else:
            self._intake.add(report, now_s, present_step)

    def take_scans(self, now_s: float) -> list[Scan]:
        return self._intake.take_scans(now_s) if self._intake else []

    def health(self) -> tuple[dict[str, object], str]:
        """Values for /diagnostics, and a warning or else nothing."""
        if news := self.drops.take_news():
            self._warning, self._warned_s = news, time.monotonic()
            self._node.get_logger().warning(news, throttle_duration_sec=_WARNING_S)
        values: dict[str, object] = {
            "frames_used": self._intake.frames_used if self._intake else 0,
            "frame_delay_s": f"{self._intake.delay_s if self._intake else 0:.3f}",
            **{f"dropped_{cause.name.lower()}": self.drops.counts[cause] for cause in Cause},
        }
        if time.monotonic() - self._warned_s < _WARNING_S:
            return values, self._warning
        # A simulator stands in for the detector.
        return (
            values,
            self._listener.silence() if self._listener and not self._hears_own_format else "",
        )

    def _on_detections(self, message: msg.Detections) -> None:
        self._hears_own_format = True
        stamp_s, pose = seconds_of(message.header.stamp), planar_pose(message.pose)
        if not stamp_s:
            self.drops.count(Cause.NO_STAMP)
            return
        is_set = message.pose != _UNSET and is_rotation(message.pose.orientation) and are_sane(pose)
        ids = tuple((seen.target,) for seen in message.detections)
        values = np.reshape([seen.values for seen in message.detections], (-1, 2))
        time_s = self._node.time_of(stamp_s)
        self._on_report(Report(time_s, ids, values, pose=pose if is_set else None))

    def _on_covariance(self, message: PoseWithCovarianceStamped) -> None:
        covariance = np.reshape(message.pose.covariance, (6, 6))[_PLANAR]
        error = PoseError.of(covariance, self._pose_noise.correlation_time)
        if not error.is_sound:
            self.drops.count(Cause.BAD_COVARIANCE)
        # All zeros is how a source says that it does not know.
        elif covariance.any():
            self._poses.add_error(self._node.time_of(seconds_of(message.header.stamp)), error)
