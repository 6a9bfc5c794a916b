"""A newly confirmed track may be of a target that an older track has lost. That one takes it over."""

import math

import numpy as np

from resilient_planner.estimation import agility
from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.belief import ANYONE, IntArray, Tracks
from resilient_planner.estimation.compiling import subroutine
from resilient_planner.estimation.particles import PATHS, Draws
from resilient_planner.estimation.tracks import Dynamics
from resilient_planner.model.geometry import BoolArray, FloatArray

_NOBODY = -1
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


@compiled
def parents_of(
    tracks: Tracks,
    means: FloatArray,
    covariances: FloatArray,
    is_ripe: BoolArray,
    numbers: Draws,
    ids_per_step: int,
    velocity_variance: float,
) -> IntArray:
    """For each ripe row, the row that explains it better than a new target does, or -1.

    The densities are Student's, with four degrees of freedom: a lost track has often been wrong.
    """
    parents = np.empty(len(is_ripe), dtype=np.int64)
    for child in range(len(is_ripe)):
        parents[child] = _NOBODY
        if not is_ripe[child] or tracks.ids[child] < 0:
            continue
        if tracks.claims[child] >= 0:
            parents[child] = tracks.claims[child]
            continue
        mean, covariance = means[child], covariances[child]
        variance = velocity_variance + (covariance[2, 2] + covariance[3, 3]) / 2
        best = tracks.novelty[child] / (math.tau * variance)
        best /= (1 + (mean[2] ** 2 + mean[3] ** 2) / (4 * variance)) ** 3
        for row in range(len(is_ripe)):
            if tracks.ids[row] < 0:
                is_free = tracks.claims[child] == ANYONE
            else:
                # A track that has been published under its own id keeps it.
                is_free = tracks.confirmed[row] and not tracks.confirmed[child]
            if not is_free or tracks.last_seen[row] >= tracks.ids[child] // ids_per_step:
                continue
            distance, volume = separation(mean, covariance, means[row], covariances[row])
            density = 6 / (4 * math.pi) ** 2 / volume / (1 + distance / 4) ** 4
            # The longer it has been sought in vain, the likelier that it was here all along.
            unseen = 0.0
            for path in range(PATHS):
                unseen += numbers.weights[path] * numbers.likelihoods[tracks.misses[row, path]]
            density *= tracks.existence[row] / (unseen if tracks.ids[row] < 0 else 1.0)
            if density > best:
                parents[child], best = row, density
    return parents


def adopt(
    tracks: Tracks,
    dynamics: Dynamics,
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
    agility.learn(tracks, dynamics, means, covariances, seen, positions, noises)
    offset, precision = means[parent] - mean, np.linalg.inv(covariance + covariances[parent])
    if offset @ precision @ offset < SAME_TARGET:
        gain = covariance @ precision
        kept = np.eye(4) - gain
        mean += gain @ offset
        covariance = kept @ covariance @ kept.T + gain @ covariances[parent] @ gain.T
    if not dynamics.moves[parent]:
        mean[2:] = covariance[2:] = covariance[:, 2:] = 0.0
        covariance[[2, 3], [2, 3]] = dynamics.velocity_variances[parent]
    means[parent] = tracks.anchor_means[parent] = mean
    covariances[parent] = tracks.anchor_covariances[parent] = (covariance + covariance.T) / 2
    tracks.ages[parent] = tracks.misses[parent] = tracks.pose_covariances[parent] = 0
    tracks.last_seen[parent] = max(tracks.last_seen[parent], tracks.last_seen[child])
    tracks.existence[parent] = max(tracks.existence[parent], tracks.existence[child])
    tracks.existence[child] = 0.0
