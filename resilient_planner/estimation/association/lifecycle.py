"""How a found track starts, fades and ends."""

import math
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation import kalman
from resilient_planner.estimation.association.bernoulli import LEAST_EXISTENCE, Branches, start
from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.association.detections import FIRST_ID, IDS_PER_SCAN, Detections
from resilient_planner.estimation.association.mixtures import first_rows
from resilient_planner.estimation.belief import LEVELS, IntArray, Tracks
from resilient_planner.estimation.compiling import subroutine
from resilient_planner.estimation.particles import PATHS
from resilient_planner.estimation.tracks import Dynamics
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission

MOST_FOUND = 2000
"""Rows beyond the first of each listed target."""
CONFIRMED_FROM = 0.95
PUBLISHED_FROM = 0.5
_CONFIRMED_ENDS_BELOW = 0.02
_MOST_HYPOTHESES = 8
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
        for entry in range(14):
            result.banks[to, level, entry] = source.banks[row, level, entry]
    result.ages[to], result.last_seen[to] = source.ages[row], source.last_seen[row]
    result.weights[to], result.confirmed[to] = source.weights[row], source.confirmed[row]
    result.ids[to], result.claims[to] = source.ids[row], source.claims[row]
    result.novelty[to] = source.novelty[row]


class Births(NamedTuple):
    """What a track that one of D detections starts is given."""

    step: int
    first_id: int
    """Of that step."""
    views: FloatArray
    novelty: FloatArray
    """(D,)"""
    velocity_variance: float
    agility: FloatArray
    """The prior. A new track is between it and what the confirmed found tracks have learnt."""


@compiled
def _order(ids: IntArray, weights: FloatArray) -> IntArray:
    """The rows that have any weight: by id, and the heavier first. They come nearly in order."""
    rows, count = np.empty(len(ids), dtype=np.int64), 0
    for row in range(len(ids)):
        if weights[row] > 0:
            place = count
            while place and (ids[rows[place - 1]], -weights[rows[place - 1]]) > (
                ids[row],
                -weights[row],
            ):
                rows[place] = rows[place - 1]
                place -= 1
            rows[place] = row
            count += 1
    return rows[:count]


@subroutine
def _is_over(tracks: Tracks, source: int, existence: float, is_seen: bool, step: int) -> bool:
    if tracks.ids[source] < 0:
        return False
    if tracks.confirmed[source]:
        return existence < _CONFIRMED_ENDS_BELOW
    patience = _PATIENCE_STEPS + existence * _PATIENCE_IF_SURE_STEPS
    return existence < LEAST_EXISTENCE or (
        not is_seen and step - tracks.last_seen[source] > patience
    )


@compiled
def survivors(
    tracks: Tracks,
    means: FloatArray,
    covariances: FloatArray,
    branches: Branches,
    found: Detections,
    births: Births,
    widest_m2: float,
) -> tuple[Tracks, FloatArray, FloatArray, IntArray, float]:
    """The hypotheses that are worth keeping, in order, with their predictions and their branches.

    Also returns the number of targets that were given up as too uncertain to be worth a track.
    """
    old, sources, weights = len(means), branches.sources, branches.weights
    new_ids, ids = np.empty_like(found.scans), np.empty_like(sources)
    for detection in range(len(new_ids)):
        scan = found.scans[detection]
        follows = detection > 0 and found.scans[detection - 1] == scan
        first_id = births.first_id + int(births.views[scan, FIRST_ID])
        new_ids[detection] = new_ids[detection - 1] + 1 if follows else first_id
    for row in range(len(ids)):
        ids[row] = tracks.ids[sources[row]] if sources[row] < old else new_ids[sources[row] - old]
    rows, given_up = _order(ids, weights), 0.0
    firsts, others = np.empty_like(rows), np.empty_like(rows)
    first_count = other_count = end = 0
    while end < len(rows):
        begin, best, existence, kept = end, rows[end], 0.0, 0.0
        while end < len(rows) and ids[rows[end]] == ids[best]:
            existence += weights[rows[end]]
            kept += weights[rows[end]] if end - begin < _MOST_HYPOTHESES else 0.0
            end += 1
        source = sources[best]
        if source < old and _is_over(tracks, source, existence, best >= old, births.step):
            continue
        spread_m2 = covariances[best, 0, 0] + covariances[best, 1, 1] if best < old else 0.0
        if ids[best] >= 0 and not spread_m2 < widest_m2:
            given_up += existence
            continue
        firsts[first_count] = best
        first_count += 1
        for place in range(begin, min(end, begin + _MOST_HYPOTHESES)):
            weights[rows[place]] *= (1.0 if ids[best] < 0 else min(existence, 1.0)) / kept
            if place > begin:
                others[other_count] = rows[place]
                other_count += 1
    for other in range(other_count):
        firsts[first_count + other] = others[other]
    rows = firsts[: first_count + other_count]

    usual, voices, leading = births.agility.copy(), 1, first_rows(tracks.ids)
    for row in range(old):
        if tracks.ids[row] >= 0 and tracks.confirmed[row] and leading[row] == row:
            voices += 1
            for level in range(LEVELS):
                usual[level] += tracks.agility[row, level]
    result = _blank(len(rows), tracks.pose_covariances.shape[2])
    new_means, new_covariances = np.empty((len(rows), 4)), np.empty((len(rows), 4, 4))
    for to in range(len(rows)):
        source, mean, covariance = sources[rows[to]], new_means[to], new_covariances[to]
        if source < old:
            _copy_row(tracks, source, result, to)
            kalman.copy_gaussian(means[source], covariances[source], mean, covariance)
        else:
            start(found, source - old, births.velocity_variance, mean, covariance)
            kalman.copy_gaussian(
                mean, covariance, result.anchor_means[to], result.anchor_covariances[to]
            )
            for level in range(LEVELS):
                result.agility[to, level] = usual[level] / voices
            result.last_seen[to], result.ids[to] = births.step, ids[rows[to]]
            result.claims[to] = found.claims[source - old]
            result.novelty[to] = births.novelty[source - old]
        result.weights[to] = weights[rows[to]]
    return result, new_means, new_covariances, rows, given_up


def in_order(tracks: Tracks, listed: int) -> Tracks:
    """Without rows that have no weight, nor the lightest if there are too many for a checkpoint."""
    rows = _order(tracks.ids, tracks.weights)
    is_first = np.diff(tracks.ids[rows], prepend=-listed - 1) > 0
    rows = np.concatenate([rows[is_first], rows[~is_first]])
    heaviest = listed + np.argsort(-tracks.weights[rows[listed:]], kind="stable")[:MOST_FOUND]
    return tracks.take(np.concatenate([rows[:listed], rows[np.sort(heaviest)]]))
