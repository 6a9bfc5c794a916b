"""A turn of `maxmin`: one robot's best response to the attacks that now hurt most."""

import math

import numpy as np

from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.plan import Plan
from resilient_planner.planning.attacks import all_survivors, with_swaps, worst_survivors
from resilient_planner.planning.draft import Draft
from resilient_planner.planning.effort import Effort
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.scoring import Subsets
from resilient_planner.planning.search import Search
from resilient_planner.planning.separation import Traffic
from resilient_planner.planning.tracks import Company

P = dict(width=32, count=4, temp=[0.05, 0.03, 0.02], calm=0.3, broad=1.5)
_MOST_ATTACKS = 2000


def refine(
    problem: Problem, draft: Draft, effort: Effort
) -> tuple[tuple[Plan, ...], tuple[Plan, ...]]:
    """The new working plans and the new best ones."""
    own, others = draft.mover, draft.bystanders
    index = draft.plans.index(own)
    subsets = Subsets(problem, draft.plans)
    cases = _cases(subsets, draft.attacks)
    gains = subsets.gains(cases)
    sweep = (draft.turn - draft.refine_from) // len(draft.plans)
    softness = P["temp"][sweep % len(P["temp"])] * max(gains[1:].min(), 0.1 * gains[0], 1e-9)

    weights = np.append(P["calm"], _softmin_weights(gains[1:], softness * P["broad"]))
    survives = cases[:, index]
    company = Company(
        others,
        np.delete(cases[survives], index, axis=1),
        weights[survives] / weights[survives].sum(),
    )
    search = Search(problem, own.robot, own.start, company, Traffic(others))
    options = search.best_plans(
        P["width"],
        effort,
        draft.turn + 1,
        own if problem.mission.min_separation_m else None,
        P["count"],
    )

    def merit(gains: FloatArray) -> float:
        return _softmin(gains[1:], softness) + P["calm"] * gains[0]

    chosen, chosen_gains = own, gains
    for option in options:
        subsets.substitute(index, option)
        trial = gains.copy()
        trial[survives] = subsets.gains(cases[survives])
        if merit(trial) > merit(chosen_gains):
            chosen, chosen_gains = option, trial
    plans = draft.with_plan(chosen)
    if chosen is own:
        return plans, draft.best
    record = Subsets(problem, draft.best).gains(cases)
    better = (round(chosen_gains[1:].min(), 9), chosen_gains[0]) > (
        round(record[1:].min(), 9),
        record[0],
    )
    return plans, plans if better else draft.best


def _cases(subsets: Subsets, attacks: int) -> BoolArray:
    """The survivors of no attack, and then of the attacks to plan against."""
    if math.comb(subsets.robots, attacks) <= _MOST_ATTACKS:
        survivors = all_survivors(subsets.robots, attacks)
    else:
        survivors = with_swaps(worst_survivors(subsets, attacks)[0])
    return np.vstack([np.ones(subsets.robots, dtype=bool), survivors])


def _softmin(gains: FloatArray, softness: float) -> float:
    least = gains.min()
    return float(least - softness * np.log(np.exp((least - gains) / softness).sum()))


def _softmin_weights(gains: FloatArray, softness: float) -> FloatArray:
    weights = np.exp((gains.min() - gains) / softness)
    return weights / weights.sum()
