"""A track as the mixture of its hypotheses.

Each track's likeliest hypothesis comes first, in the order of the ids. The others follow.
"""

from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.belief import IntArray
from resilient_planner.estimation.kalman import copy_gaussian, merge
from resilient_planner.model.geometry import BoolArray, FloatArray

_PUBLISHED_FROM = 0.5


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
def mixtures(
    ids: IntArray, weights: FloatArray, means: FloatArray, covariances: FloatArray
) -> Mixtures:
    """Each track's moments, from those of its hypotheses."""
    firsts, count = first_rows(ids), 0
    for row in range(len(firsts)):
        count += firsts[row] == row
    result = Mixtures(means[:count].copy(), covariances[:count].copy(), weights[:count].copy())
    for row in range(count, len(firsts)):
        track = firsts[row]
        result.existence[track] += weights[row]
        share = weights[row] / result.existence[track]
        merge(result.means[track], result.covariances[track], means[row], covariances[row], share)
    return result


@compiled
def published(
    ids: IntArray,
    weights: FloatArray,
    confirmed: BoolArray,
    means: FloatArray,
    covariances: FloatArray,
) -> tuple[IntArray, Mixtures]:
    """The listed tracks, and then the confirmed ones that are more likely there than not."""
    means, covariances, existence = mixtures(ids, weights, means, covariances)
    shown, count = ids.copy(), 0
    for row in range(len(existence)):
        if ids[row] < 0 or (confirmed[row] and existence[row] >= _PUBLISHED_FROM):
            copy_gaussian(means[row], covariances[row], means[count], covariances[count])
            shown[count], existence[count] = ids[row], min(existence[row], 1.0)
            count += 1
    return shown[:count], Mixtures(means[:count], covariances[:count], existence[:count])
