"""A track as the mixture of its hypotheses.

Each track's likeliest hypothesis comes first, in the order of the ids. The others follow.
"""

from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.belief import IntArray, Tracks
from resilient_planner.estimation.kalman import merge
from resilient_planner.model.geometry import FloatArray


class Mixtures(NamedTuple):
    means: FloatArray
    covariances: FloatArray
    existence: FloatArray


@compiled
def first_rows(ids: IntArray) -> IntArray:
    """For each row, the first of its track."""
    firsts, count = np.empty(len(ids), dtype=np.int64), 0
    while count < len(ids) and (count == 0 or ids[count] > ids[count - 1]):
        firsts[count] = count
        count += 1
    first = 0
    for row in range(count, len(ids)):
        while first < count - 1 and ids[first] < ids[row]:
            first += 1
        firsts[row] = first
    return firsts


@compiled
def mixtures(tracks: Tracks, means: FloatArray, covariances: FloatArray) -> Mixtures:
    """Each track's moments, from those of its hypotheses."""
    firsts, count = first_rows(tracks.ids), 0
    for row in range(len(firsts)):
        count += firsts[row] == row
    result = Mixtures(
        means[:count].copy(), covariances[:count].copy(), tracks.weights[:count].copy()
    )
    for row in range(count, len(firsts)):
        track = firsts[row]
        result.existence[track] += tracks.weights[row]
        share = tracks.weights[row] / result.existence[track]
        merge(result.means[track], result.covariances[track], means[row], covariances[row], share)
    return result
