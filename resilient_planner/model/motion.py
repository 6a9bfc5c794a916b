"""How robots move."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.registry import Registry


class MotionModel(ABC):
    """A finite set of controls, each a pair of numbers, and the motion that each causes.

    The compiled search works from a table of `advance`, so a control must do the same everywhere:
    a displacement fixed in the robot's frame, in the world's, or a sum of both, and a fixed turn.
    """

    @abstractmethod
    def controls(self, speeds: Sequence[float], turn_rates: Sequence[float]) -> FloatArray:
        """Return the (K, 2) controls for a scenario's `speeds` and `turn_rates`."""

    @abstractmethod
    def advance(self, pose: Pose, control: Sequence[float], duration_s: float) -> Pose:
        """Return the pose after holding `control` for any part of a step."""


class Unicycle(MotionModel):
    """Controls are (forward speed, turn rate); the path is an exact arc."""

    def controls(self, speeds: Sequence[float], turn_rates: Sequence[float]) -> FloatArray:
        return np.array([(speed, rate) for speed in speeds for rate in turn_rates], dtype=float)

    def advance(self, pose: Pose, control: Sequence[float], duration_s: float) -> Pose:
        x, y, heading = pose
        half_turn = control[1] * duration_s / 2
        chord = control[0] * duration_s * (math.sin(half_turn) / half_turn if half_turn else 1.0)
        return (
            x + chord * math.cos(heading + half_turn),
            y + chord * math.sin(heading + half_turn),
            math.remainder(heading + 2 * half_turn, math.tau),
        )


class Holonomic(MotionModel):
    """Controls are (forward, leftward) velocities; the path is straight and the heading is kept.

    Each of `speeds` is offered in eight directions. `turn_rates` plays no part.
    """

    def controls(self, speeds: Sequence[float], turn_rates: Sequence[float]) -> FloatArray:
        angles = np.arange(8) * math.tau / 8
        directions = np.stack([np.cos(angles), np.sin(angles)], axis=1).round(15)
        velocities = np.concatenate([abs(speed) * directions for speed in speeds]) + 0.0
        return np.array(list(dict.fromkeys(map(tuple, velocities.tolist()))))

    def advance(self, pose: Pose, control: Sequence[float], duration_s: float) -> Pose:
        x, y, heading = pose
        forward, left = control[0] * duration_s, control[1] * duration_s
        cos, sin = math.cos(heading), math.sin(heading)
        return x + forward * cos - left * sin, y + forward * sin + left * cos, heading


MOTION_MODELS: Registry[type[MotionModel]] = Registry(
    "motion model",
    "resilient_planner.motion_models",
    {"unicycle": Unicycle, "holonomic": Holonomic},
)
