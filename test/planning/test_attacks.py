import itertools

import pytest
from support.planning import plain_gain, problem_of, random_plans, random_problem, robot

from resilient_planner.model.plan import Plan
from resilient_planner.planning import attacks
from resilient_planner.planning.attacks import is_enumerable, worst_attack
from resilient_planner.planning.objective import gain


@pytest.mark.parametrize("count", range(7))
def test_the_exact_attacker_tries_every_subset(count):
    problem, starts = random_problem(0, 5, 4, horizon=6)
    plans = random_plans(0, problem.mission, starts)
    attack = worst_attack(problem, plans, count)
    subsets = itertools.combinations(plans, max(5 - count, 0))
    assert attack.exact
    assert attack.gain == pytest.approx(min(plain_gain(problem, left) for left in subsets))
    left = [plan for plan in plans if plan.robot not in attack.robots]
    assert attack.gain == pytest.approx(gain(problem, left))


def test_the_greedy_attacker_says_so_and_comes_close_from_above(monkeypatch):
    ratios = []
    for seed in range(12):
        problem, starts = random_problem(seed, 14, 8)
        plans = random_plans(seed, problem.mission, starts)
        exact = worst_attack(problem, plans, 6)
        with monkeypatch.context() as patch:
            patch.setattr(attacks, "EXACT_LIMIT", 0)
            greedy = worst_attack(problem, plans, 6)
        assert not greedy.exact
        assert len(greedy.robots) == 6
        ratios.append(greedy.gain / exact.gain)
    assert min(ratios) > 1 - 1e-9
    assert sum(ratios) / len(ratios) < 1.01


def test_a_target_may_have_more_viewers_than_a_word_has_bits():
    robots = [robot(f"r{i}") for i in range(70)]
    problem = problem_of([(15, 15)], robots, horizon=2)
    plans = [Plan(one.name, (6 + 0.1 * i, 15.0, 0.0), (0, 0)) for i, one in enumerate(robots)]
    attack = worst_attack(problem, plans, 30)
    assert attack.robots == tuple(one.name for one in robots[40:])
    assert attack.gain == pytest.approx(plain_gain(problem, plans[:40]))


def test_teams_of_twenty_are_always_attacked_exactly():
    assert all(is_enumerable(20, count) for count in range(21))
    assert not is_enumerable(100, 20)
