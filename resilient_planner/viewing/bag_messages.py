"""Standard ROS 2 messages, as `rosbags` represents them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_typestore

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.viewing.marker import Marker
from resilient_planner.viewing.scene import SeenPose

TYPES = get_typestore(Stores.ROS2_JAZZY)

_ADD, _DELETE_ALL = 0, 3
_NO_BYTES = np.empty(0, dtype=np.uint8)


def _new(kind: str, *values: Any, **fields: Any) -> Any:
    return TYPES.types[kind.replace("/", "/msg/")](*values, **fields)


def map_header(time_ns: int) -> Any:
    return _new("std_msgs/Header", _new("builtin_interfaces/Time", *divmod(time_ns, 10**9)), "map")


def number(value: float) -> Any:
    return _new("std_msgs/Float64", float(value))


def stamped_pose(header: Any, pose: Pose, height_m: float) -> Any:
    return _new("geometry_msgs/PoseStamped", header, _pose(pose, height_m))


def estimated_pose(header: Any, mean: FloatArray, covariance: FloatArray) -> Any:
    full = np.zeros((6, 6))
    full[:2, :2] = covariance
    pose = _pose((mean[0], mean[1], 0.0), 0.0)
    uncertain = _new("geometry_msgs/PoseWithCovariance", pose, full.ravel())
    return _new("geometry_msgs/PoseWithCovarianceStamped", header, uncertain)


def path(header: Any, poses: Sequence[Any]) -> Any:
    return _new("nav_msgs/Path", header, list(poses))


def transforms(header: Any, robots: Mapping[str, SeenPose]) -> Any:
    stamped = []
    for name, seen in robots.items():
        offset = _new("geometry_msgs/Vector3", *seen.pose[:2], seen.height_m)
        transform = _new("geometry_msgs/Transform", offset, _orientation(seen.pose[2]))
        frame = f"{name}/base_link"
        stamped.append(_new("geometry_msgs/TransformStamped", header, frame, transform))
    return _new("tf2_msgs/TFMessage", stamped)


def marker_array(markers: Sequence[Marker]) -> Any:
    """It begins by deleting the last one, so that a viewer can seek to any moment."""
    clearing = _marker(Marker("", 0, 0, (1.0, 1.0, 1.0), (0.0, 0.0, 0.0, 0.0)), _DELETE_ALL)
    return _new("visualization_msgs/MarkerArray", [clearing, *(_marker(m, _ADD) for m in markers)])


def _marker(marker: Marker, action: int) -> Any:
    # A zero stamp means the latest transform, whichever clock the viewer runs on.
    header = map_header(0)
    point, colour = TYPES.types["geometry_msgs/msg/Point"], TYPES.types["std_msgs/msg/ColorRGBA"]
    return _new(
        "visualization_msgs/Marker",
        header=header,
        ns=marker.ns,
        id=marker.id,
        type=marker.type,
        action=action,
        pose=_pose(marker.pose, marker.height_m),
        scale=_new("geometry_msgs/Vector3", *marker.scale),
        color=colour(*marker.color),
        lifetime=_new("builtin_interfaces/Duration", 0, 0),
        frame_locked=False,
        points=[point(*each) for each in marker.points],
        colors=[colour(*each) for each in marker.colors],
        texture_resource="",
        texture=_new("sensor_msgs/CompressedImage", header, "", _NO_BYTES),
        uv_coordinates=[],
        text=marker.text,
        mesh_resource="",
        mesh_file=_new("visualization_msgs/MeshFile", "", _NO_BYTES),
        mesh_use_embedded_materials=False,
    )


def _pose(pose: Pose, height_m: float) -> Any:
    position = _new("geometry_msgs/Point", pose[0], pose[1], height_m)
    return _new("geometry_msgs/Pose", position, _orientation(pose[2]))


def _orientation(yaw_rad: float) -> Any:
    return _new("geometry_msgs/Quaternion", 0.0, 0.0, math.sin(yaw_rad / 2), math.cos(yaw_rad / 2))
