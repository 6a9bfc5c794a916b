"""Obstacles given as the cells of a map. `points` are (N, 2) positions in the arena."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import BoolArray, FloatArray, Pose
from resilient_planner.model.obstacles import Polygon

ROUNDING_CELLS = 1e-6
"""Overlaps thinner than this share of a cell are rounding errors."""
_SAMPLES_PER_BATCH = 1 << 16


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """`blocked[row, column]`, with row 0 at the bottom; `origin` is the lower-left corner.

    Beyond its cells nothing is blocked.
    """

    blocked: BoolArray
    resolution_m: float
    origin: Pose

    def to_cells(self, points: FloatArray) -> FloatArray:
        """Fractional (column, row) coordinates."""
        return (points - self.origin[:2]) @ self._rotation / self.resolution_m

    def to_arena(self, cells: FloatArray) -> FloatArray:
        return cells @ self._rotation.T * self.resolution_m + self.origin[:2]

    @cached_property
    def bounds(self) -> FloatArray:
        """The lower-left and the upper-right corner of the box around it."""
        rows, columns = self.blocked.shape
        corners = self.to_arena(np.array([[0, 0], [columns, 0], [columns, rows], [0, rows]]))
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def distance(self, points: FloatArray) -> FloatArray:
        """Distance from each point to the nearest blocked cell's edge; zero inside one."""
        cells = self.to_cells(points)
        distance = np.zeros(len(points))
        free = ~_lookup(self._framed, cells[:, 1], cells[:, 0])
        if not free.any():
            return distance
        tree, cells = self._outline, cells[free]
        if tree.n == 0:
            return distance + np.inf
        # The nearest square is not always the one with the nearest centre, but it is close to it.
        reach = _distance_to_squares(cells, tree.data[tree.query(cells)[1]]) + 0.71
        candidates = tree.query_ball_point(cells, reach, return_sorted=False)
        counts = np.array([len(indices) for indices in candidates])
        centres = tree.data[np.fromiter(itertools.chain.from_iterable(candidates), dtype=np.intp)]
        gaps = _distance_to_squares(np.repeat(cells, counts, axis=0), centres)
        distance[free] = np.minimum.reduceat(gaps, np.cumsum(counts) - counts) * self.resolution_m
        return distance

    def hides(self, origin: FloatArray, points: FloatArray) -> BoolArray:
        """Whether the line from `origin` to each point passes through a blocked cell."""
        start, ends = self.to_cells(origin), self.to_cells(points)
        steep = np.abs(ends[:, 1] - start[1]) > np.abs(ends[:, 0] - start[0])
        hidden = np.empty(len(points), dtype=bool)
        hidden[~steep] = _shallow_lines_hit(self._framed, start, ends[~steep])
        hidden[steep] = _shallow_lines_hit(self._framed.T, start[::-1], ends[steep, ::-1])
        return hidden

    def touches_squares(self, centres: FloatArray, side_m: float) -> BoolArray:
        """Whether squares along the arena's axes may overlap a blocked cell. It misses none."""
        half_extent = side_m / 2 / self.resolution_m * np.abs(self._rotation[0]).sum()
        cells, size = self.to_cells(centres), self.blocked.shape[::-1]
        low = np.clip(np.floor(cells - half_extent + ROUNDING_CELLS), 0, size).astype(np.intp)
        high = np.clip(np.ceil(cells + half_extent - ROUNDING_CELLS), 0, size).astype(np.intp)
        (left, bottom), (right, top), sums = low.T, high.T, self._summed_area
        return sums[top, right] - sums[top, left] > sums[bottom, right] - sums[bottom, left]

    def boxes(self) -> tuple[Polygon, ...]:
        """The blocked cells as rectangles that do not overlap, corners counter-clockwise."""
        by_rows = _stacked_runs(self.blocked)
        by_columns = _stacked_runs(self.blocked.T)[:, [1, 0, 3, 2]]
        spans = min(by_rows, by_columns, key=len)
        corners = self.to_arena(spans[:, [[0, 1], [2, 1], [2, 3], [0, 3]]].astype(float))
        return tuple(Polygon(tuple(map(tuple, box))) for box in corners.tolist())

    @cached_property
    def _rotation(self) -> FloatArray:
        cos, sin = math.cos(self.origin[2]), math.sin(self.origin[2])
        return np.array([[cos, -sin], [sin, cos]])

    @cached_property
    def _framed(self) -> BoolArray:
        """`blocked` inside a frame of free cells, which stands for all that lies beyond."""
        return np.pad(self.blocked, 1)

    @cached_property
    def _summed_area(self) -> NDArray[np.int32]:
        sums = self._framed[:-1, :-1].cumsum(axis=0, dtype=np.int32)
        return sums.cumsum(axis=1, out=sums)

    @cached_property
    def _outline(self) -> Any:
        """A k-d tree of the centres of the blocked cells that have a free side."""
        from scipy.spatial import KDTree

        cells = self._framed
        buried = cells[:-2, 1:-1] & cells[2:, 1:-1] & cells[1:-1, :-2] & cells[1:-1, 2:]
        return KDTree(np.argwhere(self.blocked & ~buried)[:, ::-1] + 0.5)


def _lookup(framed: BoolArray, rows: FloatArray, columns: FloatArray) -> BoolArray:
    return framed[
        np.clip(rows + 1, 0, framed.shape[0] - 1).astype(np.intp),
        np.clip(columns + 1, 0, framed.shape[1] - 1).astype(np.intp),
    ]


def _distance_to_squares(cells: FloatArray, centres: FloatArray) -> FloatArray:
    return np.linalg.norm(np.maximum(np.abs(cells - centres) - 0.5, 0.0), axis=-1)


def _shallow_lines_hit(framed: BoolArray, start: FloatArray, ends: FloatArray) -> BoolArray:
    """A line no steeper than 45° meets at most two cells of a column: where it enters and exits."""
    hit = np.zeros(len(ends), dtype=bool)
    run, rise = (ends - start).T
    slope = np.divide(rise, run, out=np.zeros(len(ends)), where=run != 0)
    left, right = np.minimum(start[0], ends[:, 0]), np.maximum(start[0], ends[:, 0])
    left, right = np.clip([left, right], -1, framed.shape[1])
    width = int((right - left).max(initial=0)) + 3
    batch_size = max(1, _SAMPLES_PER_BATCH // width)
    for first in range(0, len(ends), batch_size):
        batch = slice(first, first + batch_size)
        low, high = left[batch, None], right[batch, None]
        x = np.clip(np.floor(low) + np.arange(width), low, high)
        y = start[1] + (x - start[0]) * slope[batch, None]
        entering, leaving = (_lookup(framed, rows, x[:, :-1]) for rows in (y[:, :-1], y[:, 1:]))
        hit[batch] = (entering | leaving).any(axis=1)
    return hit


def _stacked_runs(blocked: BoolArray) -> NDArray[np.intp]:
    """Left, bottom, right and top of the boxes made by stacking equal runs of adjacent rows."""
    rows, columns = np.nonzero(np.diff(blocked, axis=1, prepend=False, append=False))
    runs = np.stack([rows[::2], columns[::2], columns[1::2]], axis=1)
    runs = runs[np.lexsort(runs.T)]
    begins = np.ones(len(runs), dtype=bool)
    begins[1:] = (np.diff(runs, axis=0) != (1, 0, 0)).any(axis=1)
    first, last = runs[begins], runs[np.roll(begins, -1)]
    return np.stack([first[:, 1], first[:, 0], last[:, 2], last[:, 0] + 1], axis=1)
