"""The attacker who sees the plans and removes the robots that matter most."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from resilient_planner.model.geometry import BoolArray
from resilient_planner.model.plan import Plan
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.scoring import Subsets

EXACT_LIMIT = 4_000_000
"""Attacks are enumerated while their number times the robots' is at most this: always up to 20."""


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


def greedy_survivors(subsets: Subsets, attacks: int) -> tuple[BoolArray, float]:
    """Greedy choice and then swaps, from two sides.

    Removing the most useful robot first overlooks robots that cover for each other. Sparing the
    least useful first finds them.
    """
    results = []
    for everyone, changes in (True, attacks), (False, subsets.robots - attacks):
        alive = np.full(subsets.robots, everyone)
        for _ in range(changes):
            flips = np.eye(subsets.robots, dtype=bool)[alive == everyone]
            alive = _least(subsets, alive ^ flips)[0]
        results.append(descend(subsets, alive))
    return min(results, key=lambda result: result[1])


def descend(subsets: Subsets, alive: BoolArray) -> tuple[BoolArray, float]:
    """Swap an attacked robot for a spared one until no swap hurts more."""
    while True:
        worse, gain = _least(subsets, with_swaps(alive))
        if np.array_equal(worse, alive):
            return alive, gain
        alive = worse


def with_swaps(alive: BoolArray) -> BoolArray:
    """This set of survivors, followed by all that differ from it by one swap."""
    flips = np.eye(len(alive), dtype=bool)
    swaps = (flips[alive, None] | flips[~alive]).reshape(-1, len(alive))
    return np.vstack([alive, alive ^ swaps])


def _least(subsets: Subsets, alive: BoolArray) -> tuple[BoolArray, float]:
    gains = subsets.gains(alive)
    return alive[gains.argmin()], float(gains.min())
