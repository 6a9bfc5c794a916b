"""The names on a map. They are placed as it is drawn, when its size on the page is known."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform

from resilient_planner.model.geometry import FloatArray
from resilient_planner.report.placement import Placement

_GAPS_PT = (1, 8, 16, 26, 38, 52, 70, 92, 120, 150)
_PADDING_PT = 1.0


def name_placement() -> Placement:
    """Give a video's frames the same one, so that names stay put."""
    return Placement(_GAPS_PT, hysteresis=3)


class MapNames(Artist):
    """Earlier names choose first. One that is far from its body gets a line to it."""

    zorder = 9

    def __init__(self, axes: Axes, placement: Placement) -> None:
        super().__init__()
        self.texts: list[Text] = []
        self._bodies: list[tuple[FloatArray, float]] = []
        self._map, self._placement = axes, placement
        self.set_in_layout(False)
        axes.add_artist(self)

    def add(self, name: str, at: FloatArray, radius_pt: float, colour: str) -> None:
        outline = [withStroke(linewidth=2, foreground="white")]
        text = Text(text=name, color=colour, size=8, ha="center", va="center", path_effects=outline)
        text.set_figure(self._map.figure)
        self.texts.append(text)
        self._bodies.append((at, radius_pt))

    def draw(self, renderer: Any) -> None:
        pixels = renderer.points_to_pixels(1.0)
        region = self._map.bbox.get_points() / pixels
        bodies = [(self._map.transData.transform(at) / pixels, size) for at, size in self._bodies]
        taken = [(*body, 0.7 * radius, 0.7 * radius) for body, radius in bodies]
        for key, (text, (body, radius)) in enumerate(zip(self.texts, bodies, strict=True)):
            if not self._map.bbox.padded(pixels).contains(*body * pixels):
                continue
            half_size = text.get_window_extent(renderer).size / pixels / 2 + _PADDING_PT
            place = self._placement.choose(key, body, radius, half_size, np.array(taken), region)
            taken.append((*place.centre, *half_size))
            if place.gap > _GAPS_PT[1]:
                xs, ys = np.transpose([body, place.near_end]) * pixels
                line = Line2D(xs, ys, color=text.get_color(), linewidth=0.5)
                line.set_transform(IdentityTransform())
                line.draw(renderer)
            text.set_position(place.centre * pixels)
            text.draw(renderer)
