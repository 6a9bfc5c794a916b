import math

import numpy as np
import pytest
from support.planning import dense_path, problem_of, random_plans, random_problem, robot

from resilient_planner.model.arena import Arena
from resilient_planner.model.obstacles import Circle, Polygon
from resilient_planner.model.occupancy import OccupancyMap
from resilient_planner.model.plan import Plan
from resilient_planner.planning.objective import is_legal
from resilient_planner.planning.planners import Sequential

offer = Sequential().offer


def room(*shapes, cells=None, size=30.0):
    return Arena((0.0, size), (0.0, size), shapes, cells)


@pytest.fixture(scope="module")
def clutter():
    rng = np.random.default_rng(0)
    shapes = [Circle(tuple(rng.uniform(0, 30, 2)), 0.7) for _ in range(8)]
    shapes += [Polygon.box(tuple(rng.uniform(0, 30, 2)), (5, 0.02), yaw) for yaw in range(8)]
    return room(*shapes, cells=OccupancyMap(rng.random((50, 50)) < 0.006, 0.5, (5.0, 0.0, 0.2)))


def least_clearance(mission, plan):
    return mission.arena.clearance(dense_path(mission, plan)).min()


@pytest.mark.parametrize("radius_m", [0.0, 0.4])
def test_plans_keep_the_radius_clear_along_the_whole_arc(clutter, radius_m):
    planned = 0
    for seed in range(20):
        problem, starts = random_problem(
            seed, 1, 6, robot_changes={"radius_m": radius_m}, arena=clutter, must_continue=True
        )
        if clutter.clearance(np.array([starts["r0"][:2]]))[0] > radius_m + 0.5:
            plan = offer(problem, "r0", starts["r0"]).plan
            assert is_legal(problem.mission, plan)
            assert least_clearance(problem.mission, plan) > radius_m
            planned += 1
    assert planned > 8


def test_legality_agrees_with_exact_distances(clutter):
    verdicts = []
    for seed in range(120):
        problem, starts = random_problem(
            seed, 1, 0, robot_changes={"radius_m": 0.3}, arena=clutter, horizon=3
        )
        (plan,) = random_plans(seed, problem.mission, starts)
        at_start = clutter.clearance(np.array([plan.start[:2]]))[0]
        clearance = min(least_clearance(problem.mission, plan), at_start)
        # A plan that starts too near must only get no nearer.
        least = min(at_start, 0.3) or math.inf
        if abs(clearance - 0.3) > 0.01 and not 0 < least - clearance < 0.01:
            verdicts.append(is_legal(problem.mission, plan))
            assert verdicts[-1] == (clearance >= least)
    assert 20 < sum(verdicts) < len(verdicts) - 20


def test_a_robot_goes_round_a_wall_to_see_behind_it():
    wall = Polygon.box((15, 11), (0.2, 22))
    problem = problem_of([(17, 12)], [robot(radius_m=0.3)], arena=room(wall), horizon=20)
    found = offer(problem, "r0", (13.0, 10.0, 0.0))
    assert found.gain > 1
    assert found.plan.poses(problem.mission)[:, 1].max() > 22


def test_plan_after_plan_a_robot_finds_the_one_door_that_it_fits():
    blocked = np.zeros((300, 300), dtype=bool)
    blocked[:, 150] = True
    blocked[50:53, 150] = blocked[260:267, 150] = False
    arena = room(cells=OccupancyMap(blocked, 0.2, (0.0, 0.0, 0.0)), size=60.0)
    problem = problem_of([(50, 10)], [robot(radius_m=0.4)], arena=arena, must_continue=True)
    pose = (25.0, 10.0, 0.0)
    for _ in range(8):
        plan = offer(problem, "r0", pose).plan
        assert least_clearance(problem.mission, plan) > 0.4
        pose = tuple(plan.poses(problem.mission)[-1].tolist())
    assert math.dist(pose[:2], (50, 10)) < 10


def test_a_robot_that_starts_just_clear_of_a_wall_can_leave():
    wall = Polygon.box((15, 15), (2, 20))
    problem = problem_of([(5, 15)], [robot(radius_m=0.3)], arena=room(wall))
    plan = offer(problem, "r0", (13.69, 15.0, math.pi / 2)).plan
    assert least_clearance(problem.mission, plan) > 0.3


def test_inside_an_obstacle_nothing_is_legal():
    problem = problem_of([(5, 15)], arena=room(Polygon.box((15, 15), (10, 10))))
    assert offer(problem, "r0", (15.0, 15.0, 0.0)) is None
    assert not is_legal(problem.mission, Plan("r0", (15.0, 15.0, 0.0), (3,) * 12))
