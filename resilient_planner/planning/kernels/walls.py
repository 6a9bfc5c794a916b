"""Exact tests of straight lines against obstacles."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import FloatArray
from resilient_planner.planning.kernels.compiling import inlined, subroutine


class Walls(NamedTuple):
    """The segments of `model.outlines`, filed under every square bucket that they may touch."""

    segments: FloatArray
    """(N, 5): x, y, dx, dy and half the thickness, bucket after bucket"""
    first: NDArray[np.int64]
    """Where each bucket's segments begin, row after row, and where the last one's end."""
    left: float
    bottom: float
    bucket_m: float
    columns: int
    rows: int


@inlined
def squared_gap(x: float, y: float, dx: float, dy: float) -> float:
    """From the point (x, y) to the segment from the origin to (dx, dy)."""
    along = min(max((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
    x, y = x - along * dx, y - along * dy
    return x * x + y * y


@inlined
def _touches(wall: FloatArray, x: float, y: float, dx: float, dy: float, margin: float) -> bool:
    ax, ay, ex, ey, gap = wall[0] - x, wall[1] - y, wall[2], wall[3], wall[4] + margin
    bx, by = ax + ex, ay + ey
    if ((dx * ay > dy * ax) != (dx * by > dy * bx)) & (
        (ey * ax > ex * ay) != (ex * (dy - ay) > ey * (dx - ax))
    ):
        return True
    if gap == 0.0:
        return False
    to_line = min(squared_gap(ax, ay, dx, dy), squared_gap(bx, by, dx, dy))
    to_wall = min(squared_gap(-ax, -ay, ex, ey), squared_gap(dx - ax, dy - ay, ex, ey))
    return min(to_line, to_wall) < gap * gap


@inlined
def _bucket(offset: float, per_metre: float, count: int) -> int:
    return min(max(math.floor(offset * per_metre), 0), count - 1)


@subroutine
def is_clear(walls: Walls, x: float, y: float, end_x: float, end_y: float, margin: float) -> bool:
    """Whether the segment keeps `margin` from every obstacle, given that it starts outside them."""
    dx, dy, per_metre = end_x - x, end_y - y, 1.0 / walls.bucket_m
    low, high = min(y, end_y), max(y, end_y)
    slope = dx / dy if abs(dy) > 1e-9 else 0.0
    first_row = _bucket(low - margin - walls.bottom, per_metre, walls.rows)
    last_row = _bucket(high + margin - walls.bottom, per_metre, walls.rows)
    for row in range(first_row, last_row + 1):
        enters, leaves = x, end_x
        if slope != 0.0:
            edge = walls.bottom + row * walls.bucket_m
            below = low if row == first_row else max(low, edge - margin)
            above = high if row == last_row else min(high, edge + walls.bucket_m + margin)
            enters, leaves = x + (below - y) * slope, x + (above - y) * slope
        left = _bucket(min(enters, leaves) - margin - walls.left, per_metre, walls.columns)
        right = _bucket(max(enters, leaves) + margin - walls.left, per_metre, walls.columns)
        buckets = row * walls.columns
        for index in range(walls.first[buckets + left], walls.first[buckets + right + 1]):
            if _touches(walls.segments[index], x, y, dx, dy, margin):
                return False
    return True
