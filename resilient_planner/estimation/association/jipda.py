"""Joint integrated probabilistic data association, one scan after another.

Each track exists with some chance, and a detection is of one track, of a new target, or false. A
track goes on from its likeliest detection, widened by the others, since their mean would draw
neighbours together. A wide track is not moved by a detection that could well be false: that starts
a tentative track, which `adoption` hands over once it is confirmed.
"""

import math
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation import kalman
from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.association.detections import Detections
from resilient_planner.estimation.association.marginals import marginals
from resilient_planner.estimation.belief import ANYONE, STRANGER, IntArray, Tracks
from resilient_planner.estimation.compiling import subroutine
from resilient_planner.estimation.particles import MISSES_PER_NAT, MOST_MISSES, PATHS, Draws
from resilient_planner.model.geometry import BoolArray, FloatArray

NONE = -1
# This share of detections lies three times as far out as the model expects.
_OUTLIERS, _OUTLIER_VARIANCE = 0.03, 9.0
_GATE = 16 * _OUTLIER_VARIANCE
_LEAST_WEIGHT = 1e-7
# The odds against a false alarm at which a confirmed track takes a detection at once.
_DECISIVE_ODDS = 20.0
_SUREST_DETECTION = 0.99
# What one robot has just detected, and another has in view, may lie just outside that view.
_IN_VIEW_IF_DETECTED = 0.9


class Evidence(NamedTuple):
    """What is known of each of S scans and D detections."""

    detection_chances: FloatArray
    """(S,)"""
    clutter: FloatArray
    """(S,): false alarms per m² under any one name."""
    births: FloatArray
    """(D,): targets per m² that no track accounts for."""
    visible: BoolArray
    """(S, N × PATHS + D + any): of the tracks' paths, and then of the detections."""
    spared: BoolArray
    """(N,): named in a scan, but not located."""


class Outcome(NamedTuple):
    takers: IntArray
    """(D,): the row that takes each detection, or NONE."""
    spreads: FloatArray
    """(N + D, 4, 4): what the other hypotheses add to a covariance."""
    missed: BoolArray
    """(N,): in view, and not detected."""


@subroutine
def _density(
    mean: FloatArray,
    covariance: FloatArray,
    position: FloatArray,
    noise: FloatArray,
    age_s: float,
    bounds: FloatArray,
) -> float:
    """Of a detection at this position, with the mirror images beyond the nearest edges."""
    xx, yy = covariance[0, 0] + noise[0, 0], covariance[1, 1] + noise[1, 1]
    x, y = mean[0] - age_s * mean[2], mean[1] - age_s * mean[3]
    if not ((position[0] - x) ** 2 < _GATE * xx and (position[1] - y) ** 2 < _GATE * yy):
        return 0.0
    xx, yy = xx + age_s**2 * covariance[2, 2], yy + age_s**2 * covariance[3, 3]
    xy = covariance[0, 1] + noise[0, 1]
    determinant, total = max(xx * yy - xy * xy, 1e-12 * xx * yy), 0.0
    for x_image in range(3):
        dx = (2 * bounds[0, x_image - 1] - position[0] if x_image else position[0]) - x
        for y_image in range(3 if dx * dx < _GATE * xx else 0):
            dy = (2 * bounds[1, y_image - 1] - position[1] if y_image else position[1]) - y
            distance = (dx * dx * yy - 2 * dx * dy * xy + dy * dy * xx) / determinant
            if distance < _GATE:
                total += (1 - _OUTLIERS) * math.exp(-distance / 2)
                total += _OUTLIERS / _OUTLIER_VARIANCE * math.exp(-distance / _OUTLIER_VARIANCE / 2)
    return total / (math.tau * math.sqrt(determinant))


@subroutine
def _left_by_misses(
    misses: np.ndarray, states: FloatArray, numbers: Draws, position: FloatArray, reach_m2: float
) -> float:
    """By what factor the empty scans have changed a track's density at this position."""
    near = near_left = left = 0.0
    for path in range(PATHS):
        weight, kept = numbers.weights[path], numbers.likelihoods[misses[path]]
        apart_m2 = (states[path, 0] - position[0]) ** 2 + (states[path, 1] - position[1]) ** 2
        closeness = weight / (1 + apart_m2 / reach_m2) ** 4
        near, near_left, left = near + closeness, near_left + closeness * kept, left + weight * kept
    return near_left / (near * left)


@subroutine
def _share_in_view(misses: np.ndarray, visible: BoolArray, numbers: Draws) -> float:
    count = 0
    for path in range(PATHS):
        count += visible[path]
    if not count:
        return 0.0
    seen = total = 0.0
    for path in range(PATHS):
        weight = numbers.weights[path] * numbers.likelihoods[misses[path]]
        seen, total = seen + weight * visible[path], total + weight
    return seen / total


@subroutine
def _may_be(track_claim: int, detection_claim: int) -> bool:
    if detection_claim == STRANGER:
        return track_claim < 0
    return detection_claim in (ANYONE, track_claim)


@subroutine
def _update(mean: FloatArray, covariance: FloatArray, found: Detections, detection: int) -> None:
    position = np.empty(2)
    for axis in range(2):
        position[axis] = found.positions[detection, axis] + found.ages_s[detection] * mean[axis + 2]
    kalman.update(mean, covariance, np.zeros((4, 2)), position, found.noises[detection])


@subroutine
def _add_spread(spread: FloatArray, share: float, mean: FloatArray, other: FloatArray) -> None:
    for row in range(4):
        for column in range(4):
            spread[row, column] += share * (other[row] - mean[row]) * (other[column] - mean[column])


@subroutine
def _take(
    mean: FloatArray,
    covariance: FloatArray,
    spread: FloatArray,
    found: Detections,
    taken: int,
    rivals: IntArray,
    chances: FloatArray,
    unseen: float,
) -> None:
    """Update by one detection, and add the mean squared distance of the other hypotheses."""
    before, wide, total = mean.copy(), covariance.copy(), unseen
    for chance in chances:
        total += chance
    _update(mean, covariance, found, taken)
    _add_spread(spread, unseen / total, mean, before)
    for row in range(4):
        for column in range(4):
            spread[row, column] += unseen / total * (wide[row, column] - covariance[row, column])
    for rival in range(len(rivals)):
        if rivals[rival] != taken and chances[rival] > 1e-3 * total:
            other = before.copy()
            _update(other, wide.copy(), found, rivals[rival])
            _add_spread(spread, chances[rival] / total, mean, other)


@compiled
def associate(
    tracks: Tracks,
    means: FloatArray,
    covariances: FloatArray,
    states: FloatArray,
    found: Detections,
    evidence: Evidence,
    numbers: Draws,
    bounds: FloatArray,
) -> Outcome:
    """`tracks` has N rows with `states`, and then a row for each detection to start.

    Updates their existence and misses, and the Gaussians of the rows that it starts. Those of the
    others are left for the filter proper, which allows for bounces and for correlated errors.
    """
    old, count = len(states), len(found.scans)
    own_means, own_covariances = means.copy(), covariances.copy()
    takers, latest = np.empty(count, dtype=np.int64), np.empty(old + count, dtype=np.int64)
    takers[:] = latest[:] = NONE
    outcome = Outcome(takers, np.zeros((old + count, 4, 4)), np.zeros(old, dtype=np.bool_))
    unseen, starts = np.empty(old + count), np.empty(old + count + 1, dtype=np.int64)
    unexplained, existence, end = np.zeros(count), tracks.existence, 0
    for scan in range(len(evidence.clutter)):
        first, chance, visible = end, evidence.detection_chances[scan], evidence.visible[scan]
        while end < count and found.scans[end] == scan:
            end += 1
        live, pairs = old + first, 0
        rows = np.empty(live * (end - first), dtype=np.int64)
        columns, weights = np.empty_like(rows), np.empty(len(rows))
        is_decisive = np.empty(len(rows), dtype=np.bool_)
        for row in range(live):
            starts[row], unseen[row] = pairs, 1.0
            if not existence[row]:
                continue
            if latest[row] != NONE:
                share = _IN_VIEW_IF_DETECTED * visible[old * PATHS + latest[row]]
            else:
                share = _share_in_view(tracks.misses[row], visible[row * PATHS :], numbers)
            unseen[row] = 1 - min(chance * share, _SUREST_DETECTION)
            mean, covariance = own_means[row], own_covariances[row]
            for detection in range(first, end):
                if not _may_be(tracks.claims[row], found.claims[detection]):
                    continue
                position, noise = found.positions[detection], found.noises[detection]
                odds = _density(mean, covariance, position, noise, found.ages_s[detection], bounds)
                odds *= chance / (evidence.clutter[scan] + chance * evidence.births[detection])
                if not odds > _LEAST_WEIGHT:
                    continue
                if latest[row] == NONE and tracks.ages[row] > 1:
                    reach_m2 = (covariance[0, 0] + covariance[1, 1]) / 2 + noise[0, 0] + noise[1, 1]
                    odds *= _left_by_misses(
                        tracks.misses[row], states[row], numbers, position, reach_m2
                    )
                rows[pairs], columns[pairs] = row, detection
                weights[pairs] = existence[row] * odds / (1 - existence[row] * (1 - unseen[row]))
                is_decisive[pairs] = (
                    odds > _DECISIVE_ODDS * unseen[row] or not tracks.confirmed[row]
                )
                pairs += 1
        starts[live] = pairs
        chances, alone, free = marginals(rows[:pairs], columns[:pairs], weights[:pairs], live, end)

        for detection in range(first, end):
            new = chance * evidence.births[detection]
            unexplained[detection] = free[detection] * new / (new + evidence.clutter[scan])
        for row in range(live):
            if existence[row]:
                # From here on, `unseen` is the chance that it exists and was not detected.
                was = existence[row]
                if_missed = was * unseen[row] / (1 - was * (1 - unseen[row]))
                unseen[row] = alone[row] * if_missed
                for pair in range(starts[row], starts[row + 1]):
                    if not is_decisive[pair]:
                        unexplained[columns[pair]] += chances[pair]
                        unseen[row] += chances[pair] * if_missed
                        chances[pair] = 0.0
                existence[row] = unseen[row]
                for pair in range(starts[row], starts[row + 1]):
                    existence[row] += chances[pair]
                existence[row] = 1.0 if tracks.ids[row] < 0 else min(existence[row], 1 - 1e-9)

        _choose(rows[:pairs], columns[:pairs], chances, unseen, takers, live)
        for detection in range(first, end):
            row = takers[detection]
            if row != NONE:
                mine = slice(starts[row], starts[row + 1])
                mean, covariance, spread = (
                    own_means[row],
                    own_covariances[row],
                    outcome.spreads[row],
                )
                rivals = columns[mine]
                _take(
                    mean, covariance, spread, found, detection, rivals, chances[mine], unseen[row]
                )
                if not tracks.confirmed[row]:
                    existence[row] = min(existence[row] + unexplained[detection], 1 - 1e-9)
                latest[row] = detection
            elif found.positions[detection, 0] == found.positions[detection, 0]:
                existence[old + detection] = min(unexplained[detection], 1 - 1e-9)
                latest[old + detection] = detection
        added = min(round(-math.log(max(1 - chance, 1e-9)) * MISSES_PER_NAT), MOST_MISSES)
        for row in range(old):
            if latest[row] == NONE and not evidence.spared[row]:
                for path in range(PATHS):
                    if visible[row * PATHS + path]:
                        tracks.misses[row, path] = min(
                            tracks.misses[row, path] + added, MOST_MISSES
                        )
                        outcome.missed[row] = True
    for row in range(old + count):
        if row >= old:
            kalman.copy_gaussian(own_means[row], own_covariances[row], means[row], covariances[row])
        elif latest[row] != NONE:
            outcome.missed[row] = False
    return outcome


@subroutine
def _choose(
    rows: IntArray,
    columns: IntArray,
    chances: FloatArray,
    unseen: FloatArray,
    takers: IntArray,
    tracks: int,
) -> None:
    """Pair tracks and detections, likeliest first, where that is likelier than a miss."""
    has_one, waiting, count = np.zeros(tracks, dtype=np.bool_), np.empty_like(rows), 0
    for pair in range(len(rows)):
        if chances[pair] > unseen[rows[pair]]:
            place = count
            while place and chances[waiting[place - 1]] < chances[pair]:
                waiting[place] = waiting[place - 1]
                place -= 1
            waiting[place] = pair
            count += 1
    for pair in waiting[:count]:
        if takers[columns[pair]] == NONE and not has_one[rows[pair]]:
            takers[columns[pair]], has_one[rows[pair]] = rows[pair], True
