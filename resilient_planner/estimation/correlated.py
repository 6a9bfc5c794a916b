"""Sightings whose noise is correlated with the track's error: a Schmidt-Kalman update.

A robot's pose error persists, so a track that it has updated shares that error, and more scans by
it say less than they seem to. The errors are not estimated, which keeps targets independent. Each
track only remembers its covariance C with them. A pooled detection is correlated with the track
too: it is older than its step, and is brought forward with the track's own velocity.

Below, e is the true state less the mean, and u the robots' pose errors, scaled to unit variance.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.batches import Batcher
from resilient_planner.estimation.belief import Tracks
from resilient_planner.estimation.dynamics import Dynamics, of_each_row
from resilient_planner.estimation.sightings import Assignment, Sightings, sightings_of
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.pose_error import displacement
from resilient_planner.model.scan import Scan

# Keeps the innovation's covariance positive definite where C has to be cut back.
_MOST_EXPLAINED = 1 - 1e-6


class _Pooled(NamedTuple):
    """All robots' sightings of each target as one: z = position − T velocity + B u + noise."""

    sightings: Sightings
    """Their noises include B Bᵀ."""
    lags: FloatArray
    """(M, 2, 2): T."""
    slopes: FloatArray
    """(M, 2, 3 robots): B."""


def with_pose_errors(mission: Mission, tracks: Tracks, scans: Sequence[Scan]) -> Tracks:
    """Make room for C at the first uncertain pose, and let it fade by a step for each scan."""
    for scan in scans:
        if scan.pose_error is not None:
            tracks = tracks.widened(3 * len(mission.robots))
            fading = scan.pose_error.correlation(mission.step_s)
            tracks.pose_covariances[:, :, _columns(mission, scan)] *= fading
    return tracks


def is_plain(tracks: Tracks, scans: Sequence[Scan]) -> bool:
    """Whether the scans' errors are independent of the tracks'."""
    return not tracks.pose_covariances.shape[2] and all(scan.is_plain for scan in scans)


def correlated_sightings(
    mission: Mission,
    batcher: Batcher,
    scans: Sequence[Scan],
    assignment: Assignment,
    tracks: Tracks,
    dynamics: Dynamics,
    means: FloatArray,
    covariances: FloatArray,
) -> tuple[Sightings, FloatArray]:
    """The sightings and each target's `cross`, in the form that `kalman` takes them."""
    pooled, lags, slopes = _pool(
        mission, batcher, scans, assignment, tracks, dynamics, means, covariances
    )
    shared, seen = _predicted(tracks, dynamics), pooled.seen
    shared[seen] = _possible(shared[seen], covariances[seen])
    # With the lag made good, the noise is B u − T e_velocity + the sensor's.
    positions = pooled.positions + (lags @ means[:, 2:, None])[..., 0]
    with_poses = shared @ _transposed(slopes)
    with_noise = with_poses - covariances[:, :, 2:] @ _transposed(lags)
    noises = pooled.noises - lags @ with_noise[:, 2:] - _transposed(lags @ with_poses[:, 2:])
    noises = np.concatenate([noises, slopes - lags @ shared[:, 2:]], axis=2)
    crosses = np.concatenate([with_noise, shared], axis=2)
    # One array type, so that nothing compiles in flight.
    positions, noises, crosses = map(np.ascontiguousarray, (positions, noises, crosses))
    return Sightings(seen, positions, noises), crosses


def _columns(mission: Mission, scan: Scan) -> slice:
    index = mission.robots.index(mission.robot_by_name[scan.robot])
    return slice(3 * index, 3 * index + 3)


def _pool(
    mission: Mission,
    batcher: Batcher,
    scans: Sequence[Scan],
    assignment: Assignment,
    tracks: Tracks,
    dynamics: Dynamics,
    means: FloatArray,
    covariances: FloatArray,
) -> _Pooled:
    """Weigh each robot's sighting by the inverse of its whole noise."""
    count, width = len(means), tracks.pose_covariances.shape[2]
    process_noises, _ = of_each_row(tracks, dynamics)
    information, lags = np.zeros((2, count, 2, 2))
    innovations, slopes = np.zeros((count, 2, 1)), np.zeros((count, 2, width))
    for scan in scans:
        if not assignment[scan.robot]:
            continue
        own = sightings_of(assignment, batcher.batches([scan]), means, covariances, dynamics.bounds)
        seen = own.seen
        if not seen.any():
            continue
        weights, ages_s = np.ones((count, 1, 1)), np.zeros((count, 1, 1))
        for index, detection in assignment[scan.robot].items():
            weights[index], ages_s[index] = detection.weight, detection.age_s
        wander = process_noises[:, None, None] * np.abs(ages_s) ** 3 / 3
        noise = own.noises[seen] / weights[seen] + wander[seen] * np.eye(2)
        if scan.pose_error is not None:
            offsets = own.positions[seen] - scan.pose[:2]
            slope = displacement(offsets) @ scan.pose_error.root()
            # A wrong heading moves a point along an arc, which leaves its tangent by r θ² / 2.
            bend = offsets[:, :, None] * scan.pose_error.covariance[2, 2]
            noise += slope @ _transposed(slope) + 0.75 * bend @ _transposed(bend)
        inverse = np.linalg.inv(noise)
        information[seen] += inverse
        innovations[seen] += inverse @ (own.positions - means[:, :2])[seen, :, None]
        lags[seen] += inverse * ages_s[seen]
        if scan.pose_error is not None:
            slopes[seen, :, _columns(mission, scan)] = inverse @ slope
    seen, noises = information[:, 0, 0] > 0, np.zeros((count, 2, 2))
    noises[seen] = np.linalg.inv(information[seen])
    positions = means[:, :2] + (noises @ innovations)[..., 0]
    return _Pooled(Sightings(seen, positions, noises), noises @ lags, noises @ slopes)


def _predicted(tracks: Tracks, dynamics: Dynamics) -> FloatArray:
    """C, brought from each anchor to the present and folded as the mean is."""
    ages_s, shared = tracks.ages[:, None] * dynamics.step_s, tracks.pose_covariances.copy()
    shared[:, :2] += ages_s[..., None] * shared[:, 2:]
    positions = tracks.anchor_means[:, :2] + ages_s * tracks.anchor_means[:, 2:]
    low, high = dynamics.bounds.T
    signs = 1 - 2 * ((positions - low) // (high - low) % 2)
    return shared * np.tile(signs, 2)[..., None]


def _possible(shared: FloatArray, covariances: FloatArray) -> FloatArray:
    """Cut C back until C Cᵀ ≤ P, which rounding or a peer's faulty checkpoint may break."""
    explained = np.linalg.eigvals(np.linalg.solve(covariances, shared @ _transposed(shared)))
    excess = np.maximum(explained.real.max(axis=1) / _MOST_EXPLAINED, 1)
    return shared / np.sqrt(excess)[:, None, None]


def _transposed(matrices: FloatArray) -> FloatArray:
    return matrices.swapaxes(1, 2)
