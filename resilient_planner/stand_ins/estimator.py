"""A stand-in for an autopilot's state estimator, as its error against the truth."""

import cmath
import math
import random

from resilient_planner.flight.kinematics import Fix
from resilient_planner.model.geometry import wrap_angle
from resilient_planner.stand_ins.airframe import Airframe, Wander, settled_share

_VISION_GAP_S = 0.2
_DEAD_RECKONING_S = 5.0
_CORRECTION_LAG_S = 0.25
_ERROR_MEMORY_S = 2.0


class Estimator:
    """It starts metres off, follows the vision poses with a lag, and drifts without them."""

    def __init__(self, airframe: Airframe, noise: random.Random) -> None:
        self.noise_m = 0.02
        """Standard deviation of the error that poses do not remove, on each axis."""
        self.blind_drift_m_s = 0.04
        self.blind_turn_rad_s = 0.0
        self.pose_age_s = 0.0
        """Of the last vision pose, when it arrived."""
        self.yaw_error_rad = 0.0
        self._airframe, self._wander = airframe, Wander(noise, _ERROR_MEMORY_S)
        self._drift_direction = cmath.rect(1.0, noise.uniform(0, math.tau))
        self._error, self._height_error_m, self._noise = -airframe.position, 0.0, 0j
        self._vision_error = (0j, 0.0, 0.0)
        self._now_s, self._vision_s, self._vision_stamp_s = 0.0, -math.inf, -math.inf

    @property
    def sees(self) -> bool:
        return self._now_s - self._vision_s <= _VISION_GAP_S

    @property
    def is_valid(self) -> bool:
        return self._now_s - self._vision_s <= _DEAD_RECKONING_S

    @property
    def has_ever_seen(self) -> bool:
        return math.isfinite(self._vision_s)

    def fix(self) -> Fix:
        frame = self._airframe
        return Fix(
            self._now_s,
            frame.position + self._error + self._noise,
            frame.height_m + self._height_error_m,
            wrap_angle(frame.yaw_rad + self.yaw_error_rad),
        )

    def receive_vision(self, fix: Fix, age_s: float) -> None:
        if fix.time_s == self._vision_stamp_s or not fix.time_s:
            return
        frame, self._vision_stamp_s, self._vision_s = self._airframe, fix.time_s, self._now_s
        self.pose_age_s = age_s
        self._vision_error = (
            fix.position + frame.velocity * age_s - frame.position,
            fix.height_m + frame.climb_m_s * age_s - frame.height_m,
            fix.yaw_rad + frame.turn_rate_rad_s * age_s - frame.yaw_rad,
        )

    def advance(self, duration_s: float) -> None:
        self._now_s += duration_s
        self._noise = self.noise_m * self._wander.next(duration_s)
        if self.sees:
            share = settled_share(duration_s, _CORRECTION_LAG_S)
            position, height_m, yaw_rad = self._vision_error
            self._error += share * (position - self._error)
            self._height_error_m += share * (height_m - self._height_error_m)
            self.yaw_error_rad += share * wrap_angle(yaw_rad - self.yaw_error_rad)
        else:
            self._error += self.blind_drift * duration_s
            turned_rad = self.yaw_error_rad + self.blind_turn_rad_s * duration_s
            self.yaw_error_rad = min(turned_rad, math.pi / 2)

    @property
    def blind_drift(self) -> complex:
        """The error of its velocity."""
        return 0j if self.sees else self.blind_drift_m_s * self._drift_direction
