import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from support.planning import dense_path, problem_of, robot

from resilient_planner.model.plan import Plan
from resilient_planner.planning.planners import Bait
from resilient_planner.planning.separation import count_conflicts
from resilient_planner.planning.team_plan import plan_team


def ring(count, radius_m=6.0):
    """Starts that all face one target."""
    angles = np.arange(count) * math.tau / count
    return {
        f"r{i}": (15 + radius_m * math.cos(a), 15 + radius_m * math.sin(a), a - math.pi)
        for i, a in enumerate(angles.tolist())
    }


def crowd(starts, altitudes=None, **changes):
    heights = altitudes or [0.0] * len(starts)
    robots = [robot(name, altitude_m=z) for name, z in zip(starts, heights, strict=True)]
    return problem_of([(15, 15)], robots, **{"min_separation_m": 1.5} | changes)


def least_distance(mission, plans):
    paths = [dense_path(mission, plan) for plan in plans]
    return min(np.hypot(*(a - b).T).min() for a, b in itertools.combinations(paths, 2))


@pytest.mark.parametrize("planner", ["sequential", "bait", "maxmin"])
@pytest.mark.parametrize("attacks", [0, 3, 5])
def test_robots_drawn_to_one_target_keep_apart_between_steps(planner, attacks):
    problem = crowd(ring(5), attacks=attacks)
    draft = plan_team(problem, ring(5), planner)
    assert least_distance(problem.mission, draft.best) >= 1.5
    assert draft.rounds <= 15


def test_no_budget_is_too_short_for_safety():
    problem = crowd(ring(5), attacks=2)
    assert least_distance(problem.mission, plan_team(problem, ring(5), "maxmin", 1e-6).best) >= 1.5


def test_altitude_counts_towards_the_separation():
    stacked, close = (crowd(ring(2), [1.0, top], attacks=2) for top in (2.5, 2.2))
    free = plan_team(crowd(ring(2), attacks=2, min_separation_m=0.0), ring(2), "bait").best
    assert least_distance(stacked.mission, free) < 0.9
    assert plan_team(stacked, ring(2), "bait").best == free
    assert least_distance(close.mission, plan_team(close, ring(2), "bait").best) >= 0.9


@pytest.mark.parametrize("silent", range(4))
def test_the_others_avoid_a_robot_that_misses_its_turn(silent):
    problem, planner = crowd(ring(4), attacks=2), Bait()
    offers = [planner.offer(problem, *entry) for entry in ring(4).items()]
    draft = planner.announce(problem.mission, offers)
    while not draft.finished:
        skips = draft.turn == silent
        draft = replace(draft, turn=draft.turn + 1) if skips else planner.take_turn(problem, draft)
    assert least_distance(problem.mission, draft.best) >= 1.5


def test_robots_that_start_too_close_draw_apart():
    starts = {"r0": (8.0, 15.0, 0.0), "r1": (8.0, 15.5, 0.0)}
    problem = crowd(starts)
    plans = plan_team(problem, starts, "maxmin").best
    assert least_distance(problem.mission, plans) > 0.49
    assert math.dist(*(plan.poses(problem.mission)[-1, :2] for plan in plans)) >= 1.5


@pytest.mark.parametrize("flown", [12, 3])
def test_the_separation_holds_plan_after_plan(flown):
    starts = ring(4)
    problem = crowd(starts, attacks=2, must_continue=True, replan_every=flown)
    for _ in range(12):
        plans = plan_team(problem, starts, "maxmin").best
        assert least_distance(problem.mission, plans) >= 1.5
        starts = {plan.robot: tuple(plan.poses(problem.mission)[flown].tolist()) for plan in plans}


def test_robots_that_swap_places_within_a_step_conflict():
    mission = crowd(ring(2), horizon=1, min_separation_m=0.2).mission
    first, second = Plan("r0", (10.0, 10.0, 0.0), (5,)), Plan("r1", (11.4, 10.1, math.pi), (5,))
    assert count_conflicts(mission, first, [second]) == 1
    assert count_conflicts(mission, first, [replace(second, start=(11.4, 10.3, math.pi))]) == 0
