"""An arena's obstacles as the segments that the kernels test lines against."""

import math
from functools import lru_cache

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.obstacles import Circle, Polygon
from resilient_planner.planning.kernels.walls import Walls

_BUCKETS_PER_SIDE = (16, 512)


@lru_cache(maxsize=8)
def walls_of(arena: Arena) -> Walls:
    parts = [np.empty((0, 5)), *(_shape_segments(shape) for shape in arena.shapes)]
    if arena.map is not None:
        along_rows = _borders(arena.map.blocked)
        along_columns = _borders(arena.map.blocked.T)[..., ::-1]
        ends = arena.map.to_arena(np.concatenate([along_rows, along_columns]).reshape(-1, 2))
        parts.append(_thin(ends[::2], ends[1::2]))
    return _filed(np.concatenate(parts), arena)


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


def _filed(segments: FloatArray, arena: Arena) -> Walls:
    """The outermost buckets also take whatever lies beyond the arena."""
    corner = np.array([arena.x[0], arena.y[0]], dtype=float)
    size = np.array([arena.x[1], arena.y[1]]) - corner
    bucket_m = float(size.max() / np.clip(math.sqrt(len(segments)), *_BUCKETS_PER_SIDE))
    counts = np.ceil(size / bucket_m).astype(np.int64)
    starts, ends = segments[:, :2], segments[:, :2] + segments[:, 2:4]
    extents = np.minimum(starts, ends) - segments[:, 4:], np.maximum(starts, ends) + segments[:, 4:]
    low, high = (np.clip((e - corner) // bucket_m, 0, counts - 1).astype(np.int64) for e in extents)

    spans = high - low + 1
    covered = spans.prod(axis=1)
    owners = np.repeat(np.arange(len(segments)), covered)
    within = np.arange(len(owners)) - np.repeat(covered.cumsum() - covered, covered)
    rows, columns = np.divmod(within, spans[owners, 0])
    buckets = (low[owners, 1] + rows) * counts[0] + low[owners, 0] + columns
    order = np.argsort(buckets, kind="stable")
    return Walls(
        segments=segments[owners[order]],
        first=np.searchsorted(buckets[order], np.arange(counts.prod() + 1)).astype(np.int64),
        left=float(corner[0]),
        bottom=float(corner[1]),
        bucket_m=bucket_m,
        columns=int(counts[0]),
        rows=int(counts[1]),
    )
