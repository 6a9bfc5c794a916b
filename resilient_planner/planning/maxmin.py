"""A turn of `maxmin`: one robot's best response to the attacks that now hurt most.

The least gain over the attacks changes abruptly as one attack overtakes another, and a robot that
answered only the worst would open the way for the next. So the working plans maximise the soft
minimum of the gains g(A) after each attack A, plus a share w of the gain without an attack:

    −τ · log Σ_A exp(−g(A) / τ)  +  w · g(∅)

The softness τ shrinks from one sweep of the team to the next. The draft's best plans are judged by
the true minimum.

An attack that only delays measurements leaves g(∅) for the next plan to build on. That share of
g(∅), the carry-over, is added to w and to the true minimum.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.plan import Plan
from resilient_planner.planning.attacks import (
    all_survivors,
    descend,
    greedy_starts,
    worst_survivors,
)
from resilient_planner.planning.draft import Draft
from resilient_planner.planning.effort import Effort
from resilient_planner.planning.objective import OutOfTimeError, Subsets, gain
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.search.anytime import Search, SearchRequest
from resilient_planner.planning.search.teammates import TeammatePlans
from resilient_planner.planning.separation import Traffic, count_conflicts

Plans = tuple[Plan, ...]

_MOST_LISTED_ATTACKS = 5000
"""With more, a turn considers a few bad attacks and those that differ from them by one robot."""
_MOST_ROBOTS_FOR_FRESH_ATTACKS = 40
_AUDITS_PER_SWEEP = 5
"""Finding the worst attack is then the costly part, so the best plans are renewed only so often."""
_OPTIONS = 3
_BREADTH = 2.5
"""The search weights attacks by a softness this much larger, since a new plan reorders them."""
_CARRY_OVER = 0.25
_DECIMALS = 9
"""Worst-case gains that agree this far are equal, and the gain without attack decides."""


@dataclass(frozen=True)
class _Sweep:
    """The settings while every robot has one turn."""

    softness: float
    """Of the minimum, as a share of the worst-case gain."""
    no_attack_weight: float
    """Of the gain without attack. Besides keeping that up, it leads out of poor local optima."""
    weight_noise: float


_SWEEPS = _Sweep(0.06, 0.3, 0.0), _Sweep(0.03, 0.2, 0.0), _Sweep(0.015, 0.1, 0.2)
_POLISHING_SWEEPS = _Sweep(0.015, 0.1, 0.6), _Sweep(0.007, 0.05, 0.3), _Sweep(0.003, 0.02, 0.3)
_WIDTH = 64
_TIMED_WIDTH = 48
_TIMED_WEIGHT_NOISE = 0.3
"""With time for many turns, each is narrower and less like the others."""


def refine(problem: Problem, draft: Draft, effort: Effort) -> tuple[Plans, Plans]:
    """The new working plans and the new best ones."""
    try:
        return _Turn(problem, draft, effort).outcome()
    except OutOfTimeError:
        return draft.plans, draft.best


class _Turn:
    def __init__(self, problem: Problem, draft: Draft, effort: Effort) -> None:
        self._problem, self._draft, self._effort = problem, draft, effort
        self._own, self._others = draft.mover, draft.bystanders
        self._index = draft.plans.index(self._own)
        sweeps_done = (draft.turn - draft.refine_from) // len(draft.plans)
        sweeps = _SWEEPS if sweeps_done < len(_SWEEPS) else _POLISHING_SWEEPS
        self._sweep = sweeps[sweeps_done % len(sweeps)]
        # The fewer the survivors, the less their joint estimate stands for the team's.
        outnumbered = max(draft.attacks / max(len(draft.plans) - draft.attacks, 1), 1.0)
        self._carry_over = _CARRY_OVER * outnumbered * problem.mission.attacks_only_delay
        self._no_attack_weight = self._sweep.no_attack_weight + self._carry_over
        self._weight_noise = max(
            self._sweep.weight_noise, 0.0 if effort.seconds is None else _TIMED_WEIGHT_NOISE
        )
        self._subsets = Subsets(problem, draft.plans, effort.deadline)
        self._lists_all = math.comb(len(draft.plans), draft.attacks) <= _MOST_LISTED_ATTACKS
        self._cases = self._list_cases()
        self._survives = self._cases[:, self._index]
        self._gains = self._subsets.gains(self._cases)
        scale = max(self._gains[1:].min(), 0.1 * self._gains[0], 1e-12)
        self._softness = self._sweep.softness * scale

    def outcome(self) -> tuple[Plans, Plans]:
        own, draft = self._own, self._draft
        search = Search(
            self._problem, own.robot, own.start, self._teammates(), Traffic(self._others)
        )
        request = SearchRequest(
            _WIDTH, _TIMED_WIDTH, draft.turn + 1, _OPTIONS, self._weight_noise, incumbent=own
        )
        options = [plan for plan in search.best_plans(request, self._effort) if plan != own]
        gains = {own: self._gains} | dict(zip(options, self._gains_with(options), strict=True))
        mission, standing = self._problem.mission, self._problem.standing
        conflicts = {p: count_conflicts(mission, p, self._others, standing) for p in gains}
        chosen = max(gains, key=lambda plan: (-conflicts[plan], self._merit(gains[plan])))
        plans = draft.with_plan(chosen)
        if conflicts[chosen] < conflicts[own]:
            return plans, plans
        if not self._lists_all:
            return plans, self._audited_best(plans)
        if chosen == own:
            return plans, draft.best
        return plans, self._new_best(chosen, gains[chosen])

    def _list_cases(self) -> BoolArray:
        """Who survives: first without an attack, and then each attack to plan against."""
        robots = len(self._draft.plans)
        if self._lists_all:
            survivors = all_survivors(robots, self._draft.attacks)
        else:
            starts = [self._worst(self._draft.best)[0]]
            if robots <= _MOST_ROBOTS_FOR_FRESH_ATTACKS:
                starts += greedy_starts(self._subsets, self._draft.attacks)
            survivors = np.vstack([descend(self._subsets, start) for start in starts])
        return np.vstack([np.ones(robots, dtype=bool), survivors])

    def _teammates(self) -> TeammatePlans:
        """The cases in which this robot survives, weighted by how much they hurt.

        An attack can be harmless only because of this robot's present plan, which it may be about
        to drop. So a random part of its own contribution is left out of the account.
        """
        rng = np.random.default_rng(self._draft.turn)
        without = self._cases[self._survives]
        without[:, self._index] = False
        contribution = np.zeros(len(self._cases))
        contribution[self._survives] = self._gains[self._survives] - self._subsets.gains(without)
        contribution[self._survives] -= contribution[self._survives].mean()
        gains = (self._gains - rng.random() * contribution)[1:]
        softness = _BREADTH * self._softness * math.exp(self._weight_noise * rng.normal())
        hurt = np.exp((gains.min() - gains) / softness)
        weights = np.append(self._no_attack_weight, hurt / hurt.sum())[self._survives]
        return TeammatePlans(
            self._others, np.delete(without, self._index, axis=1), weights / weights.sum()
        )

    def _gains_with(self, options: list[Plan]) -> FloatArray:
        """For each option in place of this robot's plan, the gain in every case."""
        gains = np.tile(self._gains, (len(options), 1))
        others, count = self._cases[self._survives], int(self._survives.sum())
        others[:, self._index] = False
        one_each = np.eye(len(options), dtype=bool).repeat(count, axis=0)
        alive = np.hstack([np.tile(others, (len(options), 1)), one_each])
        subsets = Subsets(self._problem, (*self._draft.plans, *options), self._effort.deadline)
        gains[:, self._survives] = subsets.gains(alive).reshape(len(options), count)
        return gains

    def _merit(self, gains: FloatArray) -> float:
        least = gains[1:].min()
        spread = np.log(np.exp((least - gains[1:]) / self._softness).sum())
        return float(least - self._softness * spread + self._no_attack_weight * gains[0])

    def _new_best(self, chosen: Plan, gains: FloatArray) -> Plans:
        """The working plans, the best so far, or those with only this robot's plan replaced."""
        draft = self._draft
        working = draft.with_plan(chosen)
        if draft.best == draft.plans:
            return self._better({draft.best: self._gains, working: gains})
        subsets = Subsets(self._problem, draft.best, self._effort.deadline)
        contenders = {draft.best: subsets.gains(self._cases), working: gains}
        before, after = draft.best[: self._index], draft.best[self._index + 1 :]
        grafted = (*before, chosen, *after)
        if grafted not in contenders and not count_conflicts(
            self._problem.mission, chosen, before + after
        ):
            subsets.substitute(self._index, chosen)
            contenders[grafted] = subsets.gains(self._cases)
        return self._better(contenders)

    def _audited_best(self, working: Plans) -> Plans:
        draft = self._draft
        turns_left = len(draft.order) - draft.turn - 1
        if turns_left % math.ceil(len(working) / _AUDITS_PER_SWEEP):
            return draft.best
        return max(draft.best, working, key=self._audited_gain)

    def _audited_gain(self, plans: Plans) -> float:
        carried = self._carry_over * gain(self._problem, plans) if self._carry_over else 0.0
        return self._worst(plans)[1] + carried

    def _worst(self, plans: Plans) -> tuple[BoolArray, float]:
        return _worst(self._problem, plans, self._draft.attacks, self._effort.deadline)

    def _better(self, contenders: dict[Plans, FloatArray]) -> Plans:
        ranks = {
            plans: (round(gains[1:].min() + self._carry_over * gains[0], _DECIMALS), gains[0])
            for plans, gains in contenders.items()
        }
        return max(ranks, key=ranks.__getitem__)


@lru_cache(maxsize=4)
def _worst(
    problem: Problem, plans: Plans, attacks: int, deadline: float
) -> tuple[BoolArray, float]:
    """Remembered, because the best plans stay the same for many turns."""
    return worst_survivors(Subsets(problem, plans, deadline), attacks)
