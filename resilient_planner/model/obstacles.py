"""Obstacles as the user gives them: shapes, or the cells of a map."""

from dataclasses import dataclass

import numpy as np

from resilient_planner.model.geometry import BoolArray, FloatArray, Pose


@dataclass(frozen=True)
class Circle:
    center: tuple[float, float]
    radius_m: float

    def distance(self, points: FloatArray) -> FloatArray:
        """Distance from each of the (N, 2) points; zero inside."""
        return np.maximum(np.linalg.norm(points - self.center, axis=-1) - self.radius_m, 0.0)


@dataclass(frozen=True)
class Polygon:
    """A simple polygon, convex or not. A box is a polygon of four corners."""

    corners: tuple[tuple[float, float], ...]

    def distance(self, points: FloatArray) -> FloatArray:
        """Distance from each of the (N, 2) points; zero inside."""
        corners = np.array(self.corners, dtype=float)
        nearest = np.full(len(points), np.inf)
        inside = np.zeros(len(points), dtype=bool)
        for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
            edge, offset = end - start, points - start
            along = np.clip(offset @ edge / max(edge @ edge, 1e-300), 0.0, 1.0)
            nearest = np.minimum(nearest, np.linalg.norm(offset - along[:, None] * edge, axis=1))
            straddles = (start[1] > points[:, 1]) != (end[1] > points[:, 1])
            is_left = edge[0] * offset[:, 1] - edge[1] * offset[:, 0] > 0
            inside ^= straddles & (is_left == (edge[1] > 0))
        return np.where(inside, 0.0, nearest)


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """`blocked[row, column]`, with row 0 at the bottom; `origin` is the lower-left corner."""

    blocked: BoolArray
    resolution_m: float
    origin: Pose
