"""A kinematic robot that obeys a twist in its own frame."""

import math

from resilient_planner.model.geometry import Pose, wrap_angle

_LONGEST_TICK_S = 0.1
_AT_REST: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)


def ticks_per_step(step_s: float) -> int:
    """How many poses, and so how many commands, a simulated robot has in a step."""
    return math.ceil(step_s / _LONGEST_TICK_S - 1e-9)


class KinematicRobot:
    def __init__(self, pose: Pose, height_m: float, lag_s: float = 0.0) -> None:
        """`lag_s` is the time constant with which its twist follows a command."""
        self.pose = pose
        self.height_m = height_m
        self._lag_s = lag_s
        self._twist = self._command = _AT_REST

    def command(self, forward_mps: float, left_mps: float, up_mps: float, turn_rps: float) -> None:
        twist = (forward_mps, left_mps, up_mps, turn_rps)
        self._command = twist if all(map(math.isfinite, twist)) else _AT_REST

    def move(self, duration_s: float) -> None:
        """Along the exact arc of its mean twist over that time."""
        kept = math.exp(-duration_s / self._lag_s) if self._lag_s else 0.0
        mean_kept = self._lag_s * (1 - kept) / duration_s if duration_s else 0.0
        pairs = list(zip(self._twist, self._command, strict=True))
        forward, left, up, turn = (goal + mean_kept * (now - goal) for now, goal in pairs)
        self._twist = tuple(goal + kept * (now - goal) for now, goal in pairs)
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
