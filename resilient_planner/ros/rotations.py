"""Quaternions, in ROS order (x, y, z, w). The only user of tf_transformations."""

import math

from geometry_msgs.msg import Quaternion

try:
    from tf_transformations import euler_from_quaternion
except ImportError:
    # The ROS wheels lack tf_transformations. It wraps transforms3d, which puts w first.
    from transforms3d.euler import quat2euler

    def euler_from_quaternion(quaternion: list[float]) -> tuple[float, float, float]:
        x, y, z, w = quaternion
        return quat2euler((w, x, y, z))


def is_rotation(orientation: Quaternion) -> bool:
    return 0.9 < math.hypot(orientation.x, orientation.y, orientation.z, orientation.w) < 1.1


def angles_of(orientation: Quaternion) -> tuple[float, float, float]:
    """Roll, pitch and yaw."""
    x, y, z, w = orientation.x, orientation.y, orientation.z, orientation.w
    if x == y == 0:
        return 0.0, 0.0, yaw_of(orientation)
    roll, pitch, yaw = map(float, euler_from_quaternion([x, y, z, w]))
    return roll, pitch, yaw


# These two run for every pose, and the library's way through a matrix is slow.
def yaw_of(orientation: Quaternion) -> float:
    x, y, z, w = orientation.x, orientation.y, orientation.z, orientation.w
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def orientation_of(yaw_rad: float) -> Quaternion:
    return Quaternion(z=math.sin(yaw_rad / 2), w=math.cos(yaw_rad / 2))
