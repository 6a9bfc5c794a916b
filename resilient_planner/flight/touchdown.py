"""The time-out on a landing that the autopilot does not confirm."""

import math

_SLOWEST_DESCENT_M_S = 0.3
_DETECTION_S = 10.0
_ON_GROUND_M = 0.1
_STILL_M = 0.05
# Landing detectors fire within 2.5 s of touching.
_RESTING_S = 5.0


class TouchdownTimer:
    """One for each landing."""

    def __init__(self, above_ground_m: float) -> None:
        self.elapsed_s = 0.0
        self._allowed_s = _DETECTION_S + max(above_ground_m, 0.0) / _SLOWEST_DESCENT_M_S
        self._rest_height_m, self._rested_s = math.inf, 0.0

    def update(self, duration_s: float, above_ground_m: float, is_seen: bool) -> None:
        self.elapsed_s += duration_s
        self._rested_s += duration_s
        if not is_seen or above_ground_m > _ON_GROUND_M:
            self._rested_s = 0.0
        elif abs(above_ground_m - self._rest_height_m) > _STILL_M:
            self._rest_height_m, self._rested_s = above_ground_m, 0.0

    @property
    def is_seen_on_ground(self) -> bool:
        """Only then may its motors be cut: in the air, that makes it fall."""
        return self._rested_s >= _RESTING_S

    @property
    def is_overdue(self) -> bool:
        return self.elapsed_s > self._allowed_s
