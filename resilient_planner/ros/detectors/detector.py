"""A real detector's topic, turned into reports along the robot's axes."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from resilient_planner.model.geometry import FloatArray
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import MAP_FRAME
from resilient_planner.ros.detectors.formats import FORMATS, Image, message_type
from resilient_planner.ros.detectors.mounts import StaticTransforms, frame_name, mount_matrix
from resilient_planner.ros.node import RobotNode
from resilient_planner.scenario.sensing import Detector
from resilient_planner.team.drops import Cause, Drops
from resilient_planner.team.intake import Report

_SILENCE_S = 2.0


def _hundred_deep(profile: Any) -> Any:
    """For bursts of frames, and for topics that many nodes publish."""
    return type(profile)(depth=100, reliability=profile.reliability, durability=profile.durability)


class DetectorListener:
    def __init__(
        self, node: RobotNode, spec: Detector, drops: Drops, on_report: Callable[[Report], None]
    ) -> None:
        self._node, self._spec, self._drops, self._on_report = node, spec, drops, on_report
        self._frame = spec.frame and frame_name(spec.frame)
        self._mount = mount_matrix(spec.mount) if spec.mount else None
        own_base = f"{node.team_namespace}/{node.robot}/base_link"
        bases = [spec.base_frame] if spec.base_frame else [own_base, "base_link"]
        self._bases = list(map(frame_name, bases))
        self._heard_s, self._delay_s = time.monotonic(), 0.0
        package, name, self._read = FORMATS[spec.kind]
        kind = message_type(package, name, f"{node.robot}'s detector")
        subscription = node.create_subscription(
            kind, spec.topic, self._on_message, _hundred_deep(qos.SENSOR)
        )
        self._expected = f"{package}/{name} on {subscription.topic_name}"
        # Some robots keep TF in their namespace, under frame names that others use too.
        self._trees = {"tf_static": StaticTransforms(), "/tf_static": StaticTransforms()}
        if self._mount is None:
            kind = message_type("tf2_msgs", "TFMessage", "a detector without a mount")
            for topic, tree in self._trees.items():
                on_static = partial(self._on_static, tree)
                node.create_subscription(kind, topic, on_static, _hundred_deep(qos.LATCHED))

    def silence(self) -> str:
        """A warning if nothing has come for a while."""
        return f"no {self._expected}" if time.monotonic() - self._heard_s > _SILENCE_S else ""

    def _on_static(self, tree: StaticTransforms, message: Any) -> None:
        for stamped in message.transforms:
            tree.add(stamped)

    def _on_message(self, message: Any) -> None:
        images = self._read(message)
        if not images:
            # For an image without tags apriltag_ros sends no transforms, and so no stamp.
            self._heard_s = time.monotonic()
            self._on_report(Report(self._node.now_s() - self._delay_s, (), np.zeros((0, 3))))
        for image in images:
            if self._frame in (None, image.frame) or not (image.frame or image.points):
                self._heard_s = time.monotonic()
                self._on_image(image)
            elif self._spec.kind != "tf":
                self._drops.count(Cause.OTHER_SENSOR, repr(image.frame))

    def _on_image(self, image: Image) -> None:
        is_in_map = image.frame == MAP_FRAME
        mount = np.eye(4) if is_in_map or not image.points else self._mount_of(image.frame)
        if not image.stamp_s:
            self._drops.count(Cause.NO_STAMP)
        elif mount is None:
            self._drops.count(Cause.NO_MOUNT, f"{image.frame!r} on {' or '.join(self._bases)}")
        else:
            time_s = self._node.time_of(image.stamp_s)
            self._delay_s = max(self._node.now_s() - time_s, 0.0)
            with np.errstate(all="ignore"):
                points = np.reshape(image.points, (-1, 3)) @ mount[:3, :3].T + mount[:3, 3]
            ids = tuple(image.ids) if self._spec.matches_by_id else None
            self._on_report(Report(time_s, ids, points, is_in_map))

    def _mount_of(self, frame: str) -> FloatArray | None:
        if self._mount is not None:
            return self._mount
        found = (tree.between(base, frame) for tree in self._trees.values() for base in self._bases)
        return next((mount for mount in found if mount is not None), None)
