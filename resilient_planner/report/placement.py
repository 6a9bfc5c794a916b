"""Places labels around their bodies so that they do not overlap, in figures and in rviz."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from resilient_planner.model.geometry import FloatArray

# The directions tried from a body, best first.
_ANGLES_RAD = np.radians([90, 270, 0, 180, 45, 135, 315, 225, 68, 112, 292, 248, 22, 158, 338, 202])


class Place(NamedTuple):
    centre: FloatArray
    near_end: FloatArray
    """Where a line from the body would meet the label."""
    gap: float


class Placement:
    """Lengths are on the screen, in any one unit. It remembers places from frame to frame."""

    def __init__(self, gaps: Sequence[float], hysteresis: float) -> None:
        """Against flicker, a label moves only to a place closer and clearer by `hysteresis`."""
        ring = np.c_[np.cos(_ANGLES_RAD), np.sin(_ANGLES_RAD)]
        self._directions = np.tile(ring, (len(gaps), 1))
        self._gaps = np.repeat(gaps, len(ring))
        self._hysteresis, self._tight_cost = hysteresis, gaps[1]
        self._last: dict[Hashable, int] = {}

    def choose(
        self,
        key: Hashable,
        body: FloatArray,
        radius: float,
        half_size: FloatArray,
        taken: FloatArray,
        region: FloatArray,
    ) -> Place:
        """The nearest free place within the corners `region`.

        `taken` has a centre and a half size in each row.
        """
        directions = self._directions
        ends = body + directions * (radius + self._gaps[:, None])
        centres = ends + half_size * directions / np.abs(directions).max(axis=1)[:, None]
        depths = (half_size + taken[:, 2:] - np.abs(centres[:, None] - taken[:, :2])).min(axis=2)
        covered = np.maximum(depths, 0).sum(axis=1)
        low, high = region
        outside = np.maximum(np.maximum(low - centres, centres - high) + half_size, 0).sum(axis=1)
        costs = 10_000 * covered + 1000 * outside + self._gaps
        if (last := self._last.get(key)) is not None:
            is_tight = depths.max(axis=1) > -self._hysteresis
            moving = self._hysteresis + self._tight_cost * is_tight
            costs += (np.arange(len(costs)) != last) * moving
        best = self._last[key] = int(np.argmin(costs))
        return Place(centres[best], ends[best], float(self._gaps[best]))
