"""How well a set of tracks matches the true targets: GOSPA of order 2, with α = 2."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import FloatArray

DEFAULT_CUTOFF_M = 5.0


class Match(NamedTuple):
    gospa_m: float
    targets: NDArray[np.intp]
    tracks: NDArray[np.intp]
    """The rows of the pairs. Every other target is missed, and every other track is false."""


def match(targets: FloatArray, tracks: FloatArray, cutoff_m: float) -> Match:
    """Of two (N, 2) sets of positions. A track that is not finite is near nothing."""
    from scipy.optimize import linear_sum_assignment  # Slow to import.

    costs = np.fmin(((targets[:, None] - tracks) ** 2).sum(axis=2), cutoff_m**2)
    rows, columns = linear_sum_assignment(costs)
    is_near = costs[rows, columns] < cutoff_m**2
    rows, columns = rows[is_near], columns[is_near]
    unpaired = len(targets) + len(tracks) - 2 * len(rows)
    total = costs[rows, columns].sum() + unpaired * cutoff_m**2 / 2
    return Match(float(np.sqrt(total)), rows, columns)
