"""How robots move."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.registry import Registry


class MotionModel(ABC):
    """A finite set of controls, each a pair of numbers, and the motion that each causes."""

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


MOTION_MODELS: Registry[type[MotionModel]] = Registry(
    "motion model", "resilient_planner.motion_models", {"unicycle": Unicycle}
)
