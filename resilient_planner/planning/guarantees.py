"""Curvatures, and the paper's bounds on how far `bait` can fall short of the best possible plan.

With g the gain, V the team, and g(v | A) = g(A ∪ {v}) − g(A):

    curvature        κ = 1 − min_v g(v | V ∖ v) / g(v)
    total curvature  c = 1 − min_v min_{A, B} g(v | A) / g(v | B)

                     Theorem 1                 Proposition 1
    g submodular     max(1 − κ, 1 / (1 + α))   half of that
    otherwise        (1 − c)²                  (1 − c)³ / 2
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from resilient_planner.model.plan import Plan
from resilient_planner.planning.objective import Subsets
from resilient_planner.planning.problem import Problem

MOST_ROBOTS_FOR_TOTAL_CURVATURE = 12
"""It takes the gain of every subset of the team."""
_NEGLIGIBLE = 1e-9
"""A share of the team's gain below which a robot's contribution is rounding error."""


@dataclass(frozen=True)
class Guarantees:
    """Lower bounds on `bait`'s worst-case gain, as a share of the best possible.

    They are theorems if every search is optimal. After an approximate search they are diagnostics:
    they show how much the robots duplicate each other, and certify nothing.
    """

    submodular: bool
    """Whether the objective is known to be so, which decides the bounds that apply."""
    curvature: float
    total_curvature: float | None
    """None if the team is too large to compute it."""
    theorem_1: float | None
    """If the robots that are no baits find their joint optimum."""
    proposition_1: float | None
    """If they plan one after another, as they do here."""


def guarantees(problem: Problem, plans: Sequence[Plan], attacks: int) -> Guarantees:
    """The curvatures of the gain over subsets of these plans, and the bounds that follow."""
    is_plain = problem.outlook.step_weights is None
    submodular = problem.mission.objective == "mutual_information" and is_plain
    kappa, total = curvature(problem, plans), total_curvature(problem, plans)
    if submodular:
        bound = max(1 - kappa, 1 / (1 + attacks))
        return Guarantees(True, kappa, kappa if total is None else total, bound, bound / 2)
    if total is None:
        return Guarantees(False, kappa, None, None, None)
    return Guarantees(False, kappa, total, (1 - total) ** 2, (1 - total) ** 3 / 2)


def curvature(problem: Problem, plans: Sequence[Plan]) -> float:
    """1 - the least share of its solo gain that a robot still adds to all the others.

    Robots that gain nothing are left out. Only a submodular objective keeps it from being negative.
    """
    only = np.eye(len(plans), dtype=bool)
    gains = Subsets(problem, plans).gains(np.vstack([only, ~only, np.ones(len(plans), bool)]))
    alone, added = gains[: len(plans)], gains[-1] - gains[len(plans) : -1]
    useful = alone > _NEGLIGIBLE * gains[-1]
    return min(1 - float((added[useful] / alone[useful]).min()), 1.0) if useful.any() else 0.0


def total_curvature(problem: Problem, plans: Sequence[Plan]) -> float | None:
    """1 - the least ratio between what a robot adds to one subset and to another."""
    if len(plans) > MOST_ROBOTS_FOR_TOTAL_CURVATURE:
        return None
    codes = np.arange(1 << len(plans))
    alive = (codes[:, None] >> np.arange(len(plans)) & 1).astype(bool)
    gains, least_ratio = Subsets(problem, plans).gains(alive), 1.0
    for member in alive.T:
        added = gains[member] - gains[~member]
        if added.max() > _NEGLIGIBLE * gains[-1]:
            least_ratio = min(least_ratio, max(float(added.min() / added.max()), 0.0))
    return 1 - least_ratio
