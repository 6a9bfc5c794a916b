"""A kinematic robot that obeys a twist in its own frame."""

import math

from resilient_planner.model.geometry import Pose, wrap_angle


class KinematicRobot:
    def __init__(self, pose: Pose, height_m: float) -> None:
        self.pose = pose
        self.height_m = height_m
        self._twist = (0.0, 0.0, 0.0, 0.0)

    def command(self, forward_mps: float, left_mps: float, up_mps: float, turn_rps: float) -> None:
        twist = (forward_mps, left_mps, up_mps, turn_rps)
        self._twist = twist if all(map(math.isfinite, twist)) else (0.0, 0.0, 0.0, 0.0)

    def move(self, duration_s: float) -> None:
        """Along the exact arc."""
        forward, left, up, turn = self._twist
        x, y, heading = self.pose
        half_turn = turn * duration_s / 2
        chord_s = duration_s * (math.sin(half_turn) / half_turn if half_turn else 1.0)
        cos, sin = math.cos(heading + half_turn), math.sin(heading + half_turn)
        self.pose = (
            x + chord_s * (forward * cos - left * sin),
            y + chord_s * (forward * sin + left * cos),
            wrap_angle(heading + 2 * half_turn),
        )
        self.height_m = max(self.height_m + up * duration_s, 0.0)
