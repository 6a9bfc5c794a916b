"""Learning a target's process noise, by a bank of Kalman filters that differ in it alone.

Their levels rise from the value that the track was given. It predicts with a high quantile of them.
"""

import math

import numpy as np

from resilient_planner.estimation import kalman
from resilient_planner.estimation.belief import LEVELS, Tracks
from resilient_planner.estimation.compiling import compiled, lean_subroutine
from resilient_planner.estimation.dynamics import LEVEL_RATIO, WALKING_MPS, Dynamics, kind, level_of
from resilient_planner.model.geometry import BoolArray, FloatArray

# At each sighting this share of the raised levels' weight is spread evenly over them again, since a
# target may change its ways. The given level loses far less, so it is left only on strong evidence,
# unless it is refuted for another listed target: they were most likely set alike.
_FORGETTING, _FORGETTING_THE_GIVEN, _FORGETTING_THE_DOUBTED = 0.1, 1e-7, 0.03
_REFUTED_BELOW = 0.05
# No sighting rules a level out, since it may be of something else.
_LEAST_LIKELIHOOD = 1e-5
_AFTER_A_VAIN_SEARCH = 0.02
_LEAST_WEIGHT = 1e-12
_CLEAR_OF_EDGE_STDS = 3.0

LISTED_PRIOR = np.array([0.99, *[0.01 / (LEVELS - 1)] * (LEVELS - 1)])


@lean_subroutine
def _unpack(packed: FloatArray, mean: FloatArray, covariance: FloatArray) -> None:
    for row in range(4):
        mean[row] = packed[row]
        for column in range(row + 1):
            covariance[row, column] = packed[4 + row * (row + 1) // 2 + column]
            covariance[column, row] = covariance[row, column]


@lean_subroutine
def _pack(mean: FloatArray, covariance: FloatArray, packed: FloatArray) -> None:
    for row in range(4):
        packed[row] = mean[row]
        for column in range(row + 1):
            packed[4 + row * (row + 1) // 2 + column] = covariance[row, column]


@lean_subroutine
def _may_have_bounced(mean: FloatArray, covariance: FloatArray, bounds: FloatArray) -> bool:
    for axis in range(2):
        room_m = min(mean[axis] - bounds[axis, 0], bounds[axis, 1] - mean[axis])
        if room_m < _CLEAR_OF_EDGE_STDS * math.sqrt(covariance[axis, axis]):
            return True
    return False


@lean_subroutine
def _reweigh(weights: FloatArray, log_likelihoods: FloatArray, is_doubted: bool) -> None:
    best, total, spread = -math.inf, 0.0, 0.0
    for level in range(LEVELS):
        best = max(best, log_likelihoods[level])
    for level in range(LEVELS):
        weights[level] *= math.exp(log_likelihoods[level] - best) + _LEAST_LIKELIHOOD
        total += weights[level]
    for level in range(LEVELS):
        given = _FORGETTING_THE_DOUBTED if is_doubted else _FORGETTING_THE_GIVEN
        forgotten = _FORGETTING if level else given
        spread += forgotten * weights[level] / total
        weights[level] *= (1 - forgotten) / total
    weights[0] = max(weights[0], _LEAST_WEIGHT)
    for level in range(1, LEVELS):
        weights[level] += spread / (LEVELS - 1)


@compiled
def learn(
    tracks: Tracks,
    dynamics: Dynamics,
    step: int,
    means: FloatArray,
    covariances: FloatArray,
    seen: BoolArray,
    positions: FloatArray,
    noises: FloatArray,
) -> None:
    """Weigh the levels by these sightings. If the noise rises, widen the prediction to match."""
    log_likelihoods, cross, noise = np.empty(LEVELS), np.zeros((4, 2)), np.empty((2, 2))
    own_means, own_covariances = np.empty((LEVELS, 4)), np.empty((LEVELS, 4, 4))
    mean, covariance, is_doubted = np.empty(4), np.empty((4, 4)), False
    for row in range(len(seen)):
        if tracks.ids[row] < 0 and tracks.weights[row] > 0.5:
            is_doubted |= 0 < tracks.agility[row, 0] < _REFUTED_BELOW
    for row in range(len(seen)):
        weights, bank = tracks.agility[row], tracks.banks[row]
        if not (seen[row] and weights[0] > 0):
            continue
        before, time_s = level_of(weights), (step - tracks.last_seen[row]) * dynamics.step_s
        # A first sighting tests the prior, and one beside an edge tests a bounce: not the noise.
        is_telling = bank[0, 4] > 0
        # A target that is more agile than the team was told may well be faster too.
        doubt = 0.0 if is_telling or tracks.ids[row] >= 0 else WALKING_MPS**2
        for level in range(LEVELS if is_telling else 0):
            _unpack(bank[level], own_means[level], own_covariances[level])
            process_noise = dynamics.given_noise[kind(tracks.ids, row)] * LEVEL_RATIO**level
            kalman.predict(own_means[level], own_covariances[level], process_noise, time_s)
            kalman.fold_gaussian(own_means[level], own_covariances[level], dynamics.bounds)
        if is_telling and _may_have_bounced(own_means[0], own_covariances[0], dynamics.bounds):
            is_telling = False
        for entry in range(4):
            noise[entry // 2, entry % 2] = noises[row, entry // 2, entry % 2]
        for level in range(LEVELS):
            if is_telling:
                kalman.copy_gaussian(own_means[level], own_covariances[level], mean, covariance)
            else:
                kalman.copy_gaussian(means[row], covariances[row], mean, covariance)
                for axis in range(2, 4 if level else 2):
                    covariance[axis, axis] += doubt
            distance, log_determinant = kalman.update(
                mean, covariance, cross, positions[row], noise
            )
            log_likelihoods[level] = -(distance + log_determinant) / 2
            is_sound = abs(log_likelihoods[level]) < math.inf
            _pack(mean, covariance, bank[level])
            if not is_sound or (distance > kalman.SURPRISE and not is_telling):
                # The prior was wrong, or a peer's checkpoint. The next sighting starts afresh.
                bank[:], is_telling = 0.0, False
                break
        if is_telling:
            _reweigh(weights, log_likelihoods, is_doubted and tracks.ids[row] < 0)
        after = level_of(weights)
        for first in range(4 if after > before else 0):
            for second in range(4):
                lag = own_means[after, first] - means[row, first]
                lag *= own_means[after, second] - means[row, second]
                covariances[row, first, second] += own_covariances[after, first, second] + lag


@lean_subroutine
def learn_from_vain_searches(tracks: Tracks, disproved: BoolArray) -> None:
    """A target that was once seen, and is nowhere near its prediction, is likely more agile."""
    for row in range(len(disproved)):
        weights = tracks.agility[row]
        if disproved[row] and weights[0] > 0 and tracks.last_seen[row] >= 0:
            before, total = level_of(weights), 0.0
            for level in range(LEVELS):
                weights[level] *= _AFTER_A_VAIN_SEARCH if level <= before else 1.0
                total += weights[level]
            for level in range(LEVELS):
                weights[level] = max(weights[level] / total, _LEAST_WEIGHT)
