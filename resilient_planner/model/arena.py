"""The room: its bounds and its obstacles. `points` are (N, 2) positions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from resilient_planner.model.clearance import ClearanceField, build_clearance_field
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.obstacles import Circle, Polygon
from resilient_planner.model.occupancy import OccupancyMap


@dataclass(frozen=True, eq=False)
class Arena:
    x: tuple[float, float]
    y: tuple[float, float]
    shapes: tuple[Circle | Polygon, ...] = ()
    map: OccupancyMap | None = None

    @property
    def has_obstacles(self) -> bool:
        return bool(self.shapes) or self.map is not None

    def contains(self, points: FloatArray) -> BoolArray:
        x, y = points[..., 0], points[..., 1]
        return (x >= self.x[0]) & (x <= self.x[1]) & (y >= self.y[0]) & (y <= self.y[1])

    def clearance(self, points: FloatArray) -> FloatArray:
        """The exact distance to the nearest obstacle: zero inside one, infinite without any."""
        nearest = np.full(len(points), np.inf)
        for obstacle in (*self.shapes, self.map):
            if obstacle is not None:
                np.minimum(nearest, obstacle.distance(points), out=nearest)
        return nearest

    def in_view(self, origin: Sequence[float] | FloatArray, points: FloatArray) -> BoolArray:
        """Whether no obstacle stands between `origin`, a position or a pose, and each point."""
        visible = np.ones(len(points), dtype=bool)
        if not self.has_obstacles or not len(points):
            return visible
        eye = np.array(origin[:2], dtype=float)
        low, high = np.minimum(eye, points.min(axis=0)), np.maximum(eye, points.max(axis=0))
        nearby = (self._shape_bounds[:, 0] <= high) & (self._shape_bounds[:, 1] >= low)
        for index in np.flatnonzero(nearby.all(axis=1)):
            visible &= ~self.shapes[index].hides(eye, points)
        if self.map is not None:
            visible[visible] = ~self.map.hides(eye, points[visible])
        return visible

    def map_boxes(self) -> tuple[Polygon, ...]:
        """The map's blocked cells, merged into rectangles."""
        return self.map.boxes() if self.map else ()

    @cached_property
    def clearance_field(self) -> ClearanceField:
        return build_clearance_field(np.array([self.x, self.y], float).T, self.shapes, self.map)

    @cached_property
    def _shape_bounds(self) -> FloatArray:
        return np.array([shape.bounds for shape in self.shapes]).reshape(-1, 2, 2)
