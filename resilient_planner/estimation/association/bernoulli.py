"""The update of a labelled multi-Bernoulli filter, one scan after another.

A track is a mixture of hypotheses, whose weights sum to the chance that its target exists. A scan
leaves each hypothesis as one that was missed, and adds one for each detection that the track may
have caused. A detection that no track explains starts a new track.
"""

import math
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation import kalman
from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.association.detections import CHANCE, CLUTTER, Detections
from resilient_planner.estimation.association.marginals import marginals
from resilient_planner.estimation.association.mixtures import first_rows
from resilient_planner.estimation.belief import ANYONE, STRANGER, IntArray, Tracks
from resilient_planner.estimation.compiling import subroutine
from resilient_planner.estimation.particles import MISSES_PER_NAT, MOST_MISSES, PATHS, Draws
from resilient_planner.model.geometry import BoolArray, FloatArray

NONE = -1
# This share of detections lies three times as far out as the model expects.
_OUTLIERS, _OUTLIER_VARIANCE = 0.03, 9.0
# Beyond this the filter proper would take a detection for a sharp turn, which is left to adoption.
_GATE = 25.0
_LEAST_ODDS = 1e-7
LEAST_EXISTENCE = 1e-4
# Of its track's existence, for a hypothesis to be kept.
_LEAST_SHARE, _LEAST_TENTATIVE_SHARE = 1e-3, 0.05
_HYPOTHESES_PER_DETECTION = 6
_SUREST_DETECTION = 0.99
# What one robot has just detected, and another has in view, may lie just outside that view.
_IN_VIEW_IF_DETECTED = 0.9


class Evidence(NamedTuple):
    """What is known of each of S scans and D detections."""

    views: FloatArray
    near: BoolArray
    """(S, N): as `footprints.nearby` says. A row that is near no scan has no paths."""
    births: FloatArray
    """(D,): targets per m² that no track accounts for."""
    visible: BoolArray
    """(S, N × PATHS + D + any): of the tracks' paths, and then of the detections."""
    spared: BoolArray
    """(N,): named in a scan, but not located."""


class Branches(NamedTuple):
    """The hypotheses after a step's scans. The first N are the old ones, as missed by all."""

    sources: IntArray
    """The old row that each goes on from, or N plus the detection that started its track."""
    weights: FloatArray
    taken: IntArray
    """(rows, S): the detection that it takes from each scan, or NONE."""
    missed: BoolArray
    """Whether it was in view and took none."""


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
    if count in (0, PATHS):
        return count / PATHS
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
def start(
    found: Detections, detection: int, variance: float, mean: FloatArray, covariance: FloatArray
) -> None:
    """The Gaussian of a track that this detection starts, given the variance of its velocity."""
    for row in range(4):
        mean[row] = found.positions[detection, row] if row < 2 else 0.0
        for column in range(4):
            is_position = row < 2 and column < 2
            covariance[row, column] = found.noises[detection, row, column] if is_position else 0.0
    covariance[2, 2] = covariance[3, 3] = variance
    kalman.predict(mean, covariance, 0.0, found.ages_s[detection])


@subroutine
def _update(mean: FloatArray, covariance: FloatArray, found: Detections, detection: int) -> None:
    position = np.empty(2)
    for axis in range(2):
        position[axis] = found.positions[detection, axis] + found.ages_s[detection] * mean[axis + 2]
    kalman.update(mean, covariance, np.zeros((4, 2)), position, found.noises[detection])


@compiled
def branch(
    tracks: Tracks,
    predicted_means: FloatArray,
    predicted_covariances: FloatArray,
    states: FloatArray,
    found: Detections,
    evidence: Evidence,
    numbers: Draws,
    bounds: FloatArray,
    velocity_variance: float,
) -> Branches:
    """Weigh the hypotheses by the scans, and count the misses of the old ones' paths in place.

    The Gaussians here only carry one scan's news to the next. The filter proper then updates each
    hypothesis by what it takes, allowing for bounces and for correlated errors.
    """
    old, count, scans = len(states), len(found.scans), len(evidence.views)
    most = old + _HYPOTHESES_PER_DETECTION * count
    means, covariances = np.empty((most, 4)), np.empty((most, 4, 4))
    sources, latest = np.empty(most, dtype=np.int64), np.empty(most, dtype=np.int64)
    weights, unseen = np.empty(most), np.empty(most)
    taken, missed = np.empty((most, scans), dtype=np.int64), np.zeros(most, dtype=np.bool_)
    # Indexed by track, which is its first row, or N plus the detection that started it.
    size = old + count
    claims, least_shares = np.empty(size, dtype=np.int64), np.empty(size)
    if_missed, existence, slots = np.empty(size), np.empty(size), np.empty(size, dtype=np.int64)
    owners, old_owners = np.empty(most, dtype=np.int64), first_rows(tracks.ids)
    taken[:], latest[:], least_shares[:] = NONE, NONE, _LEAST_TENTATIVE_SHARE
    for row in range(old):
        mean, covariance = predicted_means[row], predicted_covariances[row]
        kalman.copy_gaussian(mean, covariance, means[row], covariances[row])
        sources[row], owners[row], weights[row] = row, old_owners[row], tracks.weights[row]
        claims[row] = tracks.claims[row]
        if tracks.confirmed[row]:
            least_shares[row] = _LEAST_SHARE
    live, end = old, 0
    for scan in range(scans):
        first, visible = end, evidence.visible[scan]
        chance, clutter = evidence.views[scan, CHANCE], evidence.views[scan, CLUTTER]
        while end < count and found.scans[end] == scan:
            end += 1

        if_missed[:], existence[:], slots[:] = 0.0, 0.0, NONE
        for row in range(live):
            share = 0.0
            if latest[row] != NONE:
                share = _IN_VIEW_IF_DETECTED * visible[old * PATHS + latest[row]]
            elif weights[row] and evidence.near[scan, row]:
                share = _share_in_view(tracks.misses[row], visible[row * PATHS :], numbers)
                missed[row] |= share > 0 and not evidence.spared[row]
            unseen[row] = 1 - min(chance * share, _SUREST_DETECTION)
            if_missed[owners[row]] += weights[row] * unseen[row]
            existence[owners[row]] += weights[row]
        for track in range(size):
            if track >= old or tracks.ids[track] >= 0:
                if_missed[track] += max(1 - existence[track], 1e-9)

        # For each pair of a track and a detection: its odds, and its likeliest hypothesis.
        room, pairs = live * (end - first), 0
        pair_tracks, pair_detections = np.empty(room, np.int64), np.empty(room, np.int64)
        odds, best_odds, best_rows = np.empty(room), np.empty(room), np.empty(room, np.int64)
        for detection in range(first, end):
            position, noise, begun = found.positions[detection], found.noises[detection], pairs
            scale = chance / (clutter + chance * evidence.births[detection])
            for row in range(live):
                track = owners[row]
                apart_m2 = (position[0] - means[row, 0]) ** 2 + (position[1] - means[row, 1]) ** 2
                spread_m2 = covariances[row, 0, 0] + covariances[row, 1, 1]
                spread_m2 += noise[0, 0] + noise[1, 1]
                if not (weights[row] and apart_m2 < _GATE * spread_m2):
                    continue
                if not _may_be(claims[track], found.claims[detection]):
                    continue
                age_s = found.ages_s[detection]
                own = _density(means[row], covariances[row], position, noise, age_s, bounds)
                own *= scale * weights[row] / if_missed[track]
                if not own > _LEAST_ODDS:
                    continue
                if latest[row] == NONE and evidence.near[scan, row] and tracks.ages[row] > 1:
                    misses, reach_m2 = tracks.misses[row], spread_m2 / 2
                    own *= _left_by_misses(misses, states[row], numbers, position, reach_m2)
                if slots[track] < begun:
                    pair_tracks[pairs], pair_detections[pairs] = track, detection
                    slots[track], odds[pairs], best_odds[pairs] = pairs, 0.0, -1.0
                    pairs += 1
                odds[slots[track]] += own
                if own > best_odds[slots[track]]:
                    best_odds[slots[track]], best_rows[slots[track]] = own, row
        chances, alone, free = marginals(pair_tracks, pair_detections, odds[:pairs], size, end)

        existence[:] = 0.0
        for row in range(live):
            if weights[row]:
                weights[row] *= unseen[row] * alone[owners[row]] / if_missed[owners[row]]
                existence[owners[row]] += weights[row]
        for pair in range(pairs):
            existence[pair_tracks[pair]] += chances[pair]
        for pair in range(pairs):
            track, source, detection = pair_tracks[pair], best_rows[pair], pair_detections[pair]
            least = max(least_shares[track] * existence[track], LEAST_EXISTENCE)
            # When rows run short, those that are left are kept for hypotheses that matter.
            if live + 2 * (count - first) >= most:
                least = max(least, 0.3)
            if chances[pair] > least and live < most:
                mean, covariance = means[live], covariances[live]
                kalman.copy_gaussian(means[source], covariances[source], mean, covariance)
                _update(mean, covariance, found, detection)
                for earlier in range(scan):
                    taken[live, earlier] = taken[source, earlier]
                taken[live, scan] = latest[live] = detection
                sources[live], owners[live], weights[live] = sources[source], track, chances[pair]
                live += 1
                slots[track] = -2
        for row in range(live):
            # A track that got no new row must keep its old ones, however unlikely.
            is_replaced = slots[owners[row]] == -2
            if is_replaced and weights[row] < least_shares[owners[row]] * existence[owners[row]]:
                weights[row] = 0.0
        for detection in range(first, end):
            new = chance * evidence.births[detection]
            weight = free[detection] * new / (new + clutter)
            if weight > LEAST_EXISTENCE and live < most:
                start(found, detection, velocity_variance, means[live], covariances[live])
                sources[live] = owners[live] = old + detection
                claims[old + detection] = found.claims[detection]
                weights[live], latest[live] = weight, detection
                live += 1
        added = min(round(-math.log(max(1 - chance, 1e-9)) * MISSES_PER_NAT), MOST_MISSES)
        for row in range(old):
            counts = missed[row] and weights[row] > 0 and evidence.near[scan, row]
            for path in range(PATHS if counts else 0):
                if visible[row * PATHS + path]:
                    tracks.misses[row, path] = min(tracks.misses[row, path] + added, MOST_MISSES)
    return Branches(sources[:live], weights[:live], taken[:live], missed[:live])
