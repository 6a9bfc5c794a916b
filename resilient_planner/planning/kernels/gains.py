"""The objective for many subsets of the same plans."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.planning.kernels.compiling import kernel, subroutine
from resilient_planner.planning.kernels.covariance import (
    COST,
    Gaussians,
    initial_belief,
    observed,
    predicted,
)
from resilient_planner.planning.kernels.simd import LANES, load, padded, spread, store

_KEY_BITS = 62
_MIXER = 0x2545F4914F6CDD1D


class Sightings(NamedTuple):
    """What n plans measure of K Gaussians. In a large team each sees only a few."""

    information: FloatArray
    """(V, 3, T padded), a row for each plan and Gaussian that it sees"""
    rows: NDArray[np.int64]
    """(n, K) that row"""
    strength: FloatArray
    """(n, K) positive where there is one"""
    closeness: FloatArray
    """(n, K), or (n, 0) if nothing is paid for it"""


class Scratch(NamedTuple):
    viewers: NDArray[np.int64]
    slots: NDArray[np.int64]
    """A hash table of groups; its length is a power of two."""
    keys: NDArray[np.int64]
    examples: NDArray[np.int64]
    """For each group, a subset that belongs to it."""
    groups: NDArray[np.int64]
    """For each subset, its group."""
    costs: FloatArray
    present: FloatArray

    @classmethod
    def sized(cls, subsets: int, robots: int) -> "Scratch":
        keys, examples, groups = np.empty((3, subsets), dtype=np.int64)
        slots = np.empty(2 << subsets.bit_length(), dtype=np.int64)
        costs, present = np.empty(padded(subsets)), np.empty((robots, LANES))
        return cls(np.empty(robots, dtype=np.int64), slots, keys, examples, groups, costs, present)


@subroutine
def _group_subsets(alive: BoolArray, viewers: int, scratch: Scratch) -> int:
    """Subsets with the same viewers of a target share its cost. Returns the number of groups."""
    size = len(scratch.slots)
    if viewers < _KEY_BITS:
        size = min(size, 2 << viewers)
    for slot in range(size):
        scratch.slots[slot] = -1
    count = 0
    for subset in range(len(alive)):
        key = subset
        if viewers < _KEY_BITS:
            key = 0
            for index in range(viewers):
                key = 2 * key + alive[subset, scratch.viewers[index]]
        slot = (key * _MIXER >> 32) & (size - 1)
        while scratch.slots[slot] >= 0 and scratch.keys[scratch.slots[slot]] != key:
            slot = (slot + 1) & (size - 1)
        if scratch.slots[slot] < 0:
            scratch.slots[slot], scratch.keys[count], scratch.examples[count] = count, key, subset
            count += 1
        scratch.groups[subset] = scratch.slots[slot]
    return count


@subroutine
def _filter_lanes(
    gaussians: Gaussians, k: int, sightings: Sightings, viewers: int, scratch: Scratch, at: int
) -> None:
    belief, cost, information = initial_belief(gaussians, k), spread(0.0), sightings.information
    for step in range(len(gaussians.step_weights)):
        xx, xy, yy = spread(0.0), spread(0.0), spread(0.0)
        for index in range(viewers):
            row = sightings.rows[scratch.viewers[index], k]
            present = load(scratch.present, (index, 0))
            xx += present * information[row, 0, step]
            xy += present * information[row, 1, step]
            yy += present * information[row, 2, step]
        belief = predicted(belief, gaussians.step_s, gaussians.process_noise[k])
        belief = observed(belief, (xx, xy, yy), gaussians.objective, gaussians.floors[k])
        cost += gaussians.step_weights[step] * belief[COST]
    store(scratch.costs, at, cost)


@kernel
def add_subset_gains(
    gaussians: Gaussians,
    target_weights: FloatArray,
    approach_worth: FloatArray,
    sightings: Sightings,
    alive: BoolArray,
    scratch: Scratch,
    gains: FloatArray,
) -> None:
    """Add to `gains` that of each of the (S, n) subsets, of which the first must be empty."""
    strength, closeness = sightings.strength, sightings.closeness
    for k in range(len(target_weights)):
        viewers = 0
        for robot in range(len(strength)):
            if strength[robot, k] > 0.0:
                scratch.viewers[viewers] = robot
                viewers += 1
        if viewers == 0:
            continue
        groups = _group_subsets(alive, viewers, scratch)
        for first in range(0, groups, LANES):
            for offset in range(LANES):
                subset = scratch.examples[min(first + offset, groups - 1)]
                for index in range(viewers):
                    scratch.present[index, offset] = alive[subset, scratch.viewers[index]]
            _filter_lanes(gaussians, k, sightings, viewers, scratch, first)
        for subset in range(len(alive)):
            fall = scratch.costs[0] - scratch.costs[scratch.groups[subset]]
            gains[subset] += target_weights[k] * fall
    for k in range(len(approach_worth) if len(closeness) else 0):
        closest = 0
        for robot in range(len(closeness)):
            if closeness[robot, k] > closeness[closest, k]:
                closest = robot
        for subset in range(len(alive)):
            most = alive[subset, closest] * closeness[closest, k]
            for robot in range(0 if alive[subset, closest] else len(closeness)):
                most = max(most, alive[subset, robot] * closeness[robot, k])
            gains[subset] += most * approach_worth[k]
