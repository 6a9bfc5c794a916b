"""An arena's obstacles as thick segments: rows of x, y, dx, dy and half the thickness.

A polygon is its edges, and a circle one segment of no length.
"""

from functools import lru_cache

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.obstacles import Circle, Polygon, distance_to_segments


@lru_cache(maxsize=8)
def outlines_of(arena: Arena) -> FloatArray:
    parts = [np.empty((0, 5)), *(_shape_segments(shape) for shape in arena.shapes)]
    if arena.map is not None:
        along_rows = _borders(arena.map.blocked)
        along_columns = _borders(arena.map.blocked.T)[..., ::-1]
        ends = arena.map.to_arena(np.concatenate([along_rows, along_columns]).reshape(-1, 2))
        parts.append(_thin(ends[::2], ends[1::2]))
    return np.concatenate(parts)


def outline_distances(arena: Arena, x: float, y: float) -> FloatArray:
    """From a point outside the obstacles to each segment's surface."""
    segments = outlines_of(arena)
    return distance_to_segments((x, y) - segments[:, :2], segments[:, 2:4]) - segments[:, 4]


def _thin(starts: FloatArray, ends: FloatArray) -> FloatArray:
    return np.column_stack([starts, ends - starts, np.zeros(len(starts))])


def _shape_segments(shape: Circle | Polygon) -> FloatArray:
    if isinstance(shape, Circle):
        return np.array([[*shape.center, 0.0, 0.0, shape.radius_m]])
    corners = np.array(shape.corners, dtype=float)
    return _thin(corners, np.roll(corners, -1, axis=0))


def _borders(blocked: BoolArray) -> FloatArray:
    """The (N, 2, 2) ends, as (column, row), of the lines between a blocked and a free row."""
    is_border = np.diff(blocked, axis=0, prepend=False, append=False)
    rows, columns = np.nonzero(np.diff(is_border, axis=1, prepend=False, append=False))
    return np.stack([columns, rows], axis=1).reshape(-1, 2, 2).astype(float)
