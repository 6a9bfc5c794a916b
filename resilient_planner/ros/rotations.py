"""Quaternions, in ROS order (x, y, z, w). The only user of tf_transformations."""

import math

from geometry_msgs.msg import Quaternion

try:
    from tf_transformations import euler_from_quaternion, quaternion_from_euler
except ImportError:
    # The ROS wheels lack tf_transformations. It wraps transforms3d, which puts w first.
    from transforms3d.euler import euler2quat, quat2euler

    def euler_from_quaternion(quaternion: list[float]) -> tuple[float, float, float]:
        x, y, z, w = quaternion
        return quat2euler((w, x, y, z))

    def quaternion_from_euler(roll: float, pitch: float, yaw: float) -> list[float]:
        w, x, y, z = euler2quat(roll, pitch, yaw)
        return [x, y, z, w]


def is_rotation(orientation: Quaternion) -> bool:
    return 0.9 < math.hypot(orientation.x, orientation.y, orientation.z, orientation.w) < 1.1


def angles_of(orientation: Quaternion) -> tuple[float, float, float]:
    """Roll, pitch and yaw."""
    quaternion = [orientation.x, orientation.y, orientation.z, orientation.w]
    roll, pitch, yaw = map(float, euler_from_quaternion(quaternion))
    return roll, pitch, yaw


def yaw_of(orientation: Quaternion) -> float:
    return angles_of(orientation)[2]


def orientation_of(yaw_rad: float) -> Quaternion:
    x, y, z, w = map(float, quaternion_from_euler(0.0, 0.0, yaw_rad))
    return Quaternion(x=x, y=y, z=z, w=w)
