"""An arena's obstacles as the segments that the kernels test lines against."""

import math
from functools import lru_cache

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.outlines import outlines_of
from resilient_planner.planning.kernels.walls import Walls

_BUCKETS_PER_SIDE = (16, 512)


@lru_cache(maxsize=8)
def walls_of(arena: Arena) -> Walls:
    return _filed(outlines_of(arena), arena)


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
