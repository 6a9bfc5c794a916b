"""From one step's detections to one measured position per target."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.belief import IntArray
from resilient_planner.estimation.kalman import compiled
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Scan

# Shares of the distance from robot to target, within which a sensor is as good as linear.
_TIGHT_PREDICTION = 0.1
_NEAR_DETECTION = 0.35
# A detection is absurd if it lies this far beyond the sensor's range, or outside the arena.
_SLACK_RANGES = 1.0
_LARGEST_VALUE = 1e9
_LEAST_VARIANCE = 1e-12


class Sightings(NamedTuple):
    seen: BoolArray
    """(M,)"""
    positions: FloatArray
    """(M, 2), set where seen."""
    noises: FloatArray
    """(M, 2, 2): the covariances of those positions."""


def sightings_of(
    mission: Mission,
    scans: Sequence[Scan],
    means: FloatArray,
    covariances: FloatArray,
    bounds: FloatArray,
) -> Sightings:
    """Linearise every detection and pool those of each target, given the predicted Gaussians."""
    information = np.zeros((len(means), 2, 3))
    for scan in scans:
        values = {
            mission.target_index[detection.target]: detection.values
            for detection in scan.detections
            if detection.target in mission.target_index
            and abs(detection.values[0]) + abs(detection.values[1]) < _LARGEST_VALUE
        }
        if not values:
            continue
        sensor, pose = mission.robot_by_name[scan.robot].sensor, scan.pose
        targets, measured = np.array(list(values)), np.array(list(values.values()), dtype=float)
        points = _doubles(sensor.locate(pose, measured)).copy()
        origin = float(pose[0]), float(pose[1])
        sane = _choose_points(
            points, targets, origin, float(sensor.range_m), means, covariances, bounds
        )
        _add_information(
            information,
            targets,
            sane,
            points,
            _doubles(sensor.residual(measured, sensor.measure(pose, points))),
            _doubles(sensor.jacobian(pose, points)),
            _doubles(sensor.variances(pose, points)),
            means,
        )
    return Sightings(*_solve(information, means))


def _doubles(array: FloatArray) -> FloatArray:
    """One array type, whatever a plug-in sensor returns, so that nothing compiles in flight."""
    return np.ascontiguousarray(array, dtype=float)


@compiled
def _choose_points(
    points: FloatArray,
    targets: IntArray,
    origin: tuple[float, float],
    range_m: float,
    means: FloatArray,
    covariances: FloatArray,
    bounds: FloatArray,
) -> BoolArray:
    """Turn located detections into points to linearise at, and return which ones are sane.

    The point is the prediction, as in an extended Kalman filter, when that is tight and near.
    Otherwise it stays at the detection: a Jacobian taken at a far mean would point the wrong way.
    """
    sane = np.empty(len(targets), dtype=np.bool_)
    slack_m = _SLACK_RANGES * range_m
    for row in range(len(targets)):
        target, x, y = targets[row], points[row, 0], points[row, 1]
        squared_m2 = (x - origin[0]) ** 2 + (y - origin[1]) ** 2
        sane[row] = (
            squared_m2 <= (range_m + slack_m) ** 2
            and bounds[0, 0] - slack_m <= x <= bounds[0, 1] + slack_m
            and bounds[1, 0] - slack_m <= y <= bounds[1, 1] + slack_m
        )
        spread_m2 = covariances[target, 0, 0] + covariances[target, 1, 1]
        apart_m2 = (x - means[target, 0]) ** 2 + (y - means[target, 1]) ** 2
        tight = spread_m2 < _TIGHT_PREDICTION**2 * squared_m2
        if tight and apart_m2 < _NEAR_DETECTION**2 * squared_m2:
            points[row, 0], points[row, 1] = means[target, 0], means[target, 1]
    return sane


@compiled
def _add_information(
    information: FloatArray,
    targets: IntArray,
    sane: BoolArray,
    points: FloatArray,
    residuals: FloatArray,
    jacobians: FloatArray,
    variances: FloatArray,
    means: FloatArray,
) -> None:
    """Add Hᵀ R⁻¹ [H | innovation] to each target's 2×3 block."""
    for row in range(len(targets)):
        if not sane[row]:
            continue
        target = targets[row]
        for value in range(2):
            slope = jacobians[row, value]
            innovation = residuals[row, value]
            for axis in range(2):
                innovation += slope[axis] * (points[row, axis] - means[target, axis])
            for axis in range(2):
                weighted = slope[axis] / max(variances[row, value], _LEAST_VARIANCE)
                information[target, axis, 0] += weighted * slope[0]
                information[target, axis, 1] += weighted * slope[1]
                information[target, axis, 2] += weighted * innovation


@compiled
def _solve(information: FloatArray, means: FloatArray) -> tuple[BoolArray, FloatArray, FloatArray]:
    count = len(means)
    seen = np.empty(count, dtype=np.bool_)
    positions, noises = np.zeros((count, 2)), np.zeros((count, 2, 2))
    for target in range(count):
        block, noise = information[target], noises[target]
        trace = block[0, 0] + block[1, 1]
        # The comparisons also drop a block that a faulty sensor has filled with NaN.
        seen[target] = 0 < trace < np.inf and abs(block[0, 2]) + abs(block[1, 2]) < np.inf
        if not seen[target]:
            continue
        # A sensor may say next to nothing about one direction; the floor keeps the inverse sound.
        xx, xy, yy = block[0, 0] + 1e-10 * trace, block[0, 1], block[1, 1] + 1e-10 * trace
        determinant = xx * yy - xy * xy
        noise[0, 0], noise[1, 1] = yy / determinant, xx / determinant
        noise[0, 1] = noise[1, 0] = -xy / determinant
        for axis in range(2):
            shift = noise[axis, 0] * block[0, 2] + noise[axis, 1] * block[1, 2]
            positions[target, axis] = means[target, axis] + shift
    return seen, positions, noises
