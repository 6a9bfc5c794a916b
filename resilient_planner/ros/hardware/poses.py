"""Between pose messages and the flight logic's types."""

import math
from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point, PoseStamped, Quaternion, TransformStamped, Vector3
from std_msgs.msg import Header

from resilient_planner.flight.kinematics import Fix
from resilient_planner.model.geometry import FloatArray
from resilient_planner.ros.conversions import seconds_of
from resilient_planner.ros.rotations import yaw_of

_PLANAR = np.ix_((0, 1, 5), (0, 1, 5))
# Drivers write a huge variance for what they do not know.
_UNKNOWN_VARIANCE = 1e4


def fix_of(message: PoseStamped) -> Fix:
    return fix_at(message.header, message.pose.position, message.pose.orientation)


def fix_at(header: Header, position: Point | Vector3, turn: Quaternion) -> Fix:
    """The fix is not finite if the orientation is no rotation, as in an unfilled message."""
    is_rotation = 0.9 < math.hypot(turn.x, turn.y, turn.z, turn.w) < 1.1
    return Fix(
        seconds_of(header.stamp),
        complex(position.x, position.y),
        position.z,
        yaw_of(turn) if is_rotation else math.nan,
    )


def fix_of_transform(message: TransformStamped) -> Fix:
    shift = message.transform.translation
    return fix_at(message.header, shift, message.transform.rotation)


def planar_covariance(entries: Sequence[float]) -> FloatArray | None:
    """Of (x, y, heading), from a message's 36 entries. None if they are unfilled or unusable."""
    covariance = np.reshape(entries, (6, 6))[_PLANAR]
    if not (np.abs(covariance) < _UNKNOWN_VARIANCE).all() or not covariance.any():
        return None
    covariance = (covariance + covariance.T) / 2
    return covariance if np.linalg.eigvalsh(covariance)[0] > -1e-9 else None


def covariance_entries(covariance: FloatArray) -> FloatArray:
    entries = np.zeros((6, 6))
    entries[_PLANAR] = covariance
    return entries.ravel()
