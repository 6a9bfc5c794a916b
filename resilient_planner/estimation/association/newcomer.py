"""What to expect of a target that one detection has shown: much what the known ones do."""

import math
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.association.mixtures import first_rows
from resilient_planner.estimation.belief import LEVELS, Tracks
from resilient_planner.estimation.compiling import subroutine
from resilient_planner.estimation.dynamics import FOUND, LEVEL_RATIO, Dynamics, kind, process_noise
from resilient_planner.model.geometry import FloatArray

_AGILITY_PRIOR = 0.35 ** np.arange(LEVELS) / (0.35 ** np.arange(LEVELS)).sum()
# The prior counts as one track, and keeps this share however many there are.
_LEAST_PRIOR_SHARE = 0.25


class Newcomer(NamedTuple):
    velocity_variance: float
    agility: FloatArray
    """(LEVELS,)"""


@subroutine
def newcomer(tracks: Tracks, dynamics: Dynamics) -> Newcomer:
    """Between the prior and the mean of the confirmed tracks that move."""
    agility, squares, count, firsts = np.zeros(LEVELS), 0.0, 0, first_rows(tracks.ids)
    for row in range(len(firsts)):
        if not (
            firsts[row] == row and tracks.confirmed[row] and dynamics.moves[kind(tracks.ids, row)]
        ):
            continue
        count += 1
        for axis in range(2, 4):
            squares += (
                tracks.anchor_means[row, axis] ** 2 + tracks.anchor_covariances[row, axis, axis]
            )
        if tracks.ids[row] < 0:
            # Its own levels rise from another noise than a found track's.
            times = max(process_noise(tracks, dynamics, row) / dynamics.given_noise[FOUND], 1.0)
            agility[min(round(math.log(times) / math.log(LEVEL_RATIO)), LEVELS - 1)] += 1
        else:
            for level in range(LEVELS):
                agility[level] += tracks.agility[row, level]
    of_prior = max(1 / (count + 1), _LEAST_PRIOR_SHARE)
    of_each = (1 - of_prior) / max(count, 1)
    for level in range(LEVELS):
        agility[level] = of_prior * _AGILITY_PRIOR[level] + of_each * agility[level]
    return Newcomer(of_prior * dynamics.velocity_variances[FOUND] + of_each * squares / 2, agility)
