"""The static models: the floor and the obstacles."""

import math
from xml.etree.ElementTree import Element

from resilient_planner.gazebo.looks import rgb
from resilient_planner.gazebo.models import TYRE_FRICTION
from resilient_planner.gazebo.sdf import (
    FLOOR_MASK,
    SOLID_MASK,
    Solid,
    collision,
    element,
    leaf,
    pose,
    visual,
)
from resilient_planner.model.arena import Arena
from resilient_planner.model.obstacles import Circle, Polygon
from resilient_planner.report import style

_FLOOR_MARGIN_M = 10.0
_TILE_M = 0.02


def floor(arena: Arena) -> Element:
    """A floor without walls, larger than the arena, since a robot's body may overhang the edge."""
    width, depth = arena.x[1] - arena.x[0], arena.y[1] - arena.y[0]
    # A box, since the default engine cuts a plane off about a kilometre from its centre.
    slab = Solid.box(width + 2 * _FLOOR_MARGIN_M, depth + 2 * _FLOOR_MARGIN_M, 1.0).geometry
    tile = Solid.box(width, depth, _TILE_M).geometry
    link = element(
        "link",
        collision("slab", slab, FLOOR_MASK, TYRE_FRICTION, pose(z=-0.5)),
        visual("arena", tile, (0.8, 0.8, 0.8), pose(z=-_TILE_M / 2)),
        name="link",
    )
    centre = pose(sum(arena.x) / 2, sum(arena.y) / 2)
    return element("model", link, name="arena-floor", static=True, pose=centre)


def obstacles(arena: Arena, height_m: float) -> Element:
    link = element("link", name="link")
    for index, shape in enumerate((*arena.shapes, *arena.map_boxes())):
        geometry, at = _upright(shape, height_m)
        link.append(visual(f"obstacle_{index}", geometry, rgb(style.OBSTACLE), at))
        link.append(collision(f"obstacle_{index}", geometry, SOLID_MASK, 0.0, at))
    return element("model", link, name="arena-obstacles", static=True)


def _upright(shape: Circle | Polygon, height_m: float) -> tuple[Element, tuple[float, ...]]:
    if isinstance(shape, Circle):
        return Solid.cylinder(shape.radius_m, height_m).geometry, pose(*shape.center, height_m / 2)
    if _is_rectangle(shape):
        first, second, opposite, _ = shape.corners
        box = Solid.box(math.dist(first, second), math.dist(second, opposite), height_m)
        yaw = math.atan2(second[1] - first[1], second[0] - first[0])
        return box.geometry, pose(*_midpoint(first, opposite), height_m / 2, yaw=yaw)
    points = (leaf("point", corner) for corner in shape.corners)
    return element("polyline", *points, height=height_m), pose()


def _is_rectangle(polygon: Polygon) -> bool:
    """Whether it has two diagonals, equally long, that halve each other."""
    if len(polygon.corners) != 4:
        return False
    a, b, c, d = polygon.corners
    mismatch = math.dist(_midpoint(a, c), _midpoint(b, d)) + abs(math.dist(a, c) - math.dist(b, d))
    return mismatch < 1e-6


def _midpoint(a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    return (a[0] + b[0]) / 2, (a[1] + b[1]) / 2
