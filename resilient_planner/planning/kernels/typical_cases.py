"""Reduces the many cases of who survives to a few filters for each target."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.planning.kernels.compiling import kernel, subroutine
from resilient_planner.planning.kernels.gains import Sightings
from resilient_planner.planning.kernels.layout import FilterBank

FILTERS_PER_TARGET = 3
_LEAST_SHARE = 1e-3


class Cases(NamedTuple):
    """S cases of which teammates survive, as they bear on A targets."""

    alive: BoolArray
    """(S, n)"""
    weights: FloatArray
    """(S,)"""
    covered: FloatArray
    """(A, S) the survivors' summed strength"""
    order: NDArray[np.int64]
    """(A, S) the cases by that, least first"""
    picks: NDArray[np.int64]
    shares: FloatArray
    """(FILTERS_PER_TARGET,) each, to work in"""


@subroutine
def _pick(cases: Cases, target: int) -> None:
    """Cases in which the others see little of a target matter most, for there the robot adds most.

    So they are ordered by that, and cut into runs of equal importance. The middle of each run
    stands for the cases that are most like it.
    """
    covered, total = cases.covered[target], 0.0
    for case in range(len(covered)):
        total += cases.weights[case] / math.sqrt(1 + covered[case])
    picked, so_far = 0, 0.0
    for rank in range(len(covered)):
        case = cases.order[target, rank]
        so_far += cases.weights[case] / math.sqrt(1 + covered[case])
        while picked < FILTERS_PER_TARGET and so_far * FILTERS_PER_TARGET >= (picked + 0.5) * total:
            cases.picks[picked], cases.shares[picked] = case, 0.0
            picked += 1
    for case in range(len(covered)):
        nearest, least = 0, math.inf
        for pick in range(FILTERS_PER_TARGET):
            ratio = (1 + covered[case]) / (1 + covered[cases.picks[pick]])
            if max(ratio, 1 / ratio) < least:
                nearest, least = pick, max(ratio, 1 / ratio)
        cases.shares[nearest] += cases.weights[case]


@kernel
def fill_filters(
    cases: Cases, sightings: Sightings, target_weights: FloatArray, filters: FilterBank
) -> int:
    """Fill `first`, `weights`, and the zeroed `others` and `running`. Returns how many filters."""
    j = 0
    for target in range(len(filters.targets)):
        k, filters.first[target] = filters.targets[target], j
        _pick(cases, target)
        for pick in range(FILTERS_PER_TARGET):
            if cases.shares[pick] <= _LEAST_SHARE:
                continue
            filters.weights[j], others = cases.shares[pick] * target_weights[k], filters.others[j]
            for robot in range(len(sightings.rows)):
                if cases.alive[cases.picks[pick], robot] and sightings.strength[robot, k] > 0.0:
                    seen = sightings.information[sightings.rows[robot, k]]
                    for entry in range(3):
                        for step in range(others.shape[1]):
                            others[entry, step] += seen[entry, step]
            for entry in range(3):
                total = 0.0
                for step in range(others.shape[1]):
                    total += others[entry, step]
                    filters.running[j, entry, step] = total
            j += 1
    filters.first[len(filters.targets)] = j
    return j
