"""What plans are worth, and whether they may be flown."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.plan import Plan
from resilient_planner.model.targets import reflect, transition_matrix, unit_process_covariance
from resilient_planner.planning.problem import Problem


@lru_cache(maxsize=8)
def _means(problem: Problem) -> FloatArray:
    mission, states, means = problem.mission, problem.outlook.means, []
    for _ in range(mission.horizon):
        states = reflect(states @ transition_matrix(mission.step_s).T, mission.arena)
        means.append(states[:, :2])
    return np.array(means)


@lru_cache(maxsize=256)
def _information(problem: Problem, plan: Plan) -> FloatArray:
    sensor = problem.mission.robot_by_name[plan.robot].sensor
    means = _means(problem)
    information = np.zeros((*means.shape[:2], 4, 4))
    for step, pose in enumerate(plan.poses(problem.mission)[1:]):
        seen = sensor.sees(pose, means[step])
        if seen.any():
            rows = sensor.jacobian(pose, means[step, seen])
            scaled = rows / sensor.variances(pose, means[step, seen])[:, :, None]
            information[step, seen, :2, :2] = rows.transpose(0, 2, 1) @ scaled
    return information


def subset_gains(problem: Problem, plans: Sequence[Plan], alive: BoolArray) -> FloatArray:
    """The gain of each of the (S, n) subsets of the plans."""
    mission, outlook = problem.mission, problem.outlook
    if not plans or not len(outlook.means):
        return np.zeros(len(alive))
    each = np.array([_information(problem, plan) for plan in plans])
    summed = np.tensordot(np.vstack([np.zeros(len(plans)), alive]), each, 1)
    move = transition_matrix(mission.step_s)
    noise = outlook.process_noise[:, None, None] * unit_process_covariance(mission.step_s)
    covariance, cost = outlook.covariances, np.zeros(len(summed))
    for step in range(mission.horizon):
        covariance = np.linalg.inv(
            np.linalg.inv(move @ covariance @ move.T + noise) + summed[:, step]
        )
        cost += np.linalg.slogdet(covariance)[1].sum(axis=1)
    return (cost[0] - cost[1:]) / mission.horizon


def gain(problem: Problem, plans: Sequence[Plan]) -> float:
    """The objective when all of these plans are flown."""
    return float(subset_gains(problem, plans, np.ones((1, len(plans)), dtype=bool))[0])


def is_legal(mission: Mission, plan: Plan) -> bool:
    robot = mission.robot_by_name.get(plan.robot)
    if robot is None or len(plan.choices) != mission.horizon:
        return False
    if not all(0 <= choice < len(robot.controls) for choice in plan.choices):
        return False
    return bool(mission.arena.contains(plan.poses(mission)[1:]).all())
