"""The attacker who sees the plans and removes the robots that matter most."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from resilient_planner.model.plan import Plan
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.scoring import subset_gains


@dataclass(frozen=True)
class Attack:
    robots: tuple[str, ...]
    gain: float
    exact: bool


def worst_attack(problem: Problem, plans: Sequence[Plan], attacks: int) -> Attack:
    subsets = list(combinations(range(len(plans)), min(attacks, len(plans))))
    alive = np.array([[i not in subset for i in range(len(plans))] for subset in subsets])
    gains = subset_gains(problem, plans, alive)
    return Attack(tuple(plans[i].robot for i in subsets[gains.argmin()]), float(gains.min()), True)
