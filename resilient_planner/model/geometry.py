"""Poses, arrays and angle wrapping."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]
Pose = tuple[float, float, float]
"""x and y in metres, heading in radians counter-clockwise from the x axis."""

_Angle = TypeVar("_Angle", float, FloatArray)


def wrap_angle(angle_rad: _Angle) -> _Angle:
    """Return the same direction in [-π, π)."""
    return (angle_rad + math.pi) % math.tau - math.pi


def rotation_matrix(roll_rad: float, pitch_rad: float, yaw_rad: float) -> FloatArray:
    """About the fixed x, y and z axes in turn, as in ROS."""
    (cr, sr), (cp, sp), (cy, sy) = (
        (math.cos(angle), math.sin(angle)) for angle in (roll_rad, pitch_rad, yaw_rad)
    )
    roll = np.array([[1, 0, 0], [0, cr, -sr], [0, sr, cr]])
    pitch = np.array([[cp, 0, sp], [0, 1, 0], [-sp, 0, cp]])
    return np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]]) @ pitch @ roll


def rounded_pose(pose: Pose) -> Pose:
    """To micrometres and microradians.

    The search breaks ties on the last bit, and a pose's trip through a quaternion changes that bit.
    Rounding measured poses lets ROS processes and the in-process run make the same plans.
    """
    return (round(pose[0], 6), round(pose[1], 6), round(pose[2], 6))
