"""The messages that other people's detectors publish, read into one form."""

import math
from collections import defaultdict
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from resilient_planner.model.errors import InputError
from resilient_planner.ros.conversions import seconds_of
from resilient_planner.ros.detectors.mounts import frame_name

Point = tuple[float, float, float]

_UNSET = (math.nan, math.nan, math.nan)


class Image(NamedTuple):
    """What a detector found at one moment, in the frame that it names."""

    stamp_s: float
    frame: str
    ids: list[tuple[str, ...]]
    points: list[Point]


def message_type(package: str, name: str, purpose: str) -> Any:
    try:
        return getattr(import_module(f"{package}.msg"), name)
    except ImportError:
        raise InputError(
            f"{purpose} needs the ROS package {package}; "
            f"install ros-$ROS_DISTRO-{package.replace('_', '-')}"
        ) from None


def _point(vector: Any) -> Point:
    """Nothing is detected at the sensor's very centre, which is what an unfilled field says."""
    point = (vector.x, vector.y, vector.z)
    return point if any(point) else _UNSET


def _detection_3d_array(message: Any) -> list[Image]:
    ids: list[tuple[str, ...]] = []
    points = []
    for seen in message.detections:
        best = max(seen.results, key=lambda result: result.hypothesis.score, default=None)
        ids.append((best.hypothesis.class_id, seen.id) if best else (seen.id,))
        point = _point(best.pose.pose.position) if best else _UNSET
        points.append(_point(seen.bbox.center.position) if point is _UNSET else point)
    headers = [message.header, *(seen.header for seen in message.detections)]
    stamp_s = next(filter(None, (seconds_of(header.stamp) for header in headers)), 0.0)
    frame = next(filter(None, (header.frame_id for header in headers)), "")
    return [Image(stamp_s, frame_name(frame), ids, points)]


def _pose_array(message: Any) -> list[Image]:
    ids: list[tuple[str, ...]] = [(str(index),) for index in range(len(message.poses))]
    points = [_point(pose.position) for pose in message.poses]
    header = message.header
    return [Image(seconds_of(header.stamp), frame_name(header.frame_id), ids, points)]


def _transforms(message: Any) -> list[Image]:
    groups = defaultdict(list)
    for each in message.transforms:
        groups[seconds_of(each.header.stamp), frame_name(each.header.frame_id)].append(each)
    return [
        Image(
            stamp_s,
            frame,
            [(frame_name(each.child_frame_id),) for each in group],
            [_point(each.transform.translation) for each in group],
        )
        for (stamp_s, frame), group in groups.items()
    ]


FORMATS: dict[str, tuple[str, str, Callable[[Any], list[Image]]]] = {
    "detection_3d_array": ("vision_msgs", "Detection3DArray", _detection_3d_array),
    "pose_array": ("geometry_msgs", "PoseArray", _pose_array),
    "tf": ("tf2_msgs", "TFMessage", _transforms),
}
"""For each kind of detector: its message's package and name, and how to read it."""
