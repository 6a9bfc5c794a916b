"""Marker primitives that keep to rviz's rules."""

from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point, Vector3
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from resilient_planner.gazebo.looks import default_radius_m, extent_m, rgb
from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import Pose
from resilient_planner.ros.conversions import MAP_FRAME, pose_message


def points_at(xy: ArrayLike, height_m: float) -> list[Point]:
    rows = np.asarray(xy, dtype=float).reshape(-1, 2).tolist()
    return [Point(x=x, y=y, z=float(height_m)) for x, y in rows]


class Pen:
    """Collects one frame's markers. A layer is a marker namespace, which rviz can switch off."""

    def __init__(self, arena: Arena) -> None:
        self.unit_m = max(default_radius_m(arena), extent_m(arena) / 80)
        """A size that is legible with the whole arena in view."""
        self.floor_m = 0.05 * self.unit_m
        """The height of what lies on the floor, clear of the floor's own surface."""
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
        self._add(layer, key, kind, size_m, colour).pose = pose_message(pose, height_m)

    def label(
        self,
        layer: str,
        key: int,
        text: str,
        xy: Sequence[float],
        height_m: float,
        shift_y_m: float,
        colour: str,
    ) -> None:
        # For text, x is the width of a space.
        size_m = (0.5 * self.unit_m, 0.0, 1.3 * self.unit_m)
        marker = self._add(layer, key, Marker.TEXT_VIEW_FACING, size_m, colour)
        marker.pose = pose_message((xy[0], xy[1] + shift_y_m, 0.0), height_m + self.unit_m)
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
        red, green, blue = rgb(colour)
        marker = Marker(
            # A zero stamp means the latest transform, whichever clock rviz runs on.
            header=Header(frame_id=MAP_FRAME),
            ns=layer,
            id=key,
            type=kind,
            scale=Vector3(x=float(size_m[0]), y=float(size_m[1]), z=float(size_m[2])),
            color=ColorRGBA(r=red, g=green, b=blue, a=alpha * self.opacity),
        )
        self.markers.append(marker)
        return marker
