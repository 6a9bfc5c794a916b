"""A new track may be of a target that an older one has lost, by a turn that no model allows.

When the new track is confirmed, the older one takes it over.
"""

import math

import numpy as np

from resilient_planner.estimation import agility
from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.association.mixtures import first_rows
from resilient_planner.estimation.association.settings import Settings
from resilient_planner.estimation.belief import ANYONE, Tracks
from resilient_planner.estimation.compiling import lean_subroutine, subroutine
from resilient_planner.estimation.dynamics import FOUND, Dynamics
from resilient_planner.estimation.misses import DISPROVED_BELOW
from resilient_planner.estimation.particles import path_weights
from resilient_planner.model.geometry import FloatArray

NOBODY = -1
_CONFIRMED_FROM = 0.85
# A named track displaces that of its listed target at once, so it must be surer.
_NAMED_SURE_FROM = 0.95
# An adoption cannot be undone, and one that is refused is considered again at each step.
_LEAST_ODDS = 10.0
# χ² with four degrees of freedom, passed once in 300 by two estimates of one target.
SAME_TARGET = 16.0


@subroutine
def separation(
    mean: FloatArray, covariance: FloatArray, other_mean: FloatArray, other_covariance: FloatArray
) -> tuple[float, float]:
    """The squared Mahalanobis distance of two states, and the root of the sum's determinant."""
    root, offsets = np.empty((4, 4)), np.empty(4)
    distance, volume = 0.0, 1.0
    for row in range(4):
        offset = mean[row] - other_mean[row]
        for column in range(row + 1):
            rest = whole = covariance[row, column] + other_covariance[row, column]
            for earlier in range(column):
                rest -= root[row, earlier] * root[column, earlier]
            if column < row:
                root[row, column] = rest / root[column, column]
                offset -= root[row, column] * offsets[column]
            else:
                root[row, row] = math.sqrt(max(rest, 1e-14 * whole))
        offsets[row] = offset / root[row, row]
        distance, volume = distance + offsets[row] ** 2, volume * root[row, row]
    return distance, volume


@lean_subroutine
def _sure_from(claim: int) -> float:
    return _NAMED_SURE_FROM if claim >= 0 else _CONFIRMED_FROM


@compiled
def confirm_or_find_parent(
    settings: Settings, tracks: Tracks, means: FloatArray, covariances: FloatArray
) -> tuple[int, int]:
    """The first sure track that an older one explains better than a new target does, and that one.

    If there is none, confirms the sure tracks.
    The densities are Student's, with four degrees of freedom: a lost track has often been wrong.
    """
    ids_per_step, astray = settings.ids_per_step, settings.listed * settings.astray
    velocity_variance = settings.dynamics.velocity_variances[FOUND]
    firsts, existence = first_rows(tracks.ids), np.zeros(len(means))
    for row in range(len(firsts)):
        existence[firsts[row]] += tracks.weights[row]
    for child in range(len(firsts)):
        if existence[child] < _sure_from(tracks.claims[child]) or tracks.ids[child] < 0:
            continue
        if tracks.claims[child] >= 0:
            return child, tracks.claims[child]
        mean, covariance, parent = means[child], covariances[child], NOBODY
        # A parent must also make the track likelier than a run of false alarms.
        doubt = (1 - existence[child]) * (tracks.novelty[child] + astray)
        variance = velocity_variance + (covariance[2, 2] + covariance[3, 3]) / 2
        best = _LEAST_ODDS * max(tracks.novelty[child], doubt) / (math.tau * variance)
        best /= (1 + (mean[2] ** 2 + mean[3] ** 2) / (4 * variance)) ** 3
        for row in range(len(firsts)):
            if tracks.ids[row] < 0:
                is_free = tracks.claims[child] == ANYONE
            else:
                # A track that has been published under its own id keeps it.
                is_free = tracks.confirmed[row] and not tracks.confirmed[child]
            if is_free and tracks.last_seen[firsts[row]] < tracks.ids[child] // ids_per_step:
                distance, volume = separation(mean, covariance, means[row], covariances[row])
                density = 6 / (4 * math.pi) ** 2 / volume / (1 + distance / 4) ** 4
                density *= tracks.weights[row]
                if density > DISPROVED_BELOW * best:
                    # The more of its paths have been searched in vain, the likelier it is here.
                    left = 0.0
                    for weight in path_weights(tracks.misses[row], settings.numbers):
                        left += weight
                    if density > left * best:
                        parent, best = row, density / left
        if parent != NOBODY:
            return child, parent
    for row in range(len(firsts)):
        tracks.confirmed[row] |= existence[firsts[row]] >= _sure_from(tracks.claims[row])
    return NOBODY, NOBODY


def adopt(
    tracks: Tracks,
    dynamics: Dynamics,
    step: int,
    means: FloatArray,
    covariances: FloatArray,
    parent: int,
    child: int,
) -> None:
    """Anchor the parent at what both know, or at the child if they disagree, and end the child."""
    mean, covariance = means[child].copy(), covariances[child].copy()
    seen = np.arange(len(means)) == parent
    positions = np.tile(mean[:2], (len(means), 1))
    noises = np.tile(covariance[:2, :2], (len(means), 1, 1))
    agility.learn(tracks, dynamics, step, means, covariances, seen, positions, noises)
    offset, precision = means[parent] - mean, np.linalg.inv(covariance + covariances[parent])
    if offset @ precision @ offset < SAME_TARGET:
        gain = covariance @ precision
        kept = np.eye(4) - gain
        mean += gain @ offset
        covariance = kept @ covariance @ kept.T + gain @ covariances[parent] @ gain.T
    kind = tracks.claims[parent] if tracks.ids[parent] < 0 else FOUND
    if not dynamics.moves[kind]:
        mean[2:] = covariance[2:] = covariance[:, 2:] = 0.0
        covariance[[2, 3], [2, 3]] = dynamics.velocity_variances[kind]
    means[parent] = tracks.anchor_means[parent] = mean
    covariances[parent] = tracks.anchor_covariances[parent] = (covariance + covariance.T) / 2
    tracks.ages[parent] = tracks.misses[parent] = tracks.pose_covariances[parent] = 0
    tracks.last_seen[parent] = step
    existence = min(tracks.weights[tracks.ids == tracks.ids[child]].sum(), 1.0)
    tracks.weights[np.isin(tracks.ids, tracks.ids[[parent, child]])] = 0.0
    tracks.weights[parent] = 1.0 if tracks.ids[parent] < 0 else existence
