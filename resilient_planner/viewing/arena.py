"""The floor, its grid, the boundary and the obstacles."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from resilient_planner.gazebo.looks import extent_m
from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import FloatArray
from resilient_planner.report.shapes import obstacle_outlines
from resilient_planner.viewing import palette
from resilient_planner.viewing.marker import Marker, Point
from resilient_planner.viewing.marker_builder import MarkerBuilder, points_at
from resilient_planner.viewing.viewpoint import HEADROOM_M

_TWO_TRIANGLES = [0, 1, 2, 0, 2, 3]
_MOST_GRID_CELLS = 25
# Sides make the message five times as large, so a map with more boxes than this is drawn flat.
_MOST_RAISED_BOXES = 4000


def wall_height_m(arena: Arena) -> float:
    """The height at which obstacles are drawn. It is low, so that they hide little of the floor."""
    return extent_m(arena) / 30 if arena.has_obstacles else 0.0


def grid_spacing_m(arena: Arena) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that gives few enough cells."""
    least_m = extent_m(arena) / _MOST_GRID_CELLS
    power_m = 10.0 ** math.floor(math.log10(least_m))
    return next(step * power_m for step in (1, 2, 5, 10) if step * power_m >= least_m)


def arena_markers(arena: Arena) -> list[Marker]:
    builder = MarkerBuilder(arena)
    (left, right), (bottom, top) = arena.x, arena.y
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    floor = points_at(corners[_TWO_TRIANGLES], -2 * builder.floor_m)
    builder.unlit_triangles("arena", 0, floor, [palette.FLOOR] * 2)
    builder.line("arena", 1, points_at(corners[[0, 1, 2, 3, 0]], 0.0), palette.EDGE, 1.5)
    builder.segments("grid", 0, points_at(_grid_ends(arena), -builder.floor_m), palette.GRID, 0.7)
    # A map has its own outer walls.
    if not arena.map_boxes():
        builder.translucent_triangles(
            "boundary", 0, _sides(corners, 0.0, HEADROOM_M), palette.EDGE, 0.12
        )
        rim = points_at(corners[[0, 1, 2, 3, 0]], HEADROOM_M)
        builder.line("boundary", 1, rim, palette.faded(palette.EDGE), 0.6)
        posts = [end for pair in zip(points_at(corners, 0.0), rim, strict=False) for end in pair]
        builder.segments("boundary", 2, posts, palette.faded(palette.EDGE), 0.6)
    _draw_obstacles(builder, arena)
    return builder.markers


def _grid_ends(arena: Arena) -> list[tuple[float, float]]:
    """The ends of lines at whole multiples of the spacing, in the map frame."""
    spacing_m = grid_spacing_m(arena)
    xs, ys = (
        spacing_m * np.arange(math.floor(low / spacing_m) + 1, math.ceil(high / spacing_m))
        for low, high in (arena.x, arena.y)
    )
    return [(x, y) for x in xs for y in arena.y] + [(x, y) for y in ys for x in arena.x]


def _draw_obstacles(builder: MarkerBuilder, arena: Arena) -> None:
    outlines, boxes = obstacle_outlines(arena), [np.array(box.corners) for box in arena.map_boxes()]
    is_raised = len(boxes) <= _MOST_RAISED_BOXES
    height_m = wall_height_m(arena) if is_raised else 2 * builder.floor_m
    pieces = [piece for outline in outlines for piece in _trapezoids(outline)]
    tops = points_at(
        np.reshape([*map(np.array, pieces), *boxes], (-1, 4, 2))[:, _TWO_TRIANGLES], height_m
    )
    builder.unlit_triangles("obstacles", 0, tops, [palette.WALL] * (len(tops) // 3))
    if not is_raised:
        return
    sides = [
        corner
        for outline in (*outlines, *boxes)
        for corner in _sides(outline, -2 * builder.floor_m, height_m)
    ]
    colours: list[str] = []
    for a, b in zip(sides[::6], sides[1::6], strict=True):
        # Shade each side by its direction, so that corners show.
        darkness = 0.42 - 0.1 * math.cos(2 * math.atan2(b.y - a.y, b.x - a.x))
        colours += [palette.mixed(palette.WALL, palette.BLACK, darkness)] * 2
    builder.unlit_triangles("obstacles", 1, sides, colours)


def _sides(outline: ArrayLike, bottom_m: float, top_m: float) -> list[Point]:
    """Two upright triangles on each edge of a polygon, starting with the edge's lower ends."""
    low, high = points_at(outline, bottom_m), points_at(outline, top_m)
    return [
        corner
        for end in range(len(low))
        for corner in (low[end - 1], low[end], high[end], low[end - 1], high[end], high[end - 1])
    ]


def _trapezoids(outline: FloatArray) -> list[tuple[tuple[float, float], ...]]:
    """Cut a polygon, convex or not, along the horizontal through each corner."""
    edges = list(zip(outline.tolist(), np.roll(outline, -1, axis=0).tolist(), strict=True))
    pieces: list[tuple[tuple[float, float], ...]] = []
    for low, high in pairwise(np.unique(outline[:, 1]).tolist()):
        crossings = [
            [x0 + (x1 - x0) * (y - y0) / (y1 - y0) for y in (low, high)]
            for (x0, y0), (x1, y1) in edges
            if min(y0, y1) <= low and max(y0, y1) >= high
        ]
        crossings.sort(key=sum)
        for left, right in zip(crossings[::2], crossings[1::2], strict=True):
            pieces.append(((left[0], low), (right[0], low), (right[1], high), (left[1], high)))
    return pieces
