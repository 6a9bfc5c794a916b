"""Coming down where nobody is."""

import math
from dataclasses import replace

from resilient_planner.flight.kinematics import Fix, Setpoint
from resilient_planner.flight.surroundings import Surroundings

# With no free spot for this long, the battery is the greater danger.
_PATIENCE_S = 20.0
_OVER_SPOT_M = 0.2
_TOUCHDOWN_M_S = 0.2
_ON_GROUND_M = 0.02
# A vehicle that is told to sink and does not, for this long, stands on something.
_RESTING_S = 2.0


class Landing:
    """Straight down, after moving aside at its own altitude if somebody is below."""

    def __init__(self, surroundings: Surroundings, start: Setpoint, ground_m: float) -> None:
        self._surroundings = surroundings
        self._hover = start
        self._ground_m = ground_m
        self._waited_s = self._rested_s = 0.0
        self._lowest_m = math.inf
        self.is_descending = False

    def goal(self, fix: Fix | None, height_m: float, duration_s: float) -> Setpoint:
        """Without a `fix` it cannot look for a spot, and sinks where it is."""
        self.is_descending = fix is None or self._waited_s > _PATIENCE_S or self._is_clear(fix)
        if not self.is_descending:
            self._waited_s += duration_s
            return self._hover
        self._rested_s += duration_s
        if height_m < self._lowest_m - _ON_GROUND_M:
            self._lowest_m, self._rested_s = height_m, 0.0
        self._hover = replace(self._hover, height_m=height_m)
        return replace(self._hover, height_m=self._ground_m, climb_m_s=-_TOUCHDOWN_M_S)

    def has_touched_down(self, height_m: float) -> bool:
        return height_m <= self._ground_m + _ON_GROUND_M or self._rested_s >= _RESTING_S

    def _is_clear(self, fix: Fix) -> bool:
        spot = self._hover.position
        if self._surroundings.body_in_column(spot, -math.inf, fix.height_m):
            free_spot = self._surroundings.landing_spot(fix)
            if free_spot is not None:
                self._hover = replace(self._hover, position=free_spot)
            return False
        return abs(fix.position - self._hover.position) < _OVER_SPOT_M or not (
            self._surroundings.body_in_column(fix.position, -math.inf, fix.height_m)
        )
