"""The shapes that both the scene and the legend draw."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.viewing import palette
from resilient_planner.viewing.marker import Point
from resilient_planner.viewing.marker_builder import MarkerBuilder, points_at

_CROSS = np.array([(-1, -1), (1, 1), (-1, 1), (1, -1)])
_DIAMOND = np.array([(1, 0), (0, 1), (0, 1), (-1, 0), (-1, 0), (0, -1), (0, -1), (1, 0)])
# A nose, two wing tips and a notch, each joined to a raised point.
_OUTLINE = [(1, 0, 0), (-0.7, 0.7, 0), (-0.35, 0, 0), (-0.7, -0.7, 0), (1, 0, 0)]
_DART = np.array([corner for edge in pairwise(_OUTLINE) for corner in (*edge, (-0.1, 0, 0.35))])


def _circle(segments: int) -> FloatArray:
    angles = np.linspace(0, math.tau, segments + 1)
    return np.c_[np.cos(angles), np.sin(angles)]


_RING = _circle(32)
_DISC = np.array([(x, y, 0) for edge in pairwise(_circle(10)) for x, y in (*edge, (0, 0))])
_ROTORS = [0.3 * _DISC + (x, y, 0) for x in (-0.5, 0.5) for y in (-0.5, 0.5)]
_QUADROTOR = np.vstack([0.8 * _DART + (0, 0, 0.02), *_ROTORS])


def draw_robot(
    builder: MarkerBuilder,
    layer: str,
    key: int,
    pose: Pose,
    height_m: float,
    radius_m: float,
    colour: str,
    flies: bool = False,
) -> None:
    """A dart that points along the heading, with four rotors if the robot flies."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    turned = (_QUADROTOR if flies else _DART) @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    corners = radius_m * turned + (pose[0], pose[1], height_m)
    points = [Point(x=x, y=y, z=z) for x, y, z in corners.tolist()]
    dark, light = (palette.mixed(colour, other, 0.3) for other in (palette.BLACK, palette.WHITE))
    rotors = [palette.mixed(colour, palette.BLACK, 0.15)] * (len(points) // 3 - 4)
    builder.unlit_triangles(layer, key, points, [colour, dark, dark, light, *rotors])


def ring(centre: ArrayLike, height_m: float, radius_m: float) -> list[Point]:
    return points_at(radius_m * _RING + np.asarray(centre), height_m)


def cross(centre: ArrayLike, height_m: float, half_width_m: float) -> list[Point]:
    return points_at(half_width_m * _CROSS + np.asarray(centre), height_m)


def diamond(centre: ArrayLike, height_m: float, half_width_m: float) -> list[Point]:
    """As separate segments."""
    return points_at(half_width_m * _DIAMOND + np.asarray(centre), height_m)


def fan(centre: ArrayLike, outline: ArrayLike, height_m: float) -> list[Point]:
    """Triangles from a centre to each edge of an outline."""
    (middle,), rim = points_at(centre, height_m), points_at(outline, height_m)
    return [corner for edge in pairwise(rim) for corner in (middle, *edge)]
