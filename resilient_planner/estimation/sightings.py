"""From one step's detections to one measured position per target."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.batches import Batch, turned
from resilient_planner.estimation.belief import IntArray
from resilient_planner.estimation.compiling import compiled
from resilient_planner.model.geometry import BoolArray, FloatArray, Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Detection, Scan

# Shares of the distance from robot to target, within which a sensor is as good as linear.
_TIGHT_PREDICTION = 0.1
_NEAR_DETECTION = 0.35
# A detection is absurd if it lies this far beyond the sensor's range, or outside the arena.
SLACK_RANGES = 1.0
_LARGEST_VALUE = 1e9
_LEAST_VARIANCE = 1e-12


class Sightings(NamedTuple):
    seen: BoolArray
    """(M,)"""
    positions: FloatArray
    """(M, 2), set where seen."""
    noises: FloatArray
    """(M, 2, 2): the covariances of those positions."""


Assignment = dict[str, dict[int, Detection]]
"""By robot, the detection that each track takes from its scan."""


def by_name(mission: Mission, scans: Sequence[Scan]) -> Assignment:
    index_of = mission.target_index
    return {
        scan.robot: {
            index_of[detection.target]: detection
            for detection in scan.detections
            if detection.target in index_of
            and detection.weight > 0
            and abs(detection.values[0]) + abs(detection.values[1]) < _LARGEST_VALUE
        }
        for scan in scans
    }


def sightings_of(
    assignment: Assignment,
    batches: Sequence[Batch],
    means: FloatArray,
    covariances: FloatArray,
    bounds: FloatArray,
) -> Sightings:
    """Linearise every detection and pool those of each target, given the predicted Gaussians."""
    information = np.zeros((len(means), 2, 3))
    for sensor, pose, scans, frames in batches:
        values = {
            (row, track): detection.values
            for row, scan in enumerate(scans)
            for track, detection in assignment[scan.robot].items()
        }
        if not values:
            continue
        pairs, measured = np.array(list(values)), np.array(list(values.values()), dtype=float)
        points = _doubles(sensor.locate(pose, measured))
        sane, offsets = _choose_points(
            points, pairs, frames, pose, float(sensor.range_m), means, covariances, bounds
        )
        _add_information(
            information,
            pairs,
            frames,
            sane,
            offsets,
            _doubles(sensor.residual(measured, sensor.measure(pose, points))),
            _doubles(sensor.jacobian(pose, points)),
            _doubles(sensor.variances(pose, points)),
        )
    return Sightings(*_solve(information, means))


def _doubles(array: FloatArray) -> FloatArray:
    """One array type, whatever a plug-in sensor returns, so that nothing compiles in flight."""
    return np.array(array, dtype=float, order="C")


@compiled
def _choose_points(
    points: FloatArray,
    pairs: IntArray,
    frames: FloatArray,
    pose: Pose,
    range_m: float,
    means: FloatArray,
    covariances: FloatArray,
    bounds: FloatArray,
) -> tuple[BoolArray, FloatArray]:
    """Turn located detections, one per (scan, target) pair, into points to linearise at.

    The point is the prediction, as in an extended Kalman filter, when that is tight and near.
    Otherwise it stays at the detection: a Jacobian taken at a far mean would point the wrong way.
    Returns which detections are sane, and each point's offset in the world from the prediction.
    """
    sane, offsets = np.empty(len(pairs), dtype=np.bool_), np.zeros((len(pairs), 2))
    slack_m = SLACK_RANGES * range_m
    for row in range(len(pairs)):
        frame, target = frames[pairs[row, 0]], pairs[row, 1]
        squared_m2 = (points[row, 0] - pose[0]) ** 2 + (points[row, 1] - pose[1]) ** 2
        x, y = turned(points[row, 0], points[row, 1], frame[2])
        x, y = x + frame[0], y + frame[1]
        sane[row] = (
            squared_m2 <= (range_m + slack_m) ** 2
            and bounds[0, 0] - slack_m <= x <= bounds[0, 1] + slack_m
            and bounds[1, 0] - slack_m <= y <= bounds[1, 1] + slack_m
        )
        dx, dy = x - means[target, 0], y - means[target, 1]
        spread_m2 = covariances[target, 0, 0] + covariances[target, 1, 1]
        tight = spread_m2 < _TIGHT_PREDICTION**2 * squared_m2
        if tight and dx * dx + dy * dy < _NEAR_DETECTION**2 * squared_m2:
            points[row, 0], points[row, 1] = turned(
                means[target, 0] - frame[0], means[target, 1] - frame[1], -frame[2]
            )
        else:
            offsets[row, 0], offsets[row, 1] = dx, dy
    return sane, offsets


@compiled
def _add_information(
    information: FloatArray,
    pairs: IntArray,
    frames: FloatArray,
    sane: BoolArray,
    offsets: FloatArray,
    residuals: FloatArray,
    jacobians: FloatArray,
    variances: FloatArray,
) -> None:
    """Add Hᵀ R⁻¹ [H | innovation] to each target's 2×3 block, in the world's axes."""
    for row in range(len(pairs)):
        if not sane[row]:
            continue
        heading, block = frames[pairs[row, 0], 2], information[pairs[row, 1]]
        for value in range(2):
            slope = turned(jacobians[row, value, 0], jacobians[row, value, 1], heading)
            shift = slope[0] * offsets[row, 0] + slope[1] * offsets[row, 1]
            for axis in range(2):
                weighted = slope[axis] / max(variances[row, value], _LEAST_VARIANCE)
                block[axis, 0] += weighted * slope[0]
                block[axis, 1] += weighted * slope[1]
                block[axis, 2] += weighted * (residuals[row, value] + shift)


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
