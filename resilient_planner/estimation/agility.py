"""Learning a target's process noise from how far its sightings lie from their predictions.

A track weighs a ladder of values, from the one that it was given upwards, and predicts with a high
quantile of them: too much noise costs a little accuracy, and too little loses the target.
"""

import math
from functools import lru_cache

import numpy as np

from resilient_planner.estimation.belief import LEVELS, Tracks
from resilient_planner.estimation.compiling import compiled, subroutine
from resilient_planner.estimation.tracks import Dynamics, dynamics_of
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission

LEAST_FOUND_NOISE = 0.001
_RATIO = 3.0
_QUANTILE = 0.95
# At each sighting this share of the weight returns to the prior, as a target may change its ways.
_FORGETTING = 0.005
# No sighting rules a level out, since it may be of something else.
_LEAST_LIKELIHOOD = 1e-3
_AFTER_A_VAIN_SEARCH = 0.1
_WALKING_MPS = 1.0

LISTED_PRIOR = np.array([0.98, *[0.02 / (LEVELS - 1)] * (LEVELS - 1)])
FOUND_PRIOR = 0.55 ** np.arange(LEVELS) / (0.55 ** np.arange(LEVELS)).sum()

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


@compiled
def learn(
    tracks: Tracks,
    dynamics: Dynamics,
    means: FloatArray,
    covariances: FloatArray,
    seen: BoolArray,
    positions: FloatArray,
    noises: FloatArray,
) -> None:
    """Weigh the levels by these sightings. If the noise rises, widen the prediction to match."""
    log_likelihoods = np.empty(LEVELS)
    for row in range(len(seen)):
        weights, covariance = tracks.agility[row], covariances[row]
        # A first sighting tests the prior, and not the motion.
        if not (seen[row] and weights[0] > 0 and tracks.last_seen[row] >= 0):
            continue
        before, noise, time_s = _level(weights), dynamics.process_noise[row], dynamics.step_s
        time_s *= tracks.ages[row]
        dx, dy = positions[row, 0] - means[row, 0], positions[row, 1] - means[row, 1]
        xy, best = covariance[0, 1] + noises[row, 0, 1], -math.inf
        for level in range(LEVELS):
            added = noise * (_RATIO ** (level - before) - 1) * time_s**3 / 3
            xx = covariance[0, 0] + noises[row, 0, 0] + added
            yy = covariance[1, 1] + noises[row, 1, 1] + added
            determinant = xx * yy - xy * xy
            distance = (dx * dx * yy - 2 * dx * dy * xy + dy * dy * xx) / determinant
            is_sound = xx > 0 and determinant > 0
            log_likelihoods[level] = -(distance + math.log(determinant)) / 2 if is_sound else -1e300
            best = max(best, log_likelihoods[level])
        total = 0.0
        for level in range(LEVELS):
            weights[level] *= math.exp(log_likelihoods[level] - best) + _LEAST_LIKELIHOOD
            total += weights[level]
        for level in range(LEVELS):
            prior = LISTED_PRIOR[level] if tracks.ids[row] < 0 else FOUND_PRIOR[level]
            weights[level] = (1 - _FORGETTING) * weights[level] / total + _FORGETTING * prior
        rise = noise * max(_RATIO ** (_level(weights) - before) - 1, 0.0)
        for axis in range(2):
            covariance[axis, axis] += rise * time_s**3 / 3
            covariance[axis, axis + 2] += rise * time_s**2 / 2
            covariance[axis + 2, axis] += rise * time_s**2 / 2
            covariance[axis + 2, axis + 2] += rise * time_s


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
                weights[level] = max(weights[level] / total, 1e-12)
