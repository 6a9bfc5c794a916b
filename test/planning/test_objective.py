import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from support.planning import (
    CASES,
    SENSOR_FIELDS,
    measured_information,
    plain_gain,
    problem_of,
    random_plans,
    random_problem,
    robot,
)

from resilient_planner import api
from resilient_planner.model.arena import Arena
from resilient_planner.model.obstacles import Circle, Polygon
from resilient_planner.model.occupancy import OccupancyMap
from resilient_planner.model.plan import Plan
from resilient_planner.model.sensors import DownwardCamera, RangeBearing
from resilient_planner.model.targets import transition_matrix, unit_process_covariance
from resilient_planner.planning.objective import gain, is_legal

OBJECTIVES = ["log_det", "trace", "mutual_information"]


def test_the_worked_example():
    example = json.loads((CASES / "worked_example.json").read_text())
    score = api.score(api.load_scenario(CASES / example["scenario"]), example["controls"])
    assert score.gain == pytest.approx(example["gain"], abs=1e-9)
    assert score.worst_case_gain == pytest.approx(example["worst_case_gain"], abs=1e-9)
    assert score.legal


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    "sensor",
    [
        RangeBearing(*SENSOR_FIELDS),
        replace(RangeBearing(*SENSOR_FIELDS), fov_rad=math.tau, detection_probability=0.6),
        replace(RangeBearing(*SENSOR_FIELDS), fov_rad=4.0, min_range_m=3.0),
        DownwardCamera(*SENSOR_FIELDS),
    ],
)
def test_the_kernels_agree_with_plain_matrices(objective, sensor):
    problem, starts = random_problem(1, 4, 7, robot_changes={"sensor": sensor}, objective=objective)
    plans = random_plans(1, problem.mission, starts)
    assert gain(problem, plans) == pytest.approx(plain_gain(problem, plans), rel=1e-9)
    assert gain(problem, plans) > gain(problem, plans[:2]) > gain(problem, []) == 0


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_weights_and_floors(objective):
    problem, starts = random_problem(2, 3, 6, objective=objective)
    rng = np.random.default_rng(2)
    roots = rng.normal(size=(2, 6, 4, 4))
    covariances, floors = roots @ roots.transpose(0, 1, 3, 2)
    outlook = replace(
        problem.outlook,
        covariances=covariances,
        floors=0.01 * floors,
        target_weights=rng.random(6),
        step_weights=rng.random(12),
    )
    problem, plans = replace(problem, outlook=outlook), random_plans(2, problem.mission, starts)
    assert gain(problem, plans) == pytest.approx(plain_gain(problem, plans), rel=1e-9)


def test_mutual_information_is_that_of_the_whole_trajectory():
    problem = problem_of([(15, 15)], horizon=5, objective="mutual_information")
    plans = [Plan("r0", (8.0, 14.0, 0.0), (0, 1, 2, 0, 5))]
    powers = [np.linalg.matrix_power(transition_matrix(0.5), power) for power in range(6)]
    mixing = np.block([[powers[t - s] * (s <= t) for s in range(6)] for t in range(1, 6)])
    causes = block_diag(problem.outlook.covariances[0], *[0.001 * unit_process_covariance(0.5)] * 5)
    information = block_diag(*measured_information(problem, plans)[:, 0])
    expected = np.linalg.slogdet(np.eye(20) + mixing @ causes @ mixing.T @ information)[1] / 2
    assert expected > 1
    assert gain(problem, plans) == pytest.approx(expected, rel=1e-9)


def test_a_predicted_target_bounces_off_the_edge():
    problem = problem_of([(29, 15, 2, 0)])
    plans = [Plan("r0", (16.0, 15.0, 0.0), (0,) * 12)]
    assert gain(problem, plans) == pytest.approx(plain_gain(problem, plans), rel=1e-9)
    assert gain(problem, plans) > 1


@pytest.mark.parametrize("variances", [[0.25, 0.25, 1e-12, 1e-12], [1e6, 1e6, 100, 100]])
def test_static_targets_and_very_wide_priors_keep_their_precision(variances):
    problem, starts = random_problem(3, 3, 4)
    outlook = replace(
        problem.outlook,
        covariances=np.tile(np.diag(variances), (4, 1, 1)),
        process_noise=np.zeros(4),
    )
    problem, plans = replace(problem, outlook=outlook), random_plans(3, problem.mission, starts)
    assert gain(problem, plans) == pytest.approx(plain_gain(problem, plans), rel=1e-6)


def test_passing_exactly_over_a_target_gives_a_finite_gain():
    sensor = replace(RangeBearing(*SENSOR_FIELDS), min_range_m=0.0, noise_floor=1e-6)
    problem = problem_of([(12, 15)], [robot(sensor=sensor)])
    assert 0 < gain(problem, [Plan("r0", (10.0, 15.0, 0.0), (0,) * 12)]) < 100


def test_only_the_closest_robot_earns_the_approach():
    problem = problem_of([(90, 10)], [robot("a"), robot("b")], size=100.0)
    problem = replace(problem, outlook=replace(problem.outlook, approach_worth=np.array([2.0])))
    near, far = Plan("a", (44.0, 10.0, 0.0), (5,) * 12), Plan("b", (8.0, 10.0, 0.0), (5,) * 12)
    # A horizon is 18 m of travel, and they end 18 m and 54 m beyond their range.
    assert gain(problem, [near]) == pytest.approx(2 / 4, rel=0.01)
    assert gain(problem, [far]) == pytest.approx(2 / 16, rel=0.01)
    assert gain(problem, [near, far]) == gain(problem, [near])


def cluttered_arena():
    rng = np.random.default_rng(4)
    shapes = [Circle(tuple(rng.uniform(0, 30, 2)), 0.8) for _ in range(5)]
    shapes += [Polygon.box(tuple(rng.uniform(0, 30, 2)), (5, 0.05), yaw) for yaw in range(5)]
    cells = OccupancyMap(rng.random((40, 40)) < 0.015, 0.6, (8.0, -2.0, 0.4))
    return Arena((0.0, 30.0), (0.0, 30.0), tuple(shapes), cells)


def test_walls_hide_the_same_targets_as_in_the_simulator():
    arena, compared, hidden = cluttered_arena(), 0, 0
    for seed in range(60):
        problem, starts = random_problem(seed, 1, 20, arena=arena, horizon=6)
        plans = random_plans(seed, problem.mission, starts)
        if is_legal(problem.mission, plans[0]):
            open_floor = replace(problem.mission, arena=Arena(arena.x, arena.y))
            assert gain(problem, plans) == pytest.approx(plain_gain(problem, plans), rel=1e-9)
            compared += 1
            hidden += gain(replace(problem, mission=open_floor), plans) > gain(problem, plans)
    assert compared > 15
    assert hidden > 10
