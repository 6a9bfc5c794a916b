import math
from dataclasses import replace

import numpy as np
from support.planning import random_problem

from resilient_planner.planning.attacks import worst_attack
from resilient_planner.planning.recombination import KnownPlans
from resilient_planner.planning.team_plan import plan_team


def recombined(problem, draft, plans):
    known = KnownPlans()
    known.add(plans)
    return known.recombined(problem, draft, np.random.default_rng(0), math.inf)


def test_it_finds_a_better_team_among_known_plans_and_never_keeps_a_worse_one():
    problem, starts = random_problem(2, 7, 8, (4, 46), size=50.0, attacks=3)
    drafts = [plan_team(problem, starts, name) for name in ("bait", "sequential", "maxmin")]
    plans = [plan for draft in drafts for plan in draft.best]
    opening, _, refined = (worst_attack(problem, draft.best, 3).gain for draft in drafts)
    from_opening, from_refined = (
        worst_attack(problem, recombined(problem, draft, plans)[1], 3).gain for draft in drafts[::2]
    )
    assert from_opening > opening + 0.8 * (refined - opening) > opening
    assert from_refined >= refined


def test_plans_that_conflict_are_not_put_together():
    problem, starts = random_problem(1, 3, 3, attacks=1)
    draft = plan_team(problem, starts, "bait")
    crowded = replace(problem, mission=replace(problem.mission, min_separation_m=100.0))
    assert recombined(problem, draft, ()) is not None
    assert recombined(crowded, draft, ()) is None
