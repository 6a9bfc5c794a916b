"""Builds markers, and leaves out the empty ones that rviz would report as errors."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from resilient_planner.gazebo.looks import extent_m, rgb
from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import Pose
from resilient_planner.viewing.marker import Marker, Point, Rgba


def points_at(xy: ArrayLike, height_m: float) -> list[Point]:
    rows = np.asarray(xy, dtype=float).reshape(-1, 2).tolist()
    return [Point(x=x, y=y, z=float(height_m)) for x, y in rows]


def _rgba(colour: str, alpha: float) -> Rgba:
    return (*rgb(colour), float(alpha))


class MarkerBuilder:
    """Collects one frame's markers. A layer is a marker namespace, which rviz can switch off."""

    def __init__(self, arena: Arena) -> None:
        self.unit_m = extent_m(arena) / 60
        """The size of symbols: about 18 pixels with the whole arena in view."""
        self.floor_m = 0.05 * self.unit_m
        """The gap between flat layers, so that they do not flicker through each other."""
        self.opacity = 1.0
        self.markers: list[Marker] = []

    def line(
        self, layer: str, key: int, points: Sequence[Point], colour: str, weight: float = 1.0
    ) -> None:
        self._stroke(layer, key, Marker.LINE_STRIP, points, colour, weight)

    def segments(
        self, layer: str, key: int, ends: Sequence[Point], colour: str, weight: float = 1.0
    ) -> None:
        self._stroke(layer, key, Marker.LINE_LIST, ends, colour, weight)

    def triangles(
        self, layer: str, key: int, corners: Sequence[Point], colour: str, alpha: float = 1.0
    ) -> None:
        if corners:
            marker = self._add(layer, key, Marker.TRIANGLE_LIST, (1.0, 1.0, 1.0), colour, alpha)
            marker.points = corners

    def unlit_triangles(
        self, layer: str, key: int, corners: Sequence[Point], colours: Sequence[str]
    ) -> None:
        """Triangles with one colour each, which rviz's lighting does not change.

        rviz cannot blend face colours, so while fading they are lit and all have the first colour.
        """
        if not corners:
            return
        self.triangles(layer, key, corners, colours[0])
        if self.opacity == 1:
            values = {colour: _rgba(colour, 1.0) for colour in set(colours)}
            self.markers[-1].colors = [values[colour] for colour in colours]

    def translucent_triangles(
        self, layer: str, key: int, corners: Sequence[Point], colour: str, alpha: float
    ) -> None:
        """Unlit triangles. rviz blends them only if every corner has a colour of its own."""
        self.triangles(layer, key, corners, colour)
        if corners:
            self.markers[-1].colors = [_rgba(colour, alpha)] * len(corners)

    def solid(
        self,
        layer: str,
        key: int,
        kind: int,
        pose: Pose,
        height_m: float,
        size_m: tuple[float, float, float],
        colour: str,
    ) -> None:
        marker = self._add(layer, key, kind, size_m, colour)
        marker.pose, marker.height_m = pose, height_m

    def text(
        self, layer: str, key: int, text: str, centre: Sequence[float], size_m: float, colour: str
    ) -> None:
        # For text, the scale's x is twice the width of a space and its z is the line's height.
        scale = (0.55 * size_m, 0.0, size_m)
        marker = self._add(layer, key, Marker.TEXT_VIEW_FACING, scale, colour)
        marker.pose, marker.height_m = (centre[0], centre[1], 0.0), centre[2]
        marker.text = text

    def _stroke(
        self, layer: str, key: int, kind: int, points: Sequence[Point], colour: str, weight: float
    ) -> None:
        if len(points) >= 2:
            size_m = (0.12 * weight * self.unit_m, 1.0, 1.0)
            self._add(layer, key, kind, size_m, colour).points = points

    def _add(
        self,
        layer: str,
        key: int,
        kind: int,
        size_m: tuple[float, float, float],
        colour: str,
        alpha: float = 1.0,
    ) -> Marker:
        scale = (float(size_m[0]), float(size_m[1]), float(size_m[2]))
        marker = Marker(layer, key, kind, scale, _rgba(colour, alpha * self.opacity))
        self.markers.append(marker)
        return marker
