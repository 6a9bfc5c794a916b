"""Small planning problems, and the objective written plainly to judge the kernels by."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.mission import Mission, Robot
from resilient_planner.model.motion import Unicycle
from resilient_planner.model.plan import Plan
from resilient_planner.model.sensors import RangeBearing
from resilient_planner.model.targets import (
    Target,
    reflect,
    transition_matrix,
    unit_process_covariance,
)
from resilient_planner.planning.problem import Problem, prior_outlook
from resilient_planner.scenario.loading import load_scenario

CASES = Path(__file__).parents[1] / "cases"
SENSOR_FIELDS = (10.0, 0.25, math.radians(94), 0.15, math.radians(5), 0.05, 0.1)
PAPER_CONTROLS = Unicycle().controls([1, 3], [0, 1, -1, 3, -3])
FEW_CONTROLS = Unicycle().controls([2], [0, 2, -2])


def shared_case(name):
    scenario = load_scenario(CASES / f"{name}.yaml")
    mission = scenario.mission()
    return Problem(mission, prior_outlook(mission)), scenario.starts()


def reference_rows(table):
    return list(csv.DictReader((CASES / table).read_text().splitlines()))


def robot(name="r0", **changes):
    return replace(Robot(name, Unicycle(), PAPER_CONTROLS, RangeBearing(*SENSOR_FIELDS)), **changes)


def problem_of(targets, robots=None, size=30.0, must_continue=False, **changes):
    """`targets` are (x, y) or (x, y, vx, vy)."""
    states = [(*target, 0.0, 0.0)[:4] for target in targets]
    mission = Mission(
        arena=Arena((0.0, size), (0.0, size)),
        step_s=0.5,
        horizon=12,
        replan_every=changes.get("horizon", 12),
        attacks=0,
        objective="log_det",
        min_separation_m=0.0,
        robots=tuple(robots or [robot()]),
        targets=tuple(Target(f"t{i}", state, 0.5, 0.3, 0.001) for i, state in enumerate(states)),
    )
    mission = replace(mission, **changes)
    return Problem(mission, prior_outlook(mission), must_continue)


def random_problem(seed, robots, targets, spread=(6, 24), robot_changes=None, **changes):
    rng = np.random.default_rng(seed)
    states = np.hstack([rng.uniform(*spread, (targets, 2)), rng.uniform(-0.3, 0.3, (targets, 2))])
    team = [robot(f"r{i}", **(robot_changes or {})) for i in range(robots)]
    starts = {one.name: (*rng.uniform(*spread, 2).tolist(), rng.uniform(-3, 3)) for one in team}
    return problem_of(states.tolist(), team, **changes), starts


def random_plans(seed, mission, starts):
    rng = np.random.default_rng(seed)
    return [
        Plan(
            one.name,
            starts[one.name],
            tuple(rng.integers(len(one.controls), size=mission.horizon).tolist()),
        )
        for one in mission.robots
    ]


def dense_path(mission, plan, samples=40):
    """Positions at `samples` times within each step."""
    motion = mission.robot_by_name[plan.robot].motion
    times = np.linspace(0, mission.step_s, samples + 1)[1:]
    steps = zip(plan.poses(mission).tolist(), plan.controls(mission).tolist(), strict=False)
    return np.array([motion.advance(pose, u, time)[:2] for pose, u in steps for time in times])


def measured_information(problem, plans):
    """(T, K, 4, 4), from the filter's NumPy model of each sensor."""
    mission, states = problem.mission, problem.outlook.means
    information = np.zeros((mission.horizon, len(states), 4, 4))
    paths = [plan.poses(mission) for plan in plans]
    for step in range(mission.horizon):
        states = reflect(states @ transition_matrix(mission.step_s).T, mission.arena)
        for plan, poses in zip(plans, paths, strict=True):
            sensor, pose = mission.robot_by_name[plan.robot].sensor, poses[step + 1]
            seen = sensor.sees(pose, states[:, :2]) & mission.arena.in_view(pose, states[:, :2])
            rows = sensor.jacobian(pose, states[seen, :2])
            weighted = rows / sensor.variances(pose, states[seen, :2])[:, :, None]
            information[step, seen, :2, :2] += (
                sensor.detection_probability * rows.transpose(0, 2, 1) @ weighted
            )
    return information


def plain_gain(problem, plans):
    mission, outlook = problem.mission, problem.outlook
    move = transition_matrix(mission.step_s)
    noise = outlook.process_noise[:, None, None] * unit_process_covariance(mission.step_s)
    floors = 0.0 if outlook.floors is None else outlook.floors
    unobserved = observed = outlook.covariances
    terms = []
    for information in measured_information(problem, plans):
        unobserved, before = move @ unobserved @ move.T + noise, move @ observed @ move.T + noise
        observed = np.linalg.inv(np.linalg.inv(before) + information)
        if mission.objective == "mutual_information":
            terms.append((_log_det(before) - _log_det(observed)) / 2)
        elif mission.objective == "trace":
            terms.append(np.trace(unobserved - observed, axis1=1, axis2=2) / mission.horizon)
        else:
            fall = _log_det(unobserved + floors) - _log_det(observed + floors)
            terms.append(fall / mission.horizon)
    terms = np.array(terms)
    if outlook.step_weights is not None:
        terms *= outlook.step_weights[:, None]
    if outlook.target_weights is not None:
        terms *= outlook.target_weights
    return terms.sum()


def _log_det(matrices):
    return np.linalg.slogdet(matrices)[1]
