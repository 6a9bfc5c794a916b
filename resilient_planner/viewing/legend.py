"""The legend: a row or a column of symbols on the ground beside the arena, each with a caption."""

import math

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import FloatArray
from resilient_planner.viewing import palette, symbols
from resilient_planner.viewing.arena import grid_spacing_m
from resilient_planner.viewing.marker import Marker, Point
from resilient_planner.viewing.marker_builder import MarkerBuilder, points_at
from resilient_planner.viewing.viewpoint import (
    LEGEND_COLUMN_PX,
    LEGEND_ROW_PX,
    VIEW_PX,
    Viewpoint,
)

_LAYER = "legend"
_TEXT_PX = 20
_SYMBOL_RADIUS_PX = 16
_CAPTION_OFFSET_PX = 28
_CAPTIONS = {
    "robot": "robot",
    "attacked": "under attack",
    "leader": "leader",
    "bait": "bait",
    "plan": "planned path",
    "link": "radio link",
    "view": "field of view",
    "target": "target",
    "estimate": "estimate, 95%",
    "grid": "{spacing_m:g} m grid",
    "false alarm": "false alarm",
}


def legend_markers(arena: Arena, has_false_alarms: bool) -> list[Marker]:
    builder, view = MarkerBuilder(arena), Viewpoint.of(arena)
    shown = [symbol for symbol in _CAPTIONS if has_false_alarms or symbol != "false alarm"]
    for symbol, pixel in zip(shown, _symbol_pixels(view, len(shown)), strict=True):
        _draw_symbol(builder, view, symbol, pixel)
        centre = view.point_at(pixel - (0, _CAPTION_OFFSET_PX), 0.0)
        text = _CAPTIONS[symbol].format(spacing_m=grid_spacing_m(arena))
        size_m = _TEXT_PX * view.metres_per_pixel(centre)
        builder.text(_LAYER, 0, text, centre.tolist(), size_m, palette.text_colour(palette.MUTED))
    for key, marker in enumerate(builder.markers):
        marker.id = key
    return builder.markers


def _symbol_pixels(view: Viewpoint, count: int) -> FloatArray:
    (width, height), shares = VIEW_PX, np.linspace(-0.445, 0.445, count)
    if view.legend_below:
        return np.array([(share * width, 0.75 * LEGEND_ROW_PX - height / 2) for share in shares])
    x = width / 2 - 0.6 * LEGEND_COLUMN_PX
    return np.array([(x, _CAPTION_OFFSET_PX / 2 - share * height) for share in shares])


def _draw_symbol(builder: MarkerBuilder, view: Viewpoint, symbol: str, pixel: FloatArray) -> None:
    def at(*offsets: tuple[float, float]) -> list[Point]:
        """Points on the ground, given as offsets on the screen in symbol radii."""
        pixels = pixel + _SYMBOL_RADIUS_PX * np.array(offsets)
        return points_at([view.point_at(each, 0.0)[:2] for each in pixels], 0.0)

    x, y, _ = view.point_at(pixel, 0.0).tolist()
    radius_m = _SYMBOL_RADIUS_PX * view.metres_per_pixel((x, y, 0.0))
    pose, robot_colour = (x, y, view.yaw_rad + math.pi / 2), palette.robot_colour(0)
    match symbol:
        case "robot" | "attacked":
            colour = robot_colour if symbol == "robot" else palette.ATTACKED
            symbols.draw_robot(builder, _LAYER, 0, pose, 0.0, 1.2 * radius_m, colour)
        case "leader" | "bait":
            colour = palette.LEADER if symbol == "leader" else palette.BAIT
            builder.line(_LAYER, 0, symbols.ring((x, y), 0.0, radius_m), colour, 1.5)
        case "plan":
            wave = [(along, 0.4 * math.sin(2.2 * along)) for along in np.linspace(-1.5, 1.5, 16)]
            builder.line(_LAYER, 0, at(*wave), robot_colour, 2.0)
        case "link":
            builder.line(_LAYER, 0, at((-1.5, 0), (1.5, 0)), palette.MUTED, 0.7)
        case "view":
            builder.triangles(_LAYER, 0, at((-1.3, 0), (1.1, -0.8), (1.1, 0.8)), robot_colour, 0.5)
        case "target":
            builder.solid(
                _LAYER, 0, Marker.SPHERE, pose, 0.0, (0.8 * radius_m,) * 3, palette.TARGET
            )
        case "estimate":
            builder.line(_LAYER, 0, symbols.ring((x, y), 0.0, radius_m), palette.ESTIMATE)
            builder.segments(
                _LAYER, 0, symbols.cross((x, y), 0.0, 0.4 * radius_m), palette.ESTIMATE
            )
        case "false alarm":
            diamond = symbols.diamond((x, y), 0.0, 0.6 * radius_m)
            builder.segments(_LAYER, 0, diamond, palette.FALSE_ALARM)
        case "grid":
            across = [(end, level) for level in (-0.4, 0.4) for end in (-0.8, 0.8)]
            builder.segments(
                _LAYER, 0, at(*across, *((b, a) for a, b in across)), palette.EDGE, 0.8
            )
