"""How a found track starts, fades and ends."""

import math

import numpy as np

from resilient_planner.estimation import kalman
from resilient_planner.estimation.association.bernoulli import Branches, start
from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.association.detections import FIRST_ID, IDS_PER_SCAN, Detections
from resilient_planner.estimation.association.newcomer import Newcomer
from resilient_planner.estimation.belief import LEVELS, IntArray, Tracks
from resilient_planner.estimation.compiling import lean_subroutine, subroutine
from resilient_planner.estimation.dynamics import Dynamics, process_noise
from resilient_planner.estimation.particles import PATHS
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission

MOST_FOUND = 2000
"""Rows beyond the first of each listed target."""
_CONFIRMED_ENDS_BELOW = 0.02
_MOST_HYPOTHESES = 4
_CLEAR_OF_EDGE_STDS = 6.0
# A tentative track waits for a detection this many steps, and longer the likelier it is.
_PATIENCE_STEPS, _PATIENCE_IF_SURE_STEPS = 1, 60


def ids_per_step(mission: Mission) -> int:
    return IDS_PER_SCAN * len(mission.robots)


def track_name(mission: Mission, track_id: int) -> str:
    """The robot, the step and the place in that scan of its first detection, as in r2.37.0."""
    step, rest = divmod(track_id, ids_per_step(mission))
    return f"{mission.robots[rest // IDS_PER_SCAN].name}.{step}.{rest % IDS_PER_SCAN}"


@lean_subroutine
def _inside(tracks: Tracks, dynamics: Dynamics, row: int, age: int) -> float:
    """The chance that it has not reached an edge by this age."""
    mean, covariance = tracks.anchor_means[row], tracks.anchor_covariances[row]
    time_s, noise = age * dynamics.step_s, process_noise(tracks, dynamics, row)
    chance = 1.0
    for axis in range(2):
        centre = mean[axis] + time_s * mean[axis + 2]
        variance = covariance[axis, axis] + 2 * time_s * covariance[axis, axis + 2]
        variance += time_s**2 * covariance[axis + 2, axis + 2] + noise * time_s**3 / 3
        below, above = dynamics.bounds[axis, 0] - centre, dynamics.bounds[axis, 1] - centre
        if min(-below, above) < _CLEAR_OF_EDGE_STDS * math.sqrt(variance):
            scale = math.sqrt(2 * variance)
            chance *= (math.erf(above / scale) - math.erf(below / scale)) / 2
    return chance


@lean_subroutine
def survive(tracks: Tracks, dynamics: Dynamics, survival: float, exit_chance: float) -> None:
    """Lower each found track's existence by the chance that its target left in the last step."""
    for row in range(len(tracks.ages)):
        if tracks.ids[row] >= 0:
            before = 1 - exit_chance * (1 - _inside(tracks, dynamics, row, tracks.ages[row] - 1))
            after = 1 - exit_chance * (1 - _inside(tracks, dynamics, row, tracks.ages[row]))
            tracks.weights[row] *= survival * min(after / max(before, 1e-9), 1.0)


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
        np.zeros((count, LEVELS, 14)),
        np.zeros(count),
        np.zeros(count, dtype=np.bool_),
        np.zeros(count, dtype=np.int64),
        np.zeros(count, dtype=np.int64),
        np.zeros(count),
    )


@lean_subroutine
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
        for entry in range(14):
            result.banks[to, level, entry] = source.banks[row, level, entry]
    result.ages[to], result.last_seen[to] = source.ages[row], source.last_seen[row]
    result.weights[to], result.confirmed[to] = source.weights[row], source.confirmed[row]
    result.ids[to], result.claims[to] = source.ids[row], source.claims[row]
    result.novelty[to] = source.novelty[row]


@subroutine
def ids_of(
    tracks: Tracks, branches: Branches, found: Detections, views: FloatArray, first_id: int
) -> IntArray:
    """Of each branch's track. `first_id` is that of the step."""
    old, new_ids, ids = len(tracks.ids), np.empty_like(found.scans), np.empty_like(branches.sources)
    for detection, scan in enumerate(found.scans):
        follows = detection > 0 and found.scans[detection - 1] == scan
        first_of_scan = first_id + int(views[scan, FIRST_ID])
        new_ids[detection] = new_ids[detection - 1] + 1 if follows else first_of_scan
    for row, source in enumerate(branches.sources):
        ids[row] = tracks.ids[source] if source < old else new_ids[source - old]
    return ids


@compiled
def _order(ids: IntArray, weights: FloatArray) -> IntArray:
    """The rows that have any weight: by id, and the heavier first.

    Shell's sort compiles in a tenth of the time that NumPy's sorts do.
    """
    rows, count = np.empty(len(ids), dtype=np.int64), 0
    for row in range(len(ids)):
        rows[count] = row
        count += weights[row] > 0
    for gap in (1750, 701, 301, 132, 57, 23, 10, 4, 1):
        for last in range(gap, count):
            row, place = rows[last], last
            while place >= gap:
                other = rows[place - gap]
                if (ids[other], -weights[other], other) < (ids[row], -weights[row], row):
                    break
                rows[place] = other
                place -= gap
            rows[place] = row
    return rows[:count]


@lean_subroutine
def _is_over(
    tracks: Tracks, source: int, existence: float, is_seen: bool, step: int, least: float
) -> bool:
    if tracks.ids[source] < 0:
        return False
    if tracks.confirmed[source]:
        return existence < _CONFIRMED_ENDS_BELOW
    patience = _PATIENCE_STEPS + existence * _PATIENCE_IF_SURE_STEPS
    return existence < least or (not is_seen and step - tracks.last_seen[source] > patience)


@subroutine
def survivors(
    tracks: Tracks,
    covariances: FloatArray,
    branches: Branches,
    ids: IntArray,
    step: int,
    least_existence: float,
    widest_m2: float,
) -> tuple[IntArray, IntArray]:
    """The branches that are worth keeping, in the order of tracks, and those of deleted tracks.

    Those that are kept take over the weight of their track's others.
    """
    old, weights, rows = len(covariances), branches.weights, _order(ids, branches.weights)
    kept, others, ended = np.empty_like(rows), np.empty_like(rows), np.empty_like(rows)
    kept_count = other_count = ended_count = end = 0
    while end < len(rows):
        begin, best, existence, heaviest = end, rows[end], 0.0, 0.0
        while end < len(rows) and ids[rows[end]] == ids[best]:
            existence += weights[rows[end]]
            heaviest += weights[rows[end]] if end - begin < _MOST_HYPOTHESES else 0.0
            end += 1
        source = branches.sources[best]
        spread_m2 = covariances[best, 0, 0] + covariances[best, 1, 1] if best < old else 0.0
        is_over = source < old and _is_over(
            tracks, source, existence, best >= old, step, least_existence
        )
        if is_over or (ids[best] >= 0 and not spread_m2 < widest_m2):
            for place in range(begin, end):
                ended[ended_count] = rows[place]
                ended_count += 1
            continue
        kept[kept_count] = best
        kept_count += 1
        for place in range(begin, min(end, begin + _MOST_HYPOTHESES)):
            weights[rows[place]] *= (1.0 if ids[best] < 0 else min(existence, 1.0)) / heaviest
            others[other_count] = rows[place]
            other_count += place > begin
    for other in range(other_count):
        kept[kept_count + other] = others[other]
    return kept[: kept_count + other_count], ended[:ended_count]


@subroutine
def as_tracks(
    tracks: Tracks,
    usual: Newcomer,
    step: int,
    means: FloatArray,
    covariances: FloatArray,
    branches: Branches,
    ids: IntArray,
    kept: IntArray,
    found: Detections,
    novelty: FloatArray,
) -> tuple[Tracks, FloatArray, FloatArray]:
    """The kept branches, with their predictions."""
    old = len(means)
    result = _blank(len(kept), tracks.pose_covariances.shape[2])
    new_means, new_covariances = np.empty((len(kept), 4)), np.empty((len(kept), 4, 4))
    for to, row in enumerate(kept):
        source, mean, covariance = branches.sources[row], new_means[to], new_covariances[to]
        if source < old:
            _copy_row(tracks, source, result, to)
            kalman.copy_gaussian(means[source], covariances[source], mean, covariance)
        else:
            start(usual.velocity_variance, found, source - old, mean, covariance)
            kalman.copy_gaussian(
                mean, covariance, result.anchor_means[to], result.anchor_covariances[to]
            )
            for level in range(LEVELS):
                result.agility[to, level] = usual.agility[level]
            result.last_seen[to], result.ids[to] = step, ids[row]
            result.claims[to], result.novelty[to] = (
                found.claims[source - old],
                novelty[source - old],
            )
        result.weights[to] = branches.weights[row]
    return result, new_means, new_covariances


def in_order(tracks: Tracks, listed: int) -> Tracks:
    """Without rows that have no weight, nor the lightest if there are too many for a checkpoint."""
    rows = _order(tracks.ids, tracks.weights)
    is_first = np.diff(tracks.ids[rows], prepend=-listed - 1) > 0
    rows = np.concatenate([rows[is_first], rows[~is_first]])
    heaviest = listed + np.argsort(-tracks.weights[rows[listed:]], kind="stable")[:MOST_FOUND]
    return tracks.take(np.concatenate([rows[:listed], rows[np.sort(heaviest)]]))
