"""How a found track starts, fades and ends."""

import math

import numpy as np

from resilient_planner.estimation import kalman
from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.association.detections import Detections
from resilient_planner.estimation.belief import LEVELS, IntArray, Tracks
from resilient_planner.estimation.compiling import subroutine
from resilient_planner.estimation.particles import PATHS
from resilient_planner.estimation.tracks import Dynamics
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission

MOST_FOUND = 1000
CONFIRMED_FROM = 0.95
PUBLISHED_FROM = 0.5
IDS_PER_SCAN = 2048
_CONFIRMED_ENDS_BELOW = 0.02
_TENTATIVE_ENDS_BELOW = 1e-4
# A tentative track waits for a detection this many steps, and longer the likelier it is.
_PATIENCE_STEPS, _PATIENCE_IF_SURE_STEPS = 3, 40


def ids_per_step(mission: Mission) -> int:
    return IDS_PER_SCAN * len(mission.robots)


def track_name(mission: Mission, track_id: int) -> str:
    """The robot, the step and the place in that scan of its first detection, as in r2.37.0."""
    step, rest = divmod(track_id, ids_per_step(mission))
    return f"{mission.robots[rest // IDS_PER_SCAN].name}.{step}.{rest % IDS_PER_SCAN}"


@subroutine
def _inside(tracks: Tracks, dynamics: Dynamics, row: int, age: int) -> float:
    """The chance that it has not reached an edge by this age."""
    mean, covariance = tracks.anchor_means[row].copy(), tracks.anchor_covariances[row].copy()
    kalman.predict(mean, covariance, dynamics.process_noise[row], age * dynamics.step_s)
    chance = 1.0
    for axis in range(2):
        scale = math.sqrt(2 * covariance[axis, axis])
        below, above = dynamics.bounds[axis, 0] - mean[axis], dynamics.bounds[axis, 1] - mean[axis]
        chance *= (math.erf(above / scale) - math.erf(below / scale)) / 2
    return chance


@compiled
def survive(tracks: Tracks, dynamics: Dynamics, survival: float, exit_chance: float) -> None:
    """Lower each found track's existence by the chance that its target left in the last step."""
    for row in range(len(tracks.ages)):
        if tracks.ids[row] >= 0:
            before = 1 - exit_chance * (1 - _inside(tracks, dynamics, row, tracks.ages[row] - 1))
            after = 1 - exit_chance * (1 - _inside(tracks, dynamics, row, tracks.ages[row]))
            tracks.existence[row] *= survival * min(after / max(before, 1e-9), 1.0)


@subroutine
def _blank(count: int, pose_columns: int) -> Tracks:
    return Tracks(
        np.zeros((count, 4)),
        np.zeros((count, 4, 4)),
        np.zeros(count, dtype=np.int64),
        np.zeros(count, dtype=np.int64),
        np.zeros((count, PATHS), dtype=np.uint8),
        np.zeros((count, 4, pose_columns)),
        np.zeros((count, LEVELS)),
        np.zeros(count),
        np.zeros(count, dtype=np.bool_),
        np.zeros(count, dtype=np.int64),
        np.zeros(count, dtype=np.int64),
        np.zeros(count),
    )


@subroutine
def _copy_row(source: Tracks, row: int, result: Tracks, to: int) -> None:
    mean, covariance = source.anchor_means[row], source.anchor_covariances[row]
    kalman.copy_gaussian(mean, covariance, result.anchor_means[to], result.anchor_covariances[to])
    for path in range(PATHS):
        result.misses[to, path] = source.misses[row, path]
    for entry in range(4):
        for column in range(source.pose_covariances.shape[2]):
            result.pose_covariances[to, entry, column] = source.pose_covariances[row, entry, column]
    for level in range(LEVELS):
        result.agility[to, level] = source.agility[row, level]
    result.ages[to], result.last_seen[to] = source.ages[row], source.last_seen[row]
    result.existence[to], result.confirmed[to] = source.existence[row], source.confirmed[row]
    result.ids[to], result.claims[to] = source.ids[row], source.claims[row]
    result.novelty[to] = source.novelty[row]


@compiled
def with_a_row_for_each(
    tracks: Tracks,
    means: FloatArray,
    covariances: FloatArray,
    found: Detections,
    step: int,
    first_ids: IntArray,
    novelty: FloatArray,
    velocity_variance: float,
    agility: FloatArray,
) -> tuple[Tracks, FloatArray, FloatArray]:
    """Add the track that each detection would start, as yet with no chance of existing.

    A new track's agility is between the prior and what the confirmed found tracks have learnt.
    """
    old, count = len(tracks.ages), len(found.scans)
    result = _blank(old + count, tracks.pose_covariances.shape[2])
    new_means, new_covariances = np.zeros((old + count, 4)), np.zeros((old + count, 4, 4))
    usual, voices = agility.copy(), 1
    for row in range(old):
        _copy_row(tracks, row, result, row)
        kalman.copy_gaussian(means[row], covariances[row], new_means[row], new_covariances[row])
        if tracks.ids[row] >= 0 and tracks.confirmed[row]:
            voices += 1
            for level in range(LEVELS):
                usual[level] += tracks.agility[row, level]
    place = 0
    for detection in range(count):
        row, scan = old + detection, found.scans[detection]
        place = place + 1 if detection and found.scans[detection - 1] == scan else 0
        mean, covariance = new_means[row], new_covariances[row]
        for axis in range(2):
            mean[axis] = found.positions[detection, axis]
            covariance[axis + 2, axis + 2] = velocity_variance
            for other in range(2):
                covariance[axis, other] = found.noises[detection, axis, other]
        kalman.predict(mean, covariance, 0.0, found.ages_s[detection])
        for level in range(LEVELS):
            result.agility[row, level] = usual[level] / voices
        result.last_seen[row], result.ids[row] = step, first_ids[scan] + place
        result.claims[row], result.novelty[row] = found.claims[detection], novelty[detection]
    return result, new_means, new_covariances


@compiled
def survivors(
    tracks: Tracks, covariances: FloatArray, step: int, widest_m2: float
) -> tuple[Tracks, float]:
    """Confirm and delete tracks, and put the rest in the order of their ids.

    Also returns the number of targets that were given up as too uncertain to be worth a track.
    """
    rows, count, given_up = np.empty(len(tracks.ages), dtype=np.int64), 0, 0.0
    for row in range(len(rows)):
        existence, covariance = tracks.existence[row], covariances[row]
        tracks.confirmed[row] |= existence >= CONFIRMED_FROM
        if tracks.ids[row] >= 0:
            patience = _PATIENCE_STEPS + existence * _PATIENCE_IF_SURE_STEPS
            if tracks.confirmed[row]:
                is_over = existence < _CONFIRMED_ENDS_BELOW
            else:
                is_over = (
                    existence < _TENTATIVE_ENDS_BELOW or step - tracks.last_seen[row] > patience
                )
            if is_over:
                continue
            if not covariance[0, 0] + covariance[1, 1] < widest_m2:
                given_up += existence
                continue
        place = count
        while place and tracks.ids[rows[place - 1]] > tracks.ids[row]:
            rows[place] = rows[place - 1]
            place -= 1
        rows[place] = row
        count += 1
    result = _blank(count, tracks.pose_covariances.shape[2])
    for to in range(count):
        _copy_row(tracks, rows[to], result, to)
    return result, given_up


def at_most(tracks: Tracks, listed: int) -> Tracks:
    """Without the least likely found tracks, if there are too many for a checkpoint."""
    if len(tracks.ages) <= listed + MOST_FOUND:
        return tracks
    likeliest = np.argsort(-tracks.existence, kind="stable")[: listed + MOST_FOUND]
    return tracks.take(np.sort(likeliest))
