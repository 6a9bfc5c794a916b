"""The obstacles near a robot, quick enough to consult for every pose."""

import math
from collections.abc import Iterator
from functools import lru_cache

from resilient_planner.flight.kinematics import dot
from resilient_planner.model.arena import Arena
from resilient_planner.model.outlines import outline_distances, outlines_of

_CELL_M = 0.5


class Walls:
    def __init__(self, arena: Arena, reach_m: float) -> None:
        """Obstacles further away than `reach_m` may be left out."""
        self._arena, self._reach_m = arena, reach_m
        self._segments_in = lru_cache(maxsize=1024)(self._find_segments)

    def nearest_points(self, position: complex) -> Iterator[tuple[complex, float]]:
        """The direction and the distance to each piece of outline nearby."""
        for start, along, thickness_m in self._segments_near(position):
            offset = _nearest_offset(start - position, along)
            if distance_m := abs(offset):
                yield offset / distance_m, distance_m - thickness_m

    def lie_between(self, position: complex, goal: complex) -> bool:
        way = goal - position
        for start, along, thickness_m in self._segments_near(position):
            offset = start - position
            if not along:
                if abs(_nearest_offset(-offset, way)) < thickness_m:
                    return True
            elif _parts(way, offset, offset + along) and _parts(along, -offset, way - offset):
                return True
        return False

    def _segments_near(self, position: complex) -> list[tuple[complex, complex, float]]:
        if not self._arena.has_obstacles:
            return []
        return self._segments_in(round(position.real / _CELL_M), round(position.imag / _CELL_M))

    def _find_segments(self, column: int, row: int) -> list[tuple[complex, complex, float]]:
        distances_m = outline_distances(self._arena, column * _CELL_M, row * _CELL_M)
        near = outlines_of(self._arena)[distances_m <= self._reach_m + _CELL_M / math.sqrt(2)]
        return [(complex(x, y), complex(dx, dy), half_m) for x, y, dx, dy, half_m in near.tolist()]


def _nearest_offset(start: complex, along: complex) -> complex:
    """The point of a segment that is nearest to the origin."""
    share = -dot(start, along) / abs(along) ** 2 if along else 0.0
    return start + min(max(share, 0.0), 1.0) * along


def _parts(line: complex, first: complex, second: complex) -> bool:
    """Whether two points lie on different sides of a line through the origin."""
    return (dot(1j * line, first) > 0) != (dot(1j * line, second) > 0)
