"""The camera that rviz starts with, and conversions between its pixels and the map frame.

The configuration, the labels and the legend all derive it from the arena, so they agree.
Pixels are counted from the centre of the view, rightwards and upwards.
"""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import FloatArray

VIEW_PX = (1360, 810)
"""The 3-D view in the configuration's window, with the panels folded away."""
HEADROOM_M = 1.0
"""The view includes this height above the arena's corners, for walls and quadrotors."""
LEGEND_COLUMN_PX, LEGEND_ROW_PX = 150, 80

# rviz's camera has a vertical field of view of 45°.
_FOCAL_LENGTH_PX = VIEW_PX[1] / 2 / math.tan(math.radians(45) / 2)
_PITCHES_RAD = (0.85, 1.0, 1.15)
_MARGIN_PX = 20
_FIT_ITERATIONS = 40


@dataclass(frozen=True)
class Viewpoint:
    """The settings of rviz's Orbit view, and where they leave room for the legend."""

    focal_point: tuple[float, float]
    distance_m: float
    yaw_rad: float
    pitch_rad: float
    legend_below: bool
    """False if the legend is to the right of the arena."""

    @classmethod
    def of(cls, arena: Arena) -> "Viewpoint":
        """The largest view of the whole arena and the legend, with the longer side across."""
        width_m, depth_m = arena.x[1] - arena.x[0], arena.y[1] - arena.y[0]
        yaw_rad = 0.0 if depth_m > 1.2 * width_m else 1.5 * math.pi
        centre = (sum(arena.x) / 2, sum(arena.y) / 2)
        distance_m = 2 * max(width_m, depth_m, HEADROOM_M)
        views = (
            cls(centre, distance_m, yaw_rad, pitch_rad, legend_below)._fitted(arena)
            for pitch_rad in _PITCHES_RAD
            for legend_below in (False, True)
        )
        return max(views, key=lambda view: view.floor_area_px(arena))

    def floor_area_px(self, arena: Arena) -> float:
        a, b, c, d = self.pixels(list(itertools.product(arena.x, arena.y, [0.0])))
        return abs(float(np.linalg.det([d - a, c - b]))) / 2

    @property
    def arena_region_px(self) -> FloatArray:
        """The lower left and upper right corners of the view without the legend and margins."""
        corner = np.array(VIEW_PX) / 2 - _MARGIN_PX
        if self.legend_below:
            return np.array([(0, LEGEND_ROW_PX) - corner, corner])
        return np.array([-corner, corner - (LEGEND_COLUMN_PX, 0)])

    def pixels(self, points: ArrayLike) -> FloatArray:
        """Where (..., 3) points appear."""
        relative = (np.asarray(points) - self._eye) @ self._axes.T
        return _FOCAL_LENGTH_PX * relative[..., :2] / np.maximum(-relative[..., 2:], 1e-6)

    def point_at(self, pixel: ArrayLike, height_m: float) -> FloatArray:
        """The point at a given height that appears at a pixel."""
        ray = np.append(pixel, -_FOCAL_LENGTH_PX) @ self._axes
        return self._eye + ray * (height_m - self._eye[2]) / ray[2]

    def metres_per_pixel(self, point: ArrayLike) -> float:
        return max(float((self._eye - np.asarray(point)) @ self._axes[2]), 1e-6) / _FOCAL_LENGTH_PX

    @cached_property
    def _axes(self) -> FloatArray:
        """The camera's right, up and backward directions, as rows."""
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        level = math.cos(self.pitch_rad)
        back = np.array([cos * level, sin * level, math.sin(self.pitch_rad)])
        right = np.array([-sin, cos, 0.0])
        return np.array([right, np.cross(back, right), back])

    @cached_property
    def _eye(self) -> FloatArray:
        return np.array([*self.focal_point, 0.0]) + self.distance_m * self._axes[2]

    def _fitted(self, arena: Arena) -> "Viewpoint":
        """Pan and zoom by half the remaining error until the arena fills its region."""
        corners = list(itertools.product(arena.x, arena.y, (0.0, HEADROOM_M)))
        view, region = self, self.arena_region_px
        for _ in range(_FIT_ITERATIONS):
            pixels = view.pixels(corners)
            off_centre = (pixels.min(axis=0) + pixels.max(axis=0)) / 2 - region.mean(axis=0)
            x, y, _ = view.point_at(off_centre / 2, 0.0).tolist()
            too_large = float(np.max(np.ptp(pixels, axis=0) / np.ptp(region, axis=0)))
            view = replace(view, focal_point=(x, y), distance_m=view.distance_m * too_large**0.5)
        return view
