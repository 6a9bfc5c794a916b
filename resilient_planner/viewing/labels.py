"""Places the names of robots and targets so that they do not overlap in the initial view."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import FloatArray
from resilient_planner.report.placement import Placement
from resilient_planner.viewing.arena import wall_height_m
from resilient_planner.viewing.marker import Point
from resilient_planner.viewing.marker_builder import MarkerBuilder
from resilient_planner.viewing.viewpoint import VIEW_PX, Viewpoint

_GAPS_PX = (9, 28, 50, 75, 105, 140, 180)
_PADDING_PX = np.array([4.0, 0.0])
_HYSTERESIS_PX = 8
_LINE_FROM_GAP_PX = 20


@dataclass(frozen=True)
class Label:
    layer: str
    key: int
    text: str
    colour: str
    opacity: float
    height_px: float
    body: tuple[float, float, float]
    """The position of the robot or target that it names."""
    body_radius_m: float


def text_width(text: str) -> float:
    """The approximate width of a line in rviz's font, as a multiple of its height."""
    return sum(
        0.3 if each in ",()fijlrt" else 0.9 if each in "mwMW" else 0.72 if each.isupper() else 0.56
        for each in text
    )


class LabelLayout:
    """Gives each label the nearest free place around its body. Earlier labels choose first."""

    def __init__(self, arena: Arena) -> None:
        self._view = Viewpoint.of(arena)
        self._wall_height_m = wall_height_m(arena)
        self._placement = Placement(_GAPS_PX, _HYSTERESIS_PX)

    def draw(self, labels: Sequence[tuple[MarkerBuilder, Label]]) -> None:
        """Draw each label with its marker builder. A label far from its body gets a line to it."""
        view = self._view
        bodies = [
            (view.pixels(label.body), label.body_radius_m / view.metres_per_pixel(label.body))
            for _, label in labels
        ]
        taken = [(*pixel, radius_px, 0.8 * radius_px) for pixel, radius_px in bodies]
        for (builder, label), (body_px, radius_px) in zip(labels, bodies, strict=True):
            if (np.abs(body_px) > np.array(VIEW_PX) / 2 + _GAPS_PX[-3]).any():
                # The body is far outside the initial view, so its label goes straight above it.
                x, y, z = label.body
                _write(builder, label, np.array([x, y, z + 2 * label.body_radius_m]), view)
                continue
            half_size = label.height_px * np.array([text_width(label.text), 1]) / 2 + _PADDING_PX
            key, region = (label.layer, label.key), view.arena_region_px
            place = self._placement.choose(
                key, body_px, radius_px, half_size, np.array(taken), region
            )
            taken.append((*place.centre, *half_size))
            # Text is hidden by whatever is nearer to the camera, so raise it above the walls.
            height_m = max(label.body[2], self._wall_height_m)
            height_m += 0.5 * label.height_px * view.metres_per_pixel(label.body)
            _write(builder, label, view.point_at(place.centre, height_m), view)
            if place.gap >= _LINE_FROM_GAP_PX:
                line = [label.body, view.point_at(place.near_end, height_m).tolist()]
                points = [Point(x=x, y=y, z=z) for x, y, z in line]
                builder.line(label.layer, -1 - label.key, points, label.colour, 0.6)


def _write(builder: MarkerBuilder, label: Label, centre: FloatArray, view: Viewpoint) -> None:
    builder.opacity = label.opacity
    size_m = label.height_px * view.metres_per_pixel(centre)
    builder.text(label.layer, label.key, label.text, centre.tolist(), size_m, label.colour)
