"""The room: its bounds and its obstacles."""

from dataclasses import dataclass

from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.obstacles import Circle, OccupancyMap, Polygon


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
