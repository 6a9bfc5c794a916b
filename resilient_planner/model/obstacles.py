"""Obstacles given as shapes. `points` are (N, 2) positions."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from resilient_planner.model.geometry import BoolArray, FloatArray

Point = tuple[float, float]


@dataclass(frozen=True)
class Circle:
    center: Point
    radius_m: float

    @cached_property
    def bounds(self) -> FloatArray:
        """The lower-left and the upper-right corner of the box around it."""
        return np.add(self.center, [[-self.radius_m], [self.radius_m]])

    def distance(self, points: FloatArray) -> FloatArray:
        """Distance from each point; zero inside."""
        return np.maximum(np.linalg.norm(points - self.center, axis=-1) - self.radius_m, 0.0)

    def hides(self, origin: FloatArray, points: FloatArray) -> BoolArray:
        """Whether the line from `origin` to each point meets it."""
        return distance_to_segments(self.center - origin, points - origin) < self.radius_m


@dataclass(frozen=True)
class Polygon:
    """A simple polygon, convex or not. A box is a polygon of four corners."""

    corners: tuple[Point, ...]

    @classmethod
    def box(cls, center: Point, size: Point, yaw_rad: float = 0.0) -> "Polygon":
        cos, sin = math.cos(yaw_rad), math.sin(yaw_rad)
        x, y = size[0] / 2, size[1] / 2
        return cls(
            tuple(
                (center[0] + cos * dx - sin * dy, center[1] + sin * dx + cos * dy)
                for dx, dy in ((-x, -y), (x, -y), (x, y), (-x, y))
            )
        )

    @cached_property
    def bounds(self) -> FloatArray:
        """The lower-left and the upper-right corner of the box around it."""
        return np.array([np.min(self.corners, axis=0), np.max(self.corners, axis=0)], dtype=float)

    @cached_property
    def _edges(self) -> tuple[FloatArray, FloatArray]:
        starts = np.array(self.corners, dtype=float)
        return starts, np.roll(starts, -1, axis=0)

    def distance(self, points: FloatArray) -> FloatArray:
        """Distance from each point; zero inside."""
        nearest = np.full(len(points), np.inf)
        inside = np.zeros(len(points), dtype=bool)
        for start, end in zip(*self._edges, strict=True):
            edge, offset = end - start, points - start
            nearest = np.minimum(nearest, distance_to_segments(offset, edge))
            straddles = (start[1] > points[:, 1]) != (end[1] > points[:, 1])
            inside ^= straddles & ((_cross(edge, offset) > 0) == (edge[1] > 0))
        return np.where(inside, 0.0, nearest)

    def hides(self, origin: FloatArray, points: FloatArray) -> BoolArray:
        """Whether the line from `origin`, which lies outside, to each point meets it."""
        starts, ends = self._edges
        return np.logical_or.reduce(_segments_cross(origin, points[:, None], starts, ends), axis=1)

    def sides(self) -> list["Polygon"]:
        """Each edge, as a polygon of two corners."""
        following = (*self.corners[1:], self.corners[0])
        return [Polygon(ends) for ends in zip(self.corners, following, strict=True)]

    def spans_at(self, y: float) -> FloatArray:
        """The (K, 2) intervals of x in which the line at height `y` is inside."""
        starts, ends = self._edges
        straddles = (starts[:, 1] > y) != (ends[:, 1] > y)
        (x0, y0), (x1, y1) = starts[straddles].T, ends[straddles].T
        return np.sort(x0 + (y - y0) * (x1 - x0) / (y1 - y0)).reshape(-1, 2)

    def crosses_itself(self) -> bool:
        starts, ends = self._edges
        crossing = _segments_cross(starts[:, None], ends[:, None], starts, ends)
        crossing[0, -1] = False  # The last edge and the first are neighbours too.
        return bool(np.triu(crossing, k=2).any())


def _cross(first: FloatArray, second: FloatArray) -> FloatArray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def distance_to_segments(offsets: FloatArray, segments: FloatArray) -> FloatArray:
    """Both are measured from the segments' starts, and are broadcast against each other."""
    x, y, dx, dy = offsets[..., 0], offsets[..., 1], segments[..., 0], segments[..., 1]
    along = np.clip((x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-300), 0.0, 1.0)
    return np.sqrt((x - along * dx) ** 2 + (y - along * dy) ** 2)


def _segments_cross(a: FloatArray, b: FloatArray, c: FloatArray, d: FloatArray) -> BoolArray:
    """Whether ab crosses cd. A point on a line counts as right of it, so corners do not leak."""
    parts_cd = (_cross(b - a, c - a) > 0) != (_cross(b - a, d - a) > 0)
    return parts_cd & ((_cross(d - c, a - c) > 0) != (_cross(d - c, b - c) > 0))
