import itertools
import math
import time
from dataclasses import replace

import numpy as np
import pytest
from support.planning import (
    FEW_CONTROLS,
    dense_path,
    plain_gain,
    problem_of,
    random_plans,
    random_problem,
    reference_rows,
    robot,
    shared_case,
)

from resilient_planner.model.motion import Holonomic, Unicycle
from resilient_planner.model.plan import Plan
from resilient_planner.planning.effort import FIXED_EFFORT, Effort
from resilient_planner.planning.objective import gain, is_legal
from resilient_planner.planning.planners import Sequential
from resilient_planner.planning.search.anytime import Search, SearchRequest
from resilient_planner.planning.search.beam import Beam
from resilient_planner.planning.search.teammates import TeammatePlans
from resilient_planner.planning.separation import Traffic

offer = Sequential().offer


def every_plan(mission, start):
    controls = range(len(mission.robots[0].controls))
    return [Plan("r0", start, one) for one in itertools.product(controls, repeat=mission.horizon)]


@pytest.mark.parametrize("objective", ["log_det", "trace", "mutual_information"])
@pytest.mark.parametrize("seed", range(4))
def test_a_tiny_problem_is_solved_exactly_given_the_others(objective, seed):
    problem, starts = random_problem(
        seed, 3, 4, (10, 20), {"controls": FEW_CONTROLS}, horizon=5, objective=objective
    )
    others = random_plans(seed, problem.mission, starts)[1:]
    search = Search(problem, "r0", starts["r0"], TeammatePlans.certain(others), Traffic())
    (found,) = search.best_plans(SearchRequest(8), FIXED_EFFORT)
    best = max(gain(problem, [plan, *others]) for plan in every_plan(problem.mission, starts["r0"]))
    assert gain(problem, [found, *others]) == pytest.approx(best, abs=1e-6)


def test_the_optimum_honours_weights_floors_and_approach():
    problem, starts = random_problem(5, 1, 6, (10, 50), size=60.0, horizon=3)
    rng = np.random.default_rng(5)
    outlook = replace(
        problem.outlook,
        target_weights=rng.random(6),
        step_weights=rng.random(3),
        approach_worth=rng.random(6),
        floors=np.tile(0.05 * np.eye(4), (6, 1, 1)),
    )
    problem = replace(problem, outlook=outlook)
    best = max(gain(problem, [plan]) for plan in every_plan(problem.mission, starts["r0"]))
    assert offer(problem, "r0", starts["r0"]).gain == pytest.approx(best, abs=1e-6)


def test_default_effort_comes_close_to_the_best_known_solo_plans():
    rows, gains = reference_rows("solo.csv"), []
    for row in rows:
        problem, starts = shared_case(row["case"])
        found = offer(problem, "r1", starts["r1"])
        assert found.gain == pytest.approx(plain_gain(problem, [found.plan]))
        gains.append(found.gain)
    assert np.mean(gains) > 0.95 * np.mean([float(row["best_known"]) for row in rows])


def test_a_robot_that_can_see_nothing_heads_for_a_target():
    problem = problem_of([(190, 100)], size=200.0)
    found = offer(problem, "r0", (20.0, 100.0, math.pi))
    assert found.gain == 0
    assert found.plan.poses(problem.mission)[-1, 0] > 33


def test_with_no_targets_a_robot_still_has_a_legal_plan():
    problem = problem_of([])
    assert is_legal(problem.mission, offer(problem, "r0", (1.0, 1.0, 3.0)).plan)


@pytest.mark.parametrize("start", [(0.36, 15.0, math.pi), (0.7, 0.7, -2.36), (0.0, 15.0, 0.0)])
def test_a_robot_at_the_edge_stays_inside_between_steps_too(start):
    problem = problem_of([(0.2, 14.0), (1.0, 0.1)])
    plan = offer(problem, "r0", start).plan
    assert problem.mission.arena.contains(dense_path(problem.mission, plan)).all()


def test_a_path_crosses_the_edge_between_steps_only_if_it_must():
    problem = problem_of([(10, 15)])
    plan = offer(problem, "r0", (0.01, 15.0, 2.2)).plan
    assert is_legal(problem.mission, plan)
    assert not problem.mission.arena.contains(dense_path(problem.mission, plan)).all()


def test_a_trapped_robot_makes_no_offer():
    assert offer(problem_of([(10, 15)]), "r0", (0.1, 15.0, math.pi)) is None


@pytest.mark.parametrize(
    "primitives",
    [
        robot(controls=Unicycle().controls([2], [0, 1, -1])),
        robot(motion=Holonomic(), controls=Holonomic().controls([2], [])),
    ],
)
def test_plan_after_plan_a_robot_is_never_trapped(primitives):
    problem = problem_of([(11.9, 11.9)], [primitives], 12.0, must_continue=True, horizon=3)
    pose = (4.0, 4.0, 0.8)
    for _ in range(30):
        plan = offer(problem, "r0", pose).plan
        assert problem.mission.arena.contains(dense_path(problem.mission, plan)).all()
        pose = tuple(plan.poses(problem.mission)[-1].tolist())


@pytest.mark.parametrize("threads", [1, 2])
def test_a_timed_search_returns_the_best_of_all_its_passes(threads, monkeypatch):
    problem, starts = shared_case("solo_m10_4")
    values, explore = [], Beam.explore

    def recorded(*arguments):
        paths = explore(*arguments)
        values.extend(paths.values())
        return paths

    monkeypatch.setattr(Beam, "explore", recorded)
    monkeypatch.setattr(time, "perf_counter", itertools.count(step=1e-3).__next__)
    found = offer(problem, "r1", starts["r1"], Effort(0.03, threads))
    assert len(set(values)) > 2
    assert found.gain == pytest.approx(max(values), abs=1e-6)


@pytest.mark.parametrize(
    "plan",
    [
        Plan("nobody", (15.0, 15.0, 0.0), (3,) * 12),
        Plan("r0", (15.0, 15.0, 0.0), (3,) * 11),
        Plan("r0", (15.0, 15.0, 0.0), (10,) * 12),
        Plan("r0", (15.0, 15.0, 0.0), (-1,) * 12),
        Plan("r0", (15.0, 15.0, math.inf), (3,) * 12),
        Plan("r0", (15.0, 15.0, 0.0), (5,) * 12),
    ],
)
def test_illegal_plans(plan):
    mission = problem_of([]).mission
    assert is_legal(mission, Plan("r0", (15.0, 15.0, 0.0), (3,) * 12))
    assert not is_legal(mission, plan)
