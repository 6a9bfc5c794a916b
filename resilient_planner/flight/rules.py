"""The limits that one robot's pilot keeps, with every default worked out."""

import math
from dataclasses import dataclass

from resilient_planner.flight.kinematics import Fix

COMMAND_S = 0.1
"""The longest time for which a command stands."""


@dataclass(frozen=True)
class Geofence:
    x: tuple[float, float]
    y: tuple[float, float]
    ceiling_m: float

    def surrounds(self, position: complex) -> bool:
        return self.x[0] <= position.real <= self.x[1] and self.y[0] <= position.imag <= self.y[1]

    def contains(self, fix: Fix) -> bool:
        return self.surrounds(fix.position) and fix.height_m <= self.ceiling_m


@dataclass(frozen=True)
class FlightRules:
    """See `scenario.hardware` for the keys that these come from."""

    flies: bool
    moves_sideways: bool
    max_speed_m_s: float
    max_turn_rate_rad_s: float
    max_acceleration_m_s2: float
    """Infinite for an ideal, simulated robot."""
    max_climb_m_s: float
    lag_s: float
    """The time that its velocity takes to follow a command."""
    geofence: Geofence
    max_path_error_m: float
    pose_timeout_s: float
    blind_hold_s: float
    hold_timeout_s: float
    pad_spacing_m: float
    """Kept free around a take-off or a landing; 0 if this robot does not look."""

    @property
    def has_inertia(self) -> bool:
        return math.isfinite(self.max_acceleration_m_s2)
