"""Choosing anew, among all the plans that searches have found, one for each robot.

Turns change one plan at a time, so they soon settle where only an exchange of roles would help.
Annealing finds such exchanges, and its moves need no search.
"""

import math
import time
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.plan import Plan
from resilient_planner.planning.attacks import all_survivors
from resilient_planner.planning.draft import Draft
from resilient_planner.planning.kernels.annealing import (
    STRETCHES,
    Annealing,
    add_solo_gains,
    anneal,
)
from resilient_planner.planning.kernels.simd import padded
from resilient_planner.planning.objective import Subsets
from resilient_planner.planning.precompute.forecast import forecast_of
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.separation import count_conflicts

Plans = tuple[Plan, ...]
Indices = NDArray[np.int64]

_MOST_TERMS = 40_000
"""Attacks times targets. With more, annealing costs more than the turns that it saves."""
_MOST_PLANS_PER_ROBOT = 120
_DIMENSIONS = 4.0
"""Of a target's state: its log det falls by this much times the log of a factor on precision."""
_LEAST_PROGRESS = 0.003
_REDRAWN_SHARE = 0.6
"""After a sweep that adds less than that share of the gain, so many robots begin afresh."""
_SWEEPS = 10
_TEMPERATURE = 0.015
"""As a share of the worst-case gain."""
_RUNS = (0.015, 0.1), (0.005, 0.0), (0.005, 0.0)
"""For each, the minimum's softness as such a share, and the weight of the gain without attack."""


def can_recombine(problem: Problem, robots: int, attacks: int) -> bool:
    """It ranks by the worst case alone, which is not the aim if attacks only delay."""
    if problem.mission.attacks_only_delay:
        return False
    return 0 < math.comb(robots, min(attacks, robots)) * len(problem.outlook.means) <= _MOST_TERMS


class KnownPlans:
    """Each robot's newest plans for one problem, with their yields once those are needed."""

    def __init__(self) -> None:
        self._yields: dict[str, dict[Plan, FloatArray | None]] = {}
        self._last_gain = -math.inf
        """The worst case of the working plans that were last returned."""

    def add(self, plans: Iterable[Plan]) -> None:
        for plan in plans:
            own = self._yields.setdefault(plan.robot, {})
            own[plan] = own.pop(plan, None)
            if len(own) > _MOST_PLANS_PER_ROBOT:
                del own[next(iter(own))]

    def recombined(
        self, problem: Problem, draft: Draft, rng: np.random.Generator, deadline: float
    ) -> tuple[Plans, Plans] | None:
        """New working plans, and the better of those and the draft's best; None if it has none."""
        robots = len(draft.plans)
        if not can_recombine(problem, robots, draft.attacks):
            return None
        cases = np.vstack([np.ones(robots, dtype=bool), all_survivors(robots, draft.attacks)])
        before = Subsets(problem, draft.best).gains(cases)
        record, size = before[1:].min(), max(before[1:].min(), 0.1 * before[0], 1e-12)
        gains = {}
        for team, may_be_worse in self._proposals(problem, draft, cases, size, rng, deadline):
            if any(count_conflicts(problem.mission, p, team[:i]) for i, p in enumerate(team)):
                continue
            if (gain := Subsets(problem, team).gains(cases[1:]).min()) > record or may_be_worse:
                gains[team] = gain
        if not gains:
            return None
        team = max(gains, key=gains.__getitem__)
        best = team if gains[team] > record else draft.best
        has_stalled = gains[team] < self._last_gain + _LEAST_PROGRESS * size
        self._last_gain = gains[team]
        # Plans drawn at random may conflict, and parting them would cost the record.
        if has_stalled and not (problem.mission.min_separation_m or problem.standing):
            team, self._last_gain = tuple(self._redrawn(plan, rng) for plan in best), -math.inf
        return team, best

    def _redrawn(self, plan: Plan, rng: np.random.Generator) -> Plan:
        own = [each for each in self._yields.get(plan.robot, ()) if each.start == plan.start]
        return own[rng.integers(len(own))] if own and rng.random() < _REDRAWN_SHARE else plan

    def _proposals(
        self,
        problem: Problem,
        draft: Draft,
        cases: BoolArray,
        size: float,
        rng: np.random.Generator,
        deadline: float,
    ) -> Iterator[tuple[Plans, bool]]:
        """Teams, and whether each follows from the working plans and not from the best."""
        # The quick model is of log det. Other objectives only begin afresh when they stall.
        if problem.mission.objective != "log_det":
            yield draft.plans, True
            return
        plans, yields, first = self._table(problem, draft)
        rows = {plan: row for row, plan in enumerate(plans)}
        for start, merit in zip((draft.plans, draft.plans, draft.best), _RUNS, strict=True):
            if time.perf_counter() > deadline:
                return
            chosen = np.array([rows.get(*pair) for pair in zip(start, first[1:] - 1, strict=True)])
            _anneal(yields, first, cases, size, merit, rng, chosen)
            yield tuple(plans[index] for index in chosen), start is draft.plans

    def _table(self, problem: Problem, draft: Draft) -> tuple[list[Plan], FloatArray, Indices]:
        """Plans, yields, and where each robot's begin. A robot's last is its best in the draft."""
        self.add((*draft.plans, *draft.best))
        mission, standing = problem.mission, problem.standing
        plans, rows, first = [], [], [0]
        for member in draft.best:
            own = self._yields[member.robot]
            for plan, row in own.items():
                is_clear = not (standing and count_conflicts(mission, plan, (), standing))
                if plan == member or (plan.start == member.start and is_clear):
                    own[plan] = row = _yields_of(problem, plan) if row is None else row
                    plans.append(plan)
                    rows.append(row)
            first.append(len(plans))
        return plans, np.array(rows), np.array(first)


def _anneal(
    yields: FloatArray,
    first: Indices,
    cases: BoolArray,
    size: float,
    merit: tuple[float, float],
    rng: np.random.Generator,
    chosen: Indices,
) -> None:
    """One run, which changes each robot's `chosen` row of `yields`. `size` is a typical gain."""
    count = padded(len(cases))
    alive, counted = np.zeros((cases.shape[1], count)), np.zeros(count)
    alive[:, : len(cases)], counted[1 : len(cases)] = cases.T, 1.0
    totals, shares = np.ones((2, yields.shape[1], count))
    job = Annealing(
        yields, first, alive, counted, _DIMENSIONS / STRETCHES, merit[0] * size,
        merit[1], totals, shares, np.empty((2, count)),
    )  # fmt: skip
    cooling = _TEMPERATURE * size * np.linspace(1, 0, _SWEEPS)[:, None] ** 2
    anneal(job, cooling * rng.gumbel(size=(_SWEEPS, len(yields))), chosen)


def _yields_of(problem: Problem, plan: Plan) -> FloatArray:
    forecast = forecast_of(problem)
    seen, gains = forecast.plan_information(plan), np.zeros((len(problem.outlook.means), STRETCHES))
    add_solo_gains(forecast.gaussians, np.flatnonzero(seen.strength), seen.information, gains)
    gains *= forecast.target_weights[:, None]
    return np.expm1(gains.ravel() * STRETCHES / _DIMENSIONS)
