"""How near the robots came to each other, and how long they were held."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from resilient_planner.flight.states import BY_ORDER, State
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission

_ROUNDING_STEPS = 1e-6


@lru_cache(maxsize=1)
def _pairs(count: int) -> tuple[Any, ...]:
    return np.triu_indices(count, 1)


def closest_between(before: FloatArray, after: FloatArray) -> float:
    """The least distance between any two of n robots that move straight between (n, 3) places."""
    first, second = _pairs(len(before))
    gaps = before[first] - before[second]
    changes = after[first] - after[second] - gaps
    shares = -(gaps * changes).sum(axis=1) / np.maximum((changes**2).sum(axis=1), 1e-300)
    nearest = gaps + shares.clip(0, 1)[:, None] * changes
    return math.sqrt((nearest**2).sum(axis=1).min(initial=math.inf))


class SafetyLog:
    """Times count from the mission's start. Row s covers the time from step s − 1 to step s."""

    def __init__(self, mission: Mission, steps: int) -> None:
        self._step_s, self._steps = mission.step_s, steps
        self._columns = {robot.name: index for index, robot in enumerate(mission.robots)}
        self._closest_m = np.full(steps + 1, math.inf)
        self._held_s = np.zeros((steps + 1, len(mission.robots)))
        self._stops = np.zeros(self._held_s.shape, dtype=int)
        self._places: FloatArray | None = None
        self._held_since_s: dict[str, float] = {}

    def note_places(self, time_s: float, places: FloatArray) -> None:
        """Each robot's x, y and height."""
        row = math.ceil(time_s / self._step_s - _ROUNDING_STEPS)
        if 0 <= row <= self._steps:
            closest_m = closest_between(places if self._places is None else self._places, places)
            self._closest_m[row], self._places = min(self._closest_m[row], closest_m), places

    def note_pilot(self, robot: str, time_s: float, state: State, reason: str) -> None:
        """A robot is held whenever it is not following a plan."""
        time_s = max(time_s, -self._step_s)
        if state is State.FOLLOWING:
            self._add_hold(self._held_s, robot, self._held_since_s.pop(robot, time_s), time_s)
        elif robot not in self._held_since_s:
            self._held_since_s[robot] = time_s
            row = math.floor(time_s / self._step_s + _ROUNDING_STEPS) + 1
            is_stop = state in (State.HOLDING, State.LANDING) and reason not in BY_ORDER
            if is_stop and 0 < row <= self._steps:
                self._stops[row, self._columns[robot]] += 1

    def arrays(self, alive: BoolArray) -> dict[str, Any]:
        """The arrays of a `Run`, as long as `alive`. A robot counts only while it is alive."""
        rows, held_s = len(alive), self._held_s.copy()
        for robot, since_s in self._held_since_s.items():
            self._add_hold(held_s, robot, since_s, rows * self._step_s)
        return {
            "closest_m": self._closest_m[:rows],
            "held_s": (held_s[:rows] * alive).round(6),
            "safety_stops": self._stops[:rows] * alive,
        }

    def _add_hold(self, held_s: FloatArray, robot: str, from_s: float, to_s: float) -> None:
        first_row = max(math.floor(from_s / self._step_s) + 1, 1)
        for row in range(first_row, min(math.ceil(to_s / self._step_s), self._steps) + 1):
            overlap_s = min(to_s, row * self._step_s) - max(from_s, (row - 1) * self._step_s)
            held_s[row, self._columns[robot]] += max(overlap_s, 0.0)
