"""A TurtleBot's odometry and AMCL for dry runs, on the topics that `pose_from` names."""

import math
import random
from dataclasses import replace

import numpy as np
from geometry_msgs.msg import (
    Pose,
    PoseStamped,
    PoseWithCovarianceStamped,
    Transform,
    TransformStamped,
    Vector3,
)
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

from resilient_planner.flight.kinematics import Fix
from resilient_planner.flight.localisation import frame_between
from resilient_planner.model.errors import InputError
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import pose_message, stamp_of
from resilient_planner.ros.hardware.poses import covariance_entries
from resilient_planner.ros.node import ScenarioNode
from resilient_planner.ros.transforms import TFMessage
from resilient_planner.scenario.base_topics import PoseFrom
from resilient_planner.scenario.robots import RobotSpec, robot_topic
from resilient_planner.scenario.sensing import PoseNoise
from resilient_planner.stand_ins.localisation import DriftingOdometry, localised

_CORRECTION_PERIOD_S = 1.0
_CORRECTION_DELAY_S = 0.15
# AMCL dates its transform ahead by its transform_tolerance.
_POSTDATING_S = 0.5
_JUMP_M = 0.3
_USUAL_NOISE = PoseNoise.model_validate({"position": 0.03, "heading_deg": 1.5})


class LocalisationStandIn:
    def __init__(
        self, node: ScenarioNode, spec: RobotSpec, keys: PoseFrom, noise: random.Random
    ) -> None:
        self.fault = ""
        self._keys, self._noise, self._error = keys, noise, spec.pose_noise or _USUAL_NOISE
        x, y, heading = spec.start
        self._odometry = DriftingOdometry(Fix(0.0, complex(x, y), 0.0, heading), noise)
        self._odometry_frame = keys.base_frame.removesuffix(keys.base_frame.split("/")[-1]) + "odom"
        self._measured_s = -math.inf
        self._unsent: tuple[Fix, Fix] | None = None
        if keys.kind == "tf" and TFMessage is None:
            raise InputError(f"{spec.name}'s pose_from with kind tf needs tf2_ros and tf2_msgs")
        kind, profile = {
            "pose": (PoseStamped, qos.STREAM),
            "pose_with_covariance": (PoseWithCovarianceStamped, qos.LATCHED),
            "odometry": (Odometry, qos.SENSOR),
            "tf": (TFMessage, 100),
        }[keys.kind]
        self._source = node.create_publisher(kind, robot_topic(spec, keys.source_topic), profile)
        self._wheels = self._source if keys.kind == "odometry" else None
        if keys.odometry:
            topic = robot_topic(spec, keys.odometry)
            self._wheels = node.create_publisher(Odometry, topic, qos.SENSOR)

    def report(self, truth: Fix) -> None:
        odometry = self._odometry.read(truth)
        if self.fault == "missing":
            return
        self._send_odometry(odometry)
        if self.fault == "uncorrected" or self._keys.kind == "odometry":
            return
        if truth.time_s - self._measured_s >= _CORRECTION_PERIOD_S:
            self._measured_s, error = truth.time_s, self._error
            found = localised(truth, error.position, error.heading_deg, self._noise)
            shift_m = _JUMP_M * (self.fault == "jump")
            self._unsent = replace(found, position=found.position + shift_m), odometry
        if self._unsent and truth.time_s - self._measured_s >= _CORRECTION_DELAY_S:
            self._send_correction(*self._unsent)
            self._unsent = None

    def _send_odometry(self, odometry: Fix) -> None:
        if self._keys.kind == "tf":
            self._send_transform(self._odometry_frame, self._keys.base_frame, odometry)
        elif self._wheels:
            header = _header(odometry, self._odometry_frame)
            message = Odometry(header=header, child_frame_id=self._keys.base_frame)
            message.pose.pose = _pose(odometry)
            self._wheels.publish(message)

    def _send_correction(self, found: Fix, odometry: Fix) -> None:
        header = _header(found, self._keys.map_frame)
        if self._keys.kind == "tf":
            frame = replace(frame_between(found, odometry), time_s=found.time_s + _POSTDATING_S)
            self._send_transform(self._keys.map_frame, self._odometry_frame, frame)
        elif self._keys.kind == "pose":
            self._source.publish(PoseStamped(header=header, pose=_pose(found)))
        else:
            error, message = self._error, PoseWithCovarianceStamped(header=header)
            deviations = [error.position, error.position, math.radians(error.heading_deg)]
            message.pose.pose = _pose(found)
            message.pose.covariance = covariance_entries(np.diag(np.square(deviations)))
            self._source.publish(message)

    def _send_transform(self, parent: str, child: str, fix: Fix) -> None:
        shift = Vector3(x=fix.position.real, y=fix.position.imag)
        transform = TransformStamped(
            header=_header(fix, parent),
            child_frame_id=child,
            transform=Transform(translation=shift, rotation=_pose(fix).orientation),
        )
        self._source.publish(TFMessage(transforms=[transform]))


def _header(fix: Fix, frame: str) -> Header:
    return Header(stamp=stamp_of(fix.time_s), frame_id=frame)


def _pose(fix: Fix) -> Pose:
    return pose_message((fix.position.real, fix.position.imag, fix.yaw_rad))
