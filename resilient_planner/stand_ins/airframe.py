"""Vehicles that lag behind their commands and are pushed about, for dry runs."""

import cmath
import math
import random

from resilient_planner.model.geometry import Pose, wrap_angle

_GUST_M_S2 = 0.06
_GUST_MEMORY_S = 1.5
_TILT_LAG_S = 0.1
_YAW_LAG_S = 0.1
_MAX_ACCELERATION_M_S2 = 6.0
# As in PX4's own simulator: 1 N for each m/s, on 1 kg. Real quadrotors have less.
_DRAG_PER_S = 1.0
_GRAVITY_M_S2 = 9.81
_WHEEL_LAG_S = 0.15
_WHEEL_SLIP = 0.05


def settled_share(duration_s: float, lag_s: float) -> float:
    """The share of a change that a first-order lag lets through in a while."""
    return 1 - math.exp(-duration_s / lag_s)


class Wander:
    """Slowly changing noise in the plane, with a standard deviation of 1 on each axis."""

    def __init__(self, noise: random.Random, memory_s: float) -> None:
        self._noise, self._memory_s, self._value = noise, memory_s, 0j

    def next(self, duration_s: float) -> complex:
        kept = math.exp(-duration_s / self._memory_s)
        spread = math.sqrt(1 - kept**2)
        fresh = complex(self._noise.gauss(0, spread), self._noise.gauss(0, spread))
        self._value = kept * self._value + fresh
        return self._value


class Airframe:
    """Horizontal vectors are complex numbers."""

    def __init__(self, start: Pose, noise: random.Random) -> None:
        self.position, self.yaw_rad = complex(start[0], start[1]), start[2]
        self.height_m = self.climb_m_s = self.turn_rate_rad_s = 0.0
        self.velocity = self._thrust = 0j
        self.drag_per_s = _DRAG_PER_S
        self._gusts = Wander(noise, _GUST_MEMORY_S)

    def fly(
        self, acceleration: complex, climb_m_s: float, turn_rate_rad_s: float, duration_s: float
    ) -> None:
        """A quadrotor, which must tilt before it accelerates."""
        acceleration /= max(abs(acceleration) / _MAX_ACCELERATION_M_S2, 1.0)
        self._thrust += (acceleration - self._thrust) * settled_share(duration_s, _TILT_LAG_S)
        drag = self.drag_per_s * self.velocity
        self.velocity += (self._thrust + self._next_gust(duration_s) - drag) * duration_s
        self._move(climb_m_s, turn_rate_rad_s, duration_s, lag_s=0.25)
        if self.height_m <= 0:
            self._rest()

    def drive(
        self, body_velocity: complex, climb_m_s: float, turn_rate_rad_s: float, duration_s: float
    ) -> None:
        """A robot that takes body velocities, and always falls a little short of them."""
        present = self.velocity * cmath.rect(1.0, -self.yaw_rad)
        wanted = body_velocity * (1 - _WHEEL_SLIP + self._next_gust(duration_s).real)
        present += (wanted - present) * settled_share(duration_s, _WHEEL_LAG_S)
        self._move(climb_m_s, turn_rate_rad_s * (1 - _WHEEL_SLIP), duration_s, _WHEEL_LAG_S)
        self.velocity = present * cmath.rect(1.0, self.yaw_rad)

    def fall(self, duration_s: float) -> None:
        """With the motors off."""
        self.climb_m_s -= _GRAVITY_M_S2 * duration_s
        self.position += self.velocity * duration_s
        self.height_m += self.climb_m_s * duration_s
        if self.height_m <= 0:
            self._rest()

    def _move(self, climb_m_s: float, turn_rate: float, duration_s: float, lag_s: float) -> None:
        self.climb_m_s += (climb_m_s - self.climb_m_s) * settled_share(duration_s, lag_s)
        self.turn_rate_rad_s += (turn_rate - self.turn_rate_rad_s) * settled_share(
            duration_s, _YAW_LAG_S
        )
        self.position += self.velocity * duration_s
        self.height_m = max(self.height_m + self.climb_m_s * duration_s, 0.0)
        self.yaw_rad = wrap_angle(self.yaw_rad + self.turn_rate_rad_s * duration_s)

    def _rest(self) -> None:
        self.height_m = self.climb_m_s = self.turn_rate_rad_s = 0.0
        self.velocity = self._thrust = 0j

    def _next_gust(self, duration_s: float) -> complex:
        return _GUST_M_S2 * self._gusts.next(duration_s)
