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


def rounded_pose(pose: Pose) -> Pose:
    """To micrometres and microradians.

    The search breaks ties on the last bit, and a pose's trip through a quaternion changes that bit.
    Rounding measured poses lets ROS processes and the in-process run make the same plans.
    """
    return (round(pose[0], 6), round(pose[1], 6), round(pose[2], 6))
