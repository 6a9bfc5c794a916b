"""Running summaries of what a pilot measures."""

import bisect
import math
from collections import deque

from resilient_planner.flight.kinematics import Fix
from resilient_planner.model.geometry import wrap_angle

_HISTORY_S = 3.5


class RunningRms:
    """A root mean square that forgets with a time constant."""

    def __init__(self, memory_s: float) -> None:
        self._memory_s, self._square = memory_s, 0.0

    def add(self, value: float, duration_s: float) -> None:
        self._square += (value**2 - self._square) * (1 - math.exp(-duration_s / self._memory_s))

    def clear(self) -> None:
        self._square = 0.0

    @property
    def value(self) -> float:
        return math.sqrt(self._square)


class PoseHistory:
    """The last few seconds of a robot's poses."""

    def __init__(self) -> None:
        self._fixes: deque[Fix] = deque()

    def add(self, fix: Fix) -> None:
        while self._fixes and self._fixes[-1].time_s >= fix.time_s:
            self._fixes.pop()
        self._fixes.append(fix)
        while fix.time_s - self._fixes[0].time_s > _HISTORY_S:
            self._fixes.popleft()

    def at(self, time_s: float) -> Fix:
        """Interpolated, or the nearest pose outside the history, which must not be empty."""
        index = bisect.bisect(self._fixes, time_s, key=lambda fix: fix.time_s)
        if index in (0, len(self._fixes)):
            return self._fixes[min(index, len(self._fixes) - 1)]
        before, after = self._fixes[index - 1], self._fixes[index]
        share = (time_s - before.time_s) / (after.time_s - before.time_s)
        return Fix(
            time_s,
            before.position + share * (after.position - before.position),
            before.height_m + share * (after.height_m - before.height_m),
            before.yaw_rad + share * wrap_angle(after.yaw_rad - before.yaw_rad),
        )
