"""Wheel odometry that drifts, and a localiser that corrects it in steps, for dry runs."""

import math
import random
from dataclasses import replace

from resilient_planner.flight.kinematics import Fix
from resilient_planner.flight.localisation import compose
from resilient_planner.model.geometry import wrap_angle

_SCALE_ERROR = 0.03
_VEER_RAD_PER_M = 0.03
# Where an earlier drive has left the odometry.
_ODOMETRY_START = Fix(0.0, 0.7 - 0.4j, 0.0, 1.0)


class DriftingOdometry:
    """Its wheels are too large or too small, and unequal."""

    def __init__(self, start: Fix, noise: random.Random) -> None:
        self._truth, self._pose = start, _ODOMETRY_START
        self._scale = 1 + noise.choice((-1, 1)) * _SCALE_ERROR
        self._veer_rad_per_m = noise.choice((-1, 1)) * _VEER_RAD_PER_M

    def read(self, truth: Fix) -> Fix:
        last, self._truth = self._truth, truth
        way = compose(Fix(0.0, 0j, 0.0, -last.yaw_rad), Fix(0.0, truth.position - last.position))
        turn_rad = wrap_angle(truth.yaw_rad - last.yaw_rad) * self._scale
        turn_rad += self._veer_rad_per_m * way.position.real
        step = Fix(truth.time_s, way.position * self._scale, 0.0, turn_rad)
        self._pose = compose(self._pose, step)
        return self._pose


def localised(truth: Fix, position_m: float, heading_deg: float, noise: random.Random) -> Fix:
    """The pose that a localiser with these standard deviations finds."""
    error = complex(noise.gauss(0, position_m), noise.gauss(0, position_m))
    yaw_rad = wrap_angle(truth.yaw_rad + math.radians(noise.gauss(0, heading_deg)))
    return replace(truth, position=truth.position + error, yaw_rad=yaw_rad)
