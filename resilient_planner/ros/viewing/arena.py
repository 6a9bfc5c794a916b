"""The floor and the obstacles."""

from itertools import pairwise

import numpy as np
from visualization_msgs.msg import Marker

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import FloatArray
from resilient_planner.report import style
from resilient_planner.report.shapes import obstacle_outlines
from resilient_planner.ros.viewing.pen import Pen, points_at

_TWO_TRIANGLES = [0, 1, 2, 0, 2, 3]


def arena_markers(arena: Arena) -> list[Marker]:
    pen = Pen(arena)
    (left, right), (bottom, top) = arena.x, arena.y
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    pen.triangles("arena", 0, points_at(corners[_TWO_TRIANGLES], -pen.floor_m), style.FLOOR)
    pen.line("arena", 1, points_at(corners[[0, 1, 2, 3, 0]], 0.0), style.MUTED, 1.5)
    pieces = [piece for outline in obstacle_outlines(arena) for piece in _trapezoids(outline)]
    pieces += [box.corners for box in arena.map_boxes()]
    triangles = np.reshape(pieces, (-1, 4, 2))[:, _TWO_TRIANGLES]
    pen.triangles("obstacles", 0, points_at(triangles, 0.0), style.OBSTACLE)
    return pen.markers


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
