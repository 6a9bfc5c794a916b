"""The team's time: the base station's, kept on each computer's steady clock.

So a computer whose wall clock is wrong, or steps, still counts the mission's steps rightly.
"""

from collections import deque

_SAMPLES = 8
_ROUNDING_S = 0.05


class TeamClock:
    """Until it hears the base station, it follows the wall clock between missions."""

    def __init__(self, steady_s: float, wall_s: float) -> None:
        self.is_in_mission = False
        self._offset_s = wall_s - steady_s
        self._samples_s: deque[float] = deque(maxlen=_SAMPLES)

    def hear(self, base_s: float, steady_s: float) -> None:
        """Take in the base station's time. The least delayed of the last few messages counts."""
        self._samples_s.append(base_s - steady_s)
        self._offset_s = max(self._samples_s)

    def now_s(self, steady_s: float, wall_s: float) -> float:
        if not (self._samples_s or self.is_in_mission):
            self._offset_s = wall_s - steady_s
        return steady_s + self._offset_s

    def time_of(self, stamp_s: float, steady_s: float, wall_s: float) -> float:
        """The team's time of a stamp made by the base station, or by this computer's wall clock."""
        now_s = self.now_s(steady_s, wall_s)
        local_s = stamp_s + now_s - wall_s
        if abs(local_s - stamp_s) < _ROUNDING_S:
            return stamp_s
        return min(
            stamp_s, local_s, key=lambda time_s: (time_s > now_s + _ROUNDING_S, abs(now_s - time_s))
        )
