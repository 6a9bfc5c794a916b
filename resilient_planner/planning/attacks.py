"""The attacker who sees the plans and removes the robots that matter most."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import BoolArray
from resilient_planner.model.plan import Plan
from resilient_planner.planning.objective import Subsets
from resilient_planner.planning.problem import Problem

EXACT_LIMIT = 4_000_000
"""Attacks are enumerated while their number times the robots' is at most this: always up to 20."""
_GREEDY_ROUNDS = 12
"""With more robots to choose than this, a round chooses several."""
_LIKELY_SWAPS = 8


@dataclass(frozen=True)
class Attack:
    robots: tuple[str, ...]
    gain: float
    """Of the robots that are left."""
    exact: bool
    """If not, a worse attack may exist, and `gain` bounds the worst case from above only."""


def worst_attack(problem: Problem, plans: Sequence[Plan], attacks: int) -> Attack:
    """The removal of `attacks` robots, or of all if they are fewer, that leaves the least gain."""
    attacks = min(attacks, len(plans))
    alive, gain = worst_survivors(Subsets(problem, plans), attacks)
    robots = tuple(plan.robot for plan, survives in zip(plans, alive, strict=True) if not survives)
    return Attack(robots, gain, is_enumerable(len(plans), attacks))


def is_enumerable(robots: int, attacks: int) -> bool:
    return math.comb(robots, attacks) * robots <= EXACT_LIMIT


def worst_survivors(subsets: Subsets, attacks: int) -> tuple[BoolArray, float]:
    if is_enumerable(subsets.robots, attacks):
        return _least(subsets, all_survivors(subsets.robots, attacks))
    return greedy_survivors(subsets, attacks)


@lru_cache(maxsize=8)
def all_survivors(robots: int, attacks: int) -> BoolArray:
    """Who is left after each possible attack, one attack to a row."""
    count = math.comb(robots, attacks)
    combinations = itertools.chain.from_iterable(itertools.combinations(range(robots), attacks))
    removed = np.fromiter(combinations, dtype=np.int32).reshape(count, attacks)
    alive = np.ones((count, robots), dtype=bool)
    alive[np.arange(count)[:, None], removed] = False
    alive.flags.writeable = False
    return alive


def greedy_starts(subsets: Subsets, attacks: int) -> list[BoolArray]:
    """The survivors of a greedy choice from each of two sides.

    Removing the most useful robots first overlooks robots that cover for each other. Sparing the
    least useful first finds them.
    """
    starts = []
    for everyone, changes in (True, attacks), (False, subsets.robots - attacks):
        alive = np.full(subsets.robots, everyone)
        for batch in np.array_split(np.arange(changes), min(max(changes, 1), _GREEDY_ROUNDS)):
            open_to = np.flatnonzero(alive == everyone)
            gains = subsets.gains(alive ^ np.eye(subsets.robots, dtype=bool)[open_to])
            alive[open_to[np.argsort(gains, kind="stable")[: len(batch)]]] = not everyone
        starts.append(alive)
    return starts


def greedy_survivors(subsets: Subsets, attacks: int) -> tuple[BoolArray, float]:
    """Greedy choice, and then swaps until no swap hurts more."""
    ends = [descend(subsets, start)[0] for start in greedy_starts(subsets, attacks)]
    alive = _least(subsets, np.array(ends))[0]
    while True:
        worse, gain = _least(subsets, _swaps(alive, np.flatnonzero(alive), np.flatnonzero(~alive)))
        if np.array_equal(worse, alive):
            return alive, gain
        alive = descend(subsets, worse)[0]


def descend(subsets: Subsets, alive: BoolArray) -> BoolArray:
    """Swap attacked robots for spared ones while one of the likeliest swaps hurts more.

    Returns the survivors that this ends with, followed by those swaps of them.
    """
    while True:
        by_harm = np.argsort(subsets.gains(alive ^ np.eye(len(alive), dtype=bool)), kind="stable")
        spared, attacked = by_harm[alive[by_harm]], by_harm[~alive[by_harm]]
        cases = _swaps(alive, spared[:_LIKELY_SWAPS], attacked[:_LIKELY_SWAPS])
        worse = _least(subsets, cases)[0]
        if np.array_equal(worse, alive):
            return cases
        alive = worse


def _swaps(alive: BoolArray, spared: NDArray[np.intp], attacked: NDArray[np.intp]) -> BoolArray:
    flips = np.eye(len(alive), dtype=bool)
    pairs = (flips[spared, None] | flips[attacked]).reshape(-1, len(alive))
    return np.vstack([alive, alive ^ pairs])


def _least(subsets: Subsets, alive: BoolArray) -> tuple[BoolArray, float]:
    """The first of the worst rows. Ties allow for rounding, or swaps could go round in circles."""
    gains = subsets.gains(alive)
    first = np.argmax(gains <= gains.min() + 1e-12 * abs(gains.min()))
    return alive[first], float(gains[first])
