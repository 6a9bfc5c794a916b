"""Which detections to draw as false alarms: those that no target accounts for."""

import numpy as np

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.sensors import Sensor
from resilient_planner.simulation.record import Run
from resilient_planner.simulation.track_scores import all_tracks

SHOWN_STEPS = 4
_GATE = 16.0
# As a share of the sensor's range: for a detection's age, and the error of a robot's pose.
_SLACK = 0.02


def unexplained(
    sensor: Sensor, pose: Pose, values: FloatArray, means: FloatArray, covariances: FloatArray
) -> FloatArray:
    """The (N, 2) positions of the detections that lie near none of the Gaussians."""
    points = sensor.locate(pose, values)
    inverse = np.linalg.pinv(sensor.jacobian(pose, points))
    noises = inverse * sensor.variances(pose, points)[:, None] @ inverse.swapaxes(1, 2)
    spreads = noises[:, None] + covariances + (_SLACK * sensor.range_m) ** 2 * np.eye(2)
    offsets = (points[:, None] - means)[..., None]
    distances = (offsets * np.linalg.solve(spreads, offsets)).sum(axis=(2, 3))
    # A lost target's Gaussian would account for anything.
    is_tight = np.trace(covariances, axis1=1, axis2=2) < (sensor.range_m / 4) ** 2
    return points[~((distances < _GATE) & is_tight).any(axis=1)]


def false_alarms(run: Run, mission: Mission, steps: range) -> dict[int, FloatArray]:
    """By step. Judged by the truth or, if the scenario has no targets, by the tracks."""
    log, found = run.scans, {}
    if log is None or not mission.needs_association:
        return {}
    tracks = None if run.scenario.targets else all_tracks(run)
    for step in steps:
        means = run.target_states[step, :, :2]
        covariances = np.zeros((len(means), 2, 2))
        if tracks is not None:
            _, _, means, covariances, _ = tracks.at(step)
        rows = slice(*np.searchsorted(log.steps, [step, step + 1]))
        robots, values, parts = log.robots[rows], log.values[rows], [np.empty((0, 2))]
        for robot in np.unique(robots):
            own = values[(robots == robot) & (log.weights[rows] > 0)]
            x, y, heading = run.robot_poses[step, robot].tolist()
            sensor = mission.robots[robot].sensor
            parts.append(unexplained(sensor, (x, y, heading), own, means, covariances))
        found[step] = np.concatenate(parts)
    return found


def recent(by_step: dict[int, FloatArray], step: int) -> FloatArray:
    steps = range(step - SHOWN_STEPS + 1, step + 1)
    return np.concatenate([by_step.get(each, np.empty((0, 2))) for each in steps])
