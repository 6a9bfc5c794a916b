import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.planning import FEW_CONTROLS, plain_gain, problem_of, random_problem, robot

from resilient_planner.model.errors import InputError
from resilient_planner.model.plan import Plan
from resilient_planner.planning.attacks import worst_attack
from resilient_planner.planning.exhaustive import best_possible
from resilient_planner.planning.guarantees import guarantees
from resilient_planner.planning.objective import gain
from resilient_planner.planning.separation import count_conflicts
from resilient_planner.planning.team_plan import plan_team


def tiny(seed, robots, **changes):
    body = {"controls": FEW_CONTROLS}
    return random_problem(seed, robots, 4, (10, 20), body, **{"horizon": 2} | changes)


@pytest.mark.parametrize("attacks", range(3))
def test_the_exhaustive_solver_finds_the_best_joint_plan(attacks):
    problem, starts = tiny(1, 3, horizon=1)
    options = [[Plan(name, start, (c,)) for c in range(3)] for name, start in starts.items()]
    best = max(
        min(plain_gain(problem, left) for left in itertools.combinations(plans, 3 - attacks))
        for plans in itertools.product(*options)
    )
    found = best_possible(problem, starts, attacks)
    assert worst_attack(problem, found, attacks).gain == pytest.approx(best)


def test_the_exhaustive_solver_keeps_robots_apart():
    robots = [robot(name, controls=FEW_CONTROLS) for name in "ab"]
    starts = {"a": (10.0, 14.0, 0.5), "b": (10.0, 16.0, -0.5)}
    free, apart = (problem_of([(13, 15)], robots, horizon=2, min_separation_m=m) for m in (0, 1.5))
    for problem, conflicts in (free, 1), (apart, 0):
        first, second = best_possible(problem, starts, 0)
        assert count_conflicts(apart.mission, first, [second]) == conflicts


def test_the_exhaustive_solver_refuses_a_real_problem():
    with pytest.raises(InputError, match="too large"):
        best_possible(*random_problem(0, 2, 2), 1)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 10_000),
    robots=st.integers(2, 4),
    attacks=st.integers(0, 3),
    objective=st.sampled_from(["log_det", "trace", "mutual_information"]),
)
def test_the_bounds_hold_against_the_true_optimum(seed, robots, attacks, objective):
    attacks = min(attacks, robots - 1)
    problem, starts = tiny(seed, robots, attacks=attacks, objective=objective)

    def worst_case(plans):
        return worst_attack(problem, plans, attacks).gain

    optimum = worst_case(best_possible(problem, starts, attacks))
    bait, refined = plan_team(problem, starts, "bait"), plan_team(problem, starts, "maxmin")
    proposition = guarantees(problem, bait.best, attacks).proposition_1
    assert proposition * optimum - 1e-6 <= worst_case(bait.best)
    assert worst_case(bait.best) - 1e-6 <= worst_case(refined.best) <= optimum + 1e-6

    rest = {name: start for name, start in starts.items() if name not in bait.bait}
    ideal = [plan for plan in bait.best if plan.robot in bait.bait]
    ideal += best_possible(problem, rest, 0)
    assert guarantees(problem, ideal, attacks).theorem_1 * optimum - 1e-6 <= worst_case(ideal)


@pytest.mark.parametrize("objective", ["log_det", "mutual_information"])
def test_robots_that_share_no_target_have_no_curvature(objective):
    robots = [robot(name) for name in "abc"]
    problem = problem_of([(12, 5), (12, 45)], robots, 50.0, objective=objective)
    plans = [Plan(n, (3.0, y, 0.0), (0,) * 12) for n, y in zip("abc", (5, 45, 25), strict=True)]
    found = guarantees(problem, plans, 1)
    assert (found.curvature, found.total_curvature) == pytest.approx((0, 0), abs=1e-9)
    assert (found.theorem_1, found.proposition_1) == pytest.approx((1, 0.5))


@pytest.mark.parametrize("objective", ["log_det", "mutual_information"])
def test_the_curvature_and_bounds_of_twins(objective):
    problem = problem_of([(12, 5)], [robot("a"), robot("b")], objective=objective)
    plans = [Plan(name, (3.0, 5.0, 0.0), (0,) * 12) for name in "ab"]
    added = gain(problem, plans) / gain(problem, plans[:1]) - 1
    found = guarantees(problem, plans, 1)
    assert (found.curvature, found.total_curvature) == pytest.approx((1 - added,) * 2)
    expected = (0.5, 0.25) if objective == "mutual_information" else (added**2, added**3 / 2)
    assert (found.theorem_1, found.proposition_1) == pytest.approx(expected)
