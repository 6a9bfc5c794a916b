"""Where a sensor is on its robot: 4×4 matrices that take its points to the robot's axes."""

import math

import numpy as np
from geometry_msgs.msg import TransformStamped

from resilient_planner.model.geometry import FloatArray, rotation_matrix
from resilient_planner.ros.rotations import angles_of, is_rotation
from resilient_planner.scenario.sensing import Mount

# REP 103: x right, y down and z ahead, in axes with x ahead, y left and z up.
_OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])


def mount_matrix(mount: Mount) -> FloatArray:
    turn = rotation_matrix(*map(math.radians, mount.rpy_deg))
    return _matrix(turn @ _OPTICAL if mount.optical else turn, mount.position)


def frame_name(frame_id: str) -> str:
    """As TF reads it."""
    return frame_id.removeprefix("/")


class StaticTransforms:
    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, FloatArray]] = {}

    def add(self, stamped: TransformStamped) -> None:
        shift, turn = stamped.transform.translation, stamped.transform.rotation
        if is_rotation(turn):
            matrix = _matrix(rotation_matrix(*angles_of(turn)), (shift.x, shift.y, shift.z))
            parent = frame_name(stamped.header.frame_id)
            self._parents[frame_name(stamped.child_frame_id)] = (parent, matrix)

    def between(self, base: str, frame: str) -> FloatArray | None:
        (base_root, from_base), (root, from_frame) = self._to_root(base), self._to_root(frame)
        return np.linalg.solve(from_base, from_frame).astype(float) if root == base_root else None

    def _to_root(self, frame: str) -> tuple[str, FloatArray]:
        matrix, passed = np.eye(4), set()
        while frame in self._parents and frame not in passed:
            passed.add(frame)
            frame, step = self._parents[frame]
            matrix = step @ matrix
        return frame, matrix


def _matrix(turn: FloatArray, shift: tuple[float, float, float]) -> FloatArray:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = turn, shift
    return matrix
