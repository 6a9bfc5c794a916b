"""How well a hypothesis explains a detection, or a scan without one."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.estimation.belief import ANYONE, STRANGER, ByteArray
from resilient_planner.estimation.compiling import lean_subroutine, subroutine
from resilient_planner.estimation.particles import (
    LANES,
    MISSES_PER_NAT,
    MOST_MISSES,
    PATHS,
    Draws,
    dot,
)
from resilient_planner.model.geometry import BoolArray, FloatArray

GATE = 25.0
"""Beyond this χ² the filter proper would see a sharp turn, which is left to adoption."""
# This share of detections lies three times as far out as the model expects.
_OUTLIERS, _OUTLIER_VARIANCE = 0.03, 9
_LEAST_LEFT = 1e-7

SingleArray = NDArray[np.float32]


class Left(NamedTuple):
    """What misses have left of the weights of each row's paths."""

    weights: SingleArray
    """(N, PATHS)"""
    totals: FloatArray
    """(N,), or zero until the row's weights are set."""
    unmissed: SingleArray
    """(PATHS,)"""
    ones: SingleArray
    work: SingleArray
    lanes: SingleArray


@subroutine
def nothing_set(rows: int, numbers: Draws) -> Left:
    vectors = np.empty((3, PATHS), dtype=np.float32)
    for path in range(PATHS):
        vectors[0, path], vectors[1, path] = numbers.weights[path], 1.0
    weights, lanes = np.empty((rows, PATHS), np.float32), np.empty(LANES, np.float32)
    return Left(weights, np.zeros(rows), vectors[0], vectors[1], vectors[2], lanes)


@lean_subroutine
def share_in_view(
    left: Left, row: int, misses: ByteArray, visible: BoolArray, numbers: Draws
) -> float:
    weights = left.weights[row]
    if not left.totals[row]:
        for path in range(PATHS):
            weights[path] = numbers.weights[path] * numbers.likelihoods[misses[path]]
        left.totals[row] = dot(weights, left.ones, left.lanes)
    for path in range(PATHS):
        left.work[path] = visible[path]
    return float(dot(weights, left.work, left.lanes) / left.totals[row])


@lean_subroutine
def count_miss(
    left: Left, row: int, misses: ByteArray, visible: BoolArray, chance: float, numbers: Draws
) -> None:
    """Against each path in view of a scan that had this chance of detecting it."""
    added = min(round(-math.log(max(1 - chance, 1e-9)) * MISSES_PER_NAT), MOST_MISSES)
    weights, factor = left.weights[row], np.float32(numbers.likelihoods[added])
    for path in range(PATHS):
        more = np.uint8(min(misses[path], np.uint8(MOST_MISSES - added)) + np.uint8(added))
        misses[path] = more if visible[path] else misses[path]
    for path in range(PATHS):
        less = max(weights[path] * factor, np.float32(_LEAST_LEFT))
        weights[path] = less if visible[path] else weights[path]
    left.totals[row] = dot(weights, left.ones, left.lanes)


@lean_subroutine
def change_by_misses(
    left: Left, row: int, offsets: SingleArray, dx: float, dy: float, reach_m2: float
) -> float:
    """By what factor empty scans have changed a row's density at this offset from its mean."""
    east, north, reach = np.float32(dx), np.float32(dy), np.float32(reach_m2)
    for path in range(PATHS):
        across, up = offsets[0, path] - east, offsets[1, path] - north
        closeness = reach / (reach + across * across + up * up)
        closeness *= closeness
        left.work[path] = closeness * closeness
    before = max(dot(left.unmissed, left.work, left.lanes), 1e-30)
    return float(dot(left.weights[row], left.work, left.lanes) / (before * left.totals[row]))


@lean_subroutine
def density(
    mean: FloatArray,
    covariance: FloatArray,
    position: FloatArray,
    noise: FloatArray,
    age_s: float,
    bounds: FloatArray,
) -> float:
    """Of a detection at this position, with the mirror images beyond the nearest edges."""
    xx, yy = covariance[0, 0] + noise[0, 0], covariance[1, 1] + noise[1, 1]
    x, y = mean[0] - age_s * mean[2], mean[1] - age_s * mean[3]
    if not ((position[0] - x) ** 2 < GATE * xx and (position[1] - y) ** 2 < GATE * yy):
        return 0.0
    xx, yy = xx + age_s**2 * covariance[2, 2], yy + age_s**2 * covariance[3, 3]
    xy = covariance[0, 1] + noise[0, 1]
    scale, total = 1 / max(xx * yy - xy * xy, 1e-12 * xx * yy), 0.0
    for x_image in range(3):
        dx = (2 * bounds[0, x_image - 1] - position[0] if x_image else position[0]) - x
        for y_image in range(3 if dx * dx < GATE * xx else 0):
            dy = (2 * bounds[1, y_image - 1] - position[1] if y_image else position[1]) - y
            distance = (dx * dx * yy - 2 * dx * dy * xy + dy * dy * xx) * scale
            if distance < GATE:
                wide = math.exp(-distance / (2 * _OUTLIER_VARIANCE))
                total += (1 - _OUTLIERS) * wide**_OUTLIER_VARIANCE
                total += _OUTLIERS / _OUTLIER_VARIANCE * wide
    return total * math.sqrt(scale) / math.tau if total else 0.0


@lean_subroutine
def may_be(track_claim: int, detection_claim: int) -> bool:
    if detection_claim == STRANGER:
        return track_claim < 0
    return detection_claim in (ANYONE, track_claim)
