"""Learning a target's process noise, by a bank of Kalman filters that differ in it alone.

Their levels rise from the value that the track was given. The track predicts with a high quantile
of them: too much noise costs a little accuracy, and too little loses the target.
"""

import math
from functools import lru_cache

import numpy as np

from resilient_planner.estimation import kalman
from resilient_planner.estimation.belief import LEVELS, Tracks
from resilient_planner.estimation.compiling import compiled, subroutine
from resilient_planner.estimation.tracks import Dynamics, dynamics_of
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission

LEAST_FOUND_NOISE = 0.001
_RATIO = 5.0
_QUANTILE = 0.96
# At each sighting this share of the raised levels' weight is spread evenly over them again, since a
# target may change its ways. The given level loses far less, so it is left only on strong evidence,
# unless it is refuted for another listed target: they were most likely set alike.
_FORGETTING, _FORGETTING_THE_GIVEN, _FORGETTING_THE_DOUBTED = 0.1, 1e-7, 0.03
_REFUTED_BELOW = 0.05
# No sighting rules a level out, since it may be of something else.
_LEAST_LIKELIHOOD = 1e-5
_AFTER_A_VAIN_SEARCH = 0.02
_LEAST_WEIGHT = 1e-12
_WALKING_MPS = 1.0
_CLEAR_OF_EDGE_STDS = 3.0

LISTED_PRIOR = np.array([0.99995, *[0.00005 / (LEVELS - 1)] * (LEVELS - 1)])
FOUND_PRIOR = 0.35 ** np.arange(LEVELS) / (0.35 ** np.arange(LEVELS)).sum()

_listed_dynamics = lru_cache(maxsize=4)(dynamics_of)


@lru_cache(maxsize=4)
def new_velocity_variance(mission: Mission) -> float:
    """Of a track that a single detection starts."""
    speeds = [
        target.velocity_std_mps + math.hypot(*(target.prior_mean or (0,) * 4)[2:])
        for target in mission.targets
    ]
    usual = mission.unlisted.velocity_std_mps if mission.unlisted else _WALKING_MPS
    return float(max([usual, *speeds]) ** 2)


def current_dynamics(mission: Mission, tracks: Tracks) -> Dynamics:
    """For each of the tracks, found ones too, with the process noise that it has learnt."""
    listed = _listed_dynamics(mission)
    if not (mission.needs_association or mission.learns_agility):
        return listed
    noises, variances, moves, bound = _for_each_row(
        tracks, listed, new_velocity_variance(mission), mission.arena.has_obstacles
    )
    return Dynamics(listed.step_s, listed.bounds, noises, variances, moves, bound, listed.floor)


@compiled
def _for_each_row(
    tracks: Tracks, listed: Dynamics, velocity_variance: float, has_walls: bool
) -> tuple[FloatArray, FloatArray, BoolArray, BoolArray]:
    count = len(tracks.ages)
    noises, variances = np.empty(count), np.empty(count)
    moves, bound = np.empty(count, dtype=np.bool_), np.empty(count, dtype=np.bool_)
    for row in range(count):
        if tracks.ids[row] < 0:
            own = tracks.claims[row]
            noises[row], variances[row] = listed.process_noise[own], listed.velocity_variances[own]
            moves[row], bound[row] = listed.moves[own], listed.bound[own]
        else:
            noises[row], variances[row] = LEAST_FOUND_NOISE, velocity_variance
            moves[row], bound[row] = True, has_walls and tracks.confirmed[row]
        noises[row] *= _RATIO ** _level(tracks.agility[row])
    return noises, variances, moves, bound


@subroutine
def _level(weights: FloatArray) -> int:
    """Zero for a track that does not learn."""
    above = 0.0
    for level in range(LEVELS - 1, 0, -1):
        above += weights[level]
        if above > 1 - _QUANTILE:
            return level
    return 0


@subroutine
def _unpack(packed: FloatArray, mean: FloatArray, covariance: FloatArray) -> None:
    for row in range(4):
        mean[row] = packed[row]
        for column in range(row + 1):
            covariance[row, column] = packed[4 + row * (row + 1) // 2 + column]
            covariance[column, row] = covariance[row, column]


@subroutine
def _pack(mean: FloatArray, covariance: FloatArray, packed: FloatArray) -> None:
    for row in range(4):
        packed[row] = mean[row]
        for column in range(row + 1):
            packed[4 + row * (row + 1) // 2 + column] = covariance[row, column]


@subroutine
def _may_have_bounced(mean: FloatArray, covariance: FloatArray, bounds: FloatArray) -> bool:
    for axis in range(2):
        room_m = min(mean[axis] - bounds[axis, 0], bounds[axis, 1] - mean[axis])
        if room_m < _CLEAR_OF_EDGE_STDS * math.sqrt(covariance[axis, axis]):
            return True
    return False


@subroutine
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
        before, time_s = _level(weights), (step - tracks.last_seen[row]) * dynamics.step_s
        # A first sighting tests the prior, and one beside an edge tests a bounce: not the noise.
        is_telling = bank[0, 4] > 0
        # A target that is more agile than the team was told may well be faster too.
        doubt = 0.0 if is_telling or tracks.ids[row] >= 0 else _WALKING_MPS**2
        for level in range(LEVELS if is_telling else 0):
            _unpack(bank[level], own_means[level], own_covariances[level])
            process_noise = dynamics.process_noise[row] * _RATIO ** (level - before)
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
        after = _level(weights)
        for first in range(4 if after > before else 0):
            for second in range(4):
                lag = own_means[after, first] - means[row, first]
                lag *= own_means[after, second] - means[row, second]
                covariances[row, first, second] += own_covariances[after, first, second] + lag


@compiled
def learn_from_vain_searches(tracks: Tracks, disproved: BoolArray) -> None:
    """A target that was once seen, and is nowhere near its prediction, is likely more agile."""
    for row in range(len(disproved)):
        weights = tracks.agility[row]
        if disproved[row] and weights[0] > 0 and tracks.last_seen[row] >= 0:
            before, total = _level(weights), 0.0
            for level in range(LEVELS):
                weights[level] *= _AFTER_A_VAIN_SEARCH if level <= before else 1.0
                total += weights[level]
            for level in range(LEVELS):
                weights[level] = max(weights[level] / total, _LEAST_WEIGHT)
