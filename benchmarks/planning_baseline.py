"""The baseline: reduced value iteration (RVI) in plain NumPy, for one robot in an open arena.

Each step expands every node by every control. Of the nodes whose poses cross, which is to say
share a cell of δ metres and a sector of heading, only the best is kept. This is RVI with ε = ∞, its
fastest setting. All nodes and targets of a step are filtered in single NumPy calls.
"""

import math

import numpy as np

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.plan import Plan
from resilient_planner.model.sensors import Sensor
from resilient_planner.model.targets import reflect, transition_matrix, unit_process_covariance
from resilient_planner.planning.problem import Problem

_SECTORS = 6


def reduced_value_iteration(problem: Problem, start: Pose, delta_m: float) -> Plan | None:
    mission, outlook = problem.mission, problem.outlook
    (robot,) = mission.robots
    move = transition_matrix(mission.step_s)
    noise = outlook.process_noise[:, None, None] * unit_process_covariance(mission.step_s)
    means, covariances = outlook.means, outlook.covariances[None]
    poses, costs, choices = np.array([start]), np.zeros(1), np.empty((1, 0), dtype=int)
    for _ in range(mission.horizon):
        means, covariances = reflect(means @ move.T, mission.arena), move @ covariances @ move.T
        covariances += noise
        parents, controls = np.indices((len(poses), len(robot.controls))).reshape(2, -1)
        poses = _advanced(poses[parents], robot.controls[controls], mission.step_s)
        costs = (costs + np.linalg.slogdet(covariances)[1].sum(axis=1))[parents]
        covariances = covariances[parents]
        costs -= _update(robot.sensor, poses, means, covariances)
        inside = np.flatnonzero(mission.arena.contains(poses))
        kept = _first_in_each_cell(poses, inside[np.argsort(costs[inside], kind="stable")], delta_m)
        if not len(kept):
            return None
        poses, costs, covariances = poses[kept], costs[kept], covariances[kept]
        choices = np.column_stack([choices[parents[kept]], controls[kept]])
    return Plan(robot.name, start, tuple(choices[0].tolist()))


def _advanced(poses: FloatArray, controls: FloatArray, step_s: float) -> FloatArray:
    turns = controls[:, 1] * step_s
    chords, directions = (
        controls[:, 0] * step_s * np.sinc(turns / math.tau),
        poses[:, 2] + turns / 2,
    )
    return poses + np.column_stack(
        [chords * np.cos(directions), chords * np.sin(directions), turns]
    )


def _update(
    sensor: Sensor, poses: FloatArray, means: FloatArray, covariances: FloatArray
) -> FloatArray:
    """Update the covariances in place, and return each node's fall in log det."""
    offsets = means[None, :, :2] - poses[:, None, :2]
    facing = np.exp(1j * poses[:, 2:])
    local = (offsets[..., 0] + 1j * offsets[..., 1]) / facing
    points, origin = np.stack([local.real, local.imag], axis=-1), (0.0, 0.0, 0.0)
    seen = sensor.sees(origin, points)
    rows = np.zeros((seen.sum(), 2, 4))
    rows[..., :2] = sensor.jacobian(origin, offsets[seen])
    variances, before = sensor.variances(origin, points[seen]), covariances[seen]
    cross = rows @ before
    innovation = cross @ rows.transpose(0, 2, 1) + variances[:, :, None] * np.eye(2)
    covariances[seen] = before - cross.transpose(0, 2, 1) @ np.linalg.solve(innovation, cross)
    falls = np.log(np.linalg.det(innovation) / variances.prod(axis=1))
    return np.bincount(np.nonzero(seen)[0], falls, len(poses)).astype(float)


def _first_in_each_cell(poses: FloatArray, ranked: np.ndarray, delta_m: float) -> np.ndarray:
    sectors = poses[ranked, 2] % math.tau // (math.tau / _SECTORS)
    columns, rows = (poses[ranked, :2] // delta_m).T
    firsts = np.unique((columns * 1e6 + rows) * _SECTORS + sectors, return_index=True)[1]
    return ranked[np.sort(firsts)]
