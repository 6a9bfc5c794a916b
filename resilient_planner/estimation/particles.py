"""Particles for an unseen target: sample paths, weighted by the scans that missed it.

Every robot draws the same paths from a track's anchor, so they are never stored or sent. A scan
that finds nothing makes the paths in view less likely. What is left is where to search.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.belief import ByteArray
from resilient_planner.estimation.compiling import compiled, lean_subroutine, subroutine
from resilient_planner.estimation.floor import EVEN_STRIDES, Floor, nearest_free, travel
from resilient_planner.estimation.kalman import fold, tidy
from resilient_planner.model.geometry import FloatArray

PATHS = 256
OLDEST_AGE = 512
"""Steps that a path covers. An older track of a moving target gets a new anchor and new paths."""
MOST_MISSES = 255
MISSES_PER_NAT = 32

# A quarter of the paths stray further than the model expects. They carry little weight, and take
# over once the likely places have been searched.
_STRAYS = PATHS // 4
_STRAY_SCALE = 2.0
_STRAY_WEIGHT = 0.02
_GOLDEN_ANGLE_RAD = math.pi * (3 - math.sqrt(5))
# Among walls a path is traced in straight legs, each this share of its age so far.
_LEG_SHARE = 4
LANES = 32


class Draws(NamedTuple):
    """The random numbers behind the paths. Paths are the last axis, so that loops vectorise."""

    starts: FloatArray
    """(4, PATHS), for a standard normal anchor."""
    wander: FloatArray
    """(OLDEST_AGE + 1, 4, PATHS): what process noise has added by each age, for q = τ = 1."""
    weights: FloatArray
    """(PATHS,), summing to one."""
    likelihoods: FloatArray
    """(MOST_MISSES + 1,): what each count of misses leaves of a path's weight."""


@cache
def draws() -> Draws:
    # Unlike Generator's, this stream is the same in every version of NumPy.
    random = np.random.RandomState(0)
    core_starts, core_wander = _balanced_draws(random, PATHS - _STRAYS)
    stray_starts, stray_wander = _balanced_draws(random, _STRAYS)
    starts = np.concatenate([core_starts, _STRAY_SCALE * stray_starts])
    wander = np.concatenate([core_wander, _STRAY_SCALE * stray_wander], axis=1)
    shares = [(1 - _STRAY_WEIGHT) / (PATHS - _STRAYS), _STRAY_WEIGHT / _STRAYS]
    return Draws(
        np.ascontiguousarray(starts.T),
        np.ascontiguousarray(wander.swapaxes(1, 2)),
        np.repeat(shares, [PATHS - _STRAYS, _STRAYS]),
        np.exp(-np.arange(MOST_MISSES + 1) / MISSES_PER_NAT),
    )


def _balanced_draws(random: np.random.RandomState, count: int) -> tuple[FloatArray, FloatArray]:
    """Draws in opposite pairs, corrected to have the model's exact moments at every age."""
    pairs = count // 2
    starts = _whitened(random.standard_normal((pairs, 4)))
    kicks, jolts = random.standard_normal((2, OLDEST_AGE, pairs, 2))
    velocity = kicks.cumsum(axis=0)
    position = (velocity - kicks / 2 + jolts / math.sqrt(12)).cumsum(axis=0)
    wander = np.concatenate([position, velocity], axis=-1)
    wander -= starts @ (starts.T @ wander) / pairs
    age = np.arange(1.0, OLDEST_AGE + 1)
    per_axis = np.array([[age**3 / 3, age**2 / 2], [age**2 / 2, age]]).transpose(2, 0, 1)
    wander = _whitened(wander) @ np.kron(np.linalg.cholesky(per_axis), np.eye(2)).swapaxes(1, 2)
    wander = np.concatenate([np.zeros((1, pairs, 4)), wander])
    return np.concatenate([starts, -starts]), np.concatenate([wander, -wander], axis=1)


def _whitened(samples: FloatArray) -> FloatArray:
    root = np.linalg.cholesky(samples.swapaxes(-1, -2) @ samples / samples.shape[-2])
    return samples @ np.linalg.inv(root).swapaxes(-1, -2)


def misses_per_scan(detection_probability: float) -> int:
    """What one empty scan adds to the misses of a path in view."""
    if detection_probability >= 1:
        return MOST_MISSES
    return min(round(-math.log1p(-detection_probability) * MISSES_PER_NAT), MOST_MISSES)


@lean_subroutine
def _cholesky(covariance: FloatArray, root: FloatArray) -> None:
    """Into the first four columns of `root`."""
    for row in range(4):
        for column in range(row + 1, 4):
            root[row, column] = 0.0
        for column in range(row + 1):
            rest = covariance[row, column]
            for earlier in range(column):
                rest -= root[row, earlier] * root[column, earlier]
            if row == column:
                root[row, row] = math.sqrt(max(rest, 1e-14 * covariance[row, row]))
            else:
                root[row, column] = rest / root[column, column]


@lean_subroutine
def _is_spread_evenly(covariance: FloatArray, bounds: FloatArray) -> bool:
    """Whether the Gaussian folds into any position alike, whatever the velocity."""
    for axis in range(2):
        size = bounds[axis, 1] - bounds[axis, 0]
        if covariance[axis, axis] < size * size or covariance[axis, axis + 2] != 0:
            return False
    return True


@lean_subroutine
def _even_position(
    bounds: FloatArray, floor: Floor, anchor_step: int, path: int, axis: int
) -> float:
    """Random starts would leave gaps, which an exploration would then never visit.

    In the open, the first four lie in the corners, which no robot sees on its way elsewhere.
    """
    index = anchor_step * PATHS + path
    if len(floor.places):
        return float(floor.places[index % len(floor.places), axis])
    share = float(path >> axis & 1) if path < 4 else (0.5 + index * EVEN_STRIDES[axis]) % 1.0
    return float(bounds[axis, 0] + share * (bounds[axis, 1] - bounds[axis, 0]))


@lean_subroutine
def start_paths(
    anchor_mean: FloatArray,
    anchor_covariance: FloatArray,
    anchor_step: int,
    bounds: FloatArray,
    floor: Floor,
    is_bound: bool,
    numbers: Draws,
    states: FloatArray,
) -> None:
    """Fill the (4, PATHS) `states` with samples of the anchor."""
    root = states  # Each of its rows is read before the samples overwrite it.
    _cholesky(anchor_covariance, root)
    # Turning the draws gives each anchor its own paths, so a repeated search covers new ground.
    cos, sin = math.cos(anchor_step * _GOLDEN_ANGLE_RAD), math.sin(anchor_step * _GOLDEN_ANGLE_RAD)
    for row in range(4):
        first, second = root[row, 0], root[row, 1]
        root[row, 0], root[row, 1] = cos * first + sin * second, cos * second - sin * first
    anywhere = _is_spread_evenly(anchor_covariance, bounds)
    starts = numbers.starts
    for row in range(4):
        mean, a, b, c, d = anchor_mean[row], root[row, 0], root[row, 1], root[row, 2], root[row, 3]
        for path in range(PATHS):
            value = mean + a * starts[0, path] + b * starts[1, path]
            states[row, path] = value + c * starts[2, path] + d * starts[3, path]
    if anywhere:
        for path in range(PATHS):
            for axis in range(2):
                states[axis, path] = _even_position(bounds, floor, anchor_step, path, axis)
    elif is_bound:
        _reach_from(anchor_mean, bounds, floor, states)


@subroutine
def _reach_from(mean: FloatArray, bounds: FloatArray, floor: Floor, states: FloatArray) -> None:
    """Travel from the mean towards each sample, so that none lies beyond a wall."""
    x, y = nearest_free(floor, bounds, mean[0], mean[1])
    walker = np.empty(4)
    for path in range(PATHS):
        walker[0], walker[1], walker[2], walker[3] = x, y, 1.0, 1.0
        travel(floor, bounds, walker, states[0, path] - x, states[1, path] - y)
        for axis in range(2):
            states[axis, path] = walker[axis]
            states[axis + 2, path] *= walker[axis + 2]


@lean_subroutine
def advance_paths(
    age: int, noise: float, step_s: float, bounds: FloatArray, numbers: Draws, states: FloatArray
) -> None:
    """Bring the paths' starts to this age, with bounces off the arena's edge."""
    speed_scale = math.sqrt(noise * step_s)
    wander = numbers.wander[min(age, OLDEST_AGE)]
    for axis in range(2):
        low, high = bounds[axis, 0], bounds[axis, 1]
        positions, velocities = states[axis], states[axis + 2]
        strays, kicks = wander[axis], wander[axis + 2]
        for path in range(PATHS):
            travelled = (age * velocities[path] + speed_scale * strays[path]) * step_s
            positions[path], sign = fold(positions[path] + travelled, low, high)
            velocities[path] = sign * (velocities[path] + speed_scale * kicks[path])


@subroutine
def advance_bound_paths(
    age: int,
    noise: float,
    step_s: float,
    bounds: FloatArray,
    floor: Floor,
    numbers: Draws,
    states: FloatArray,
) -> None:
    """The same among walls. The legs end at fixed ages, so an older path extends a younger."""
    speed_scale, wander, walker = math.sqrt(noise * step_s), numbers.wander, np.empty(4)
    for path in range(PATHS):
        walker[0], walker[1], walker[2], walker[3] = states[0, path], states[1, path], 1.0, 1.0
        begins = 0
        while begins < age:
            ends = begins + max(begins // _LEG_SHARE, 1)
            before, after = wander[min(begins, OLDEST_AGE)], wander[min(ends, OLDEST_AGE)]
            per_step = speed_scale / (ends - begins)
            duration_s = (min(ends, age) - begins) * step_s
            speed_x = states[2, path] + per_step * (after[0, path] - before[0, path])
            speed_y = states[3, path] + per_step * (after[1, path] - before[1, path])
            travel(floor, bounds, walker, speed_x * duration_s, speed_y * duration_s)
            begins = ends
        for axis in range(2):
            added = speed_scale * wander[min(age, OLDEST_AGE), axis + 2, path]
            states[axis, path] = walker[axis]
            states[axis + 2, path] = walker[axis + 2] * (states[axis + 2, path] + added)


@compiled
def path_weights(misses: ByteArray, numbers: Draws) -> FloatArray:
    """Their sum is the chance of having gone unseen for so long."""
    weights = np.empty(PATHS)
    for path in range(PATHS):
        weights[path] = numbers.weights[path] * numbers.likelihoods[misses[path]]
    return weights


@lean_subroutine
def dot(first: np.ndarray, second: np.ndarray, lanes: np.ndarray) -> float:
    """Over the paths, with LANES numbers of work space.

    The order is fixed, so every processor gets the same result, and yet the loop vectorises.
    """
    for lane in range(LANES):
        partial = first[lane] * second[lane]
        for part in range(1, PATHS // LANES):
            partial += first[lane + part * LANES] * second[lane + part * LANES]
        lanes[lane] = partial
    total = 0.0
    for lane in range(LANES // 4):
        total += (lanes[lane] + lanes[lane + 8]) + (lanes[lane + 16] + lanes[lane + 24])
    return total


@lean_subroutine
def moments(
    states: FloatArray,
    weights: FloatArray,
    mean: FloatArray,
    covariance: FloatArray,
    work: FloatArray,
) -> float:
    """Fill in the weighted mean and covariance, and return the effective number of samples.

    `work` is (6, PATHS).
    """
    offsets, factors, lanes = work[:4], work[4], work[5]
    for path in range(PATHS):
        factors[path] = 1.0
    total = dot(weights, factors, lanes)
    for row in range(4):
        mean[row] = centre = dot(weights, states[row], lanes) / total
        for path in range(PATHS):
            offsets[row, path] = offset = states[row, path] - centre
            factors[path] = weights[path] * offset
        for column in range(row + 1):
            covariance[row, column] = dot(factors, offsets[column], lanes) / total
    tidy(covariance)
    return float(total * total / dot(weights, weights, lanes))
