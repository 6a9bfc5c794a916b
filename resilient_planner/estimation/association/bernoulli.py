"""The update of a labelled multi-Bernoulli filter, one scan after another.

A track is a mixture of hypotheses, whose weights sum to the chance that its target exists. A scan
leaves each hypothesis as one that was missed, and adds one for each detection that the track may
have caused. A detection that no track explains starts a new track.
"""

from typing import NamedTuple

import numpy as np

from resilient_planner.estimation import kalman
from resilient_planner.estimation.association import likelihood
from resilient_planner.estimation.association.detections import CHANCE, CLUTTER, NONE, Detections
from resilient_planner.estimation.association.footprints import Visibility
from resilient_planner.estimation.association.likelihood import GATE, Left
from resilient_planner.estimation.association.marginals import marginals
from resilient_planner.estimation.association.mixtures import first_rows
from resilient_planner.estimation.belief import IntArray, Tracks
from resilient_planner.estimation.compiling import lean_subroutine, subroutine
from resilient_planner.estimation.dynamics import Dynamics
from resilient_planner.estimation.particles import Draws
from resilient_planner.model.geometry import BoolArray, FloatArray

# Of the least existence, for a hypothesis to be paired with a detection.
_LEAST_ODDS_SHARE = 0.01
# Of its track's existence, for a hypothesis to be kept.
_LEAST_SHARE, _LEAST_TENTATIVE_SHARE = 0.01, 0.05
# When rows run short, those that are left are kept for hypotheses of this weight.
_WEIGHT_WHEN_SHORT = 0.3
_HYPOTHESES_PER_DETECTION = 6
_SUREST_DETECTION = 0.99
# What one robot has just detected, and another has in view, may lie just outside that view.
_IN_VIEW_IF_DETECTED = 0.9


class Evidence(NamedTuple):
    """What is known of each of S scans and D detections."""

    views: FloatArray
    found: Detections
    visibility: Visibility
    births: FloatArray
    """(D,): targets per m² that no track accounts for."""
    velocity_variance: float
    """Of those."""
    spared: BoolArray
    """(N,): named in a scan, but not located."""
    least_existence: float


class Branches(NamedTuple):
    """The hypotheses after a step's scans. The first N are the old ones, as missed by all."""

    sources: IntArray
    """The old row that each goes on from, or N plus the detection that started its track."""
    weights: FloatArray
    taken: IntArray
    """(rows, S): the detection that it takes from each scan, or NONE."""
    missed: BoolArray
    """Whether it was in view and took none."""


class _Rows(NamedTuple):
    """More about each of the branches."""

    owners: IntArray
    """Its track: that track's first row, or N plus the detection that started it."""
    latest: IntArray
    """The last detection that it took in this step, or NONE."""
    unseen: FloatArray
    """The chance that the present scan would miss it."""
    means: FloatArray
    covariances: FloatArray


class _Owners(NamedTuple):
    """About each track, in the present scan."""

    claims: IntArray
    least_shares: FloatArray
    existence: FloatArray
    if_missed: FloatArray
    """The chance that it causes no detection."""
    last_pairs: IntArray
    has_branched: BoolArray


class _Pairs(NamedTuple):
    """Of a track and a detection of the present scan."""

    tracks: IntArray
    detections: IntArray
    odds: FloatArray
    best_rows: IntArray
    """The hypothesis that adds most to the odds."""
    best_odds: FloatArray


@subroutine
def branch(
    tracks: Tracks,
    dynamics: Dynamics,
    numbers: Draws,
    means: FloatArray,
    covariances: FloatArray,
    evidence: Evidence,
) -> Branches:
    """Weigh the hypotheses by the scans, and count the misses of the old ones' paths in place.

    The Gaussians here only carry one scan's news to the next. The filter proper then updates each
    hypothesis by what it takes, allowing for bounces and for correlated errors.
    """
    found, live, end = evidence.found, len(means), 0
    branches, rows, owners = _begin(tracks, means, covariances, evidence)
    left = likelihood.nothing_set(len(means), numbers)
    for scan in range(len(evidence.views)):
        first = end
        while end < len(found.scans) and found.scans[end] == scan:
            end += 1
        own, room = range(first, end), live * (end - first)
        _expect_misses(tracks, numbers, evidence, scan, branches, rows, live, owners, left)
        indices, odds = np.empty((3, room), dtype=np.int64), np.empty((2, room))
        pairs = _Pairs(indices[0], indices[1], odds[0], indices[2], odds[1])
        count = _pair(tracks, dynamics, evidence, own, branches, rows, live, owners, left, pairs)
        chances, alone, free = marginals(
            pairs.tracks, pairs.detections, pairs.odds[:count], len(owners.claims), end
        )
        _reweigh(branches, rows, live, owners, pairs, chances, alone)
        reserve = 2 * (len(found.scans) - first)
        live = _extend(evidence, branches, rows, live, reserve, owners, pairs, chances)
        live = _start_tracks(evidence, own, branches, rows, live, owners, free)
        _count_misses(tracks, numbers, evidence, scan, branches, left)
    sources, weights, taken, missed = branches
    return Branches(sources[:live], weights[:live], taken[:live], missed[:live])


@subroutine
def _begin(
    tracks: Tracks, means: FloatArray, covariances: FloatArray, evidence: Evidence
) -> tuple[Branches, _Rows, _Owners]:
    """The old rows, with room for the new."""
    old, count = len(means), len(evidence.found.scans)
    most, size = old + _HYPOTHESES_PER_DETECTION * count, old + count
    indices, chances = np.empty((3, most), dtype=np.int64), np.empty((2, most))
    taken, missed = np.empty((most, len(evidence.views)), np.int64), np.zeros(most, np.bool_)
    branches = Branches(indices[0], chances[0], taken, missed)
    rows = _Rows(indices[1], indices[2], chances[1], np.empty((most, 4)), np.empty((most, 4, 4)))
    indices, chances = np.empty((2, size), dtype=np.int64), np.empty((3, size))
    owners = _Owners(
        indices[0], chances[0], chances[1], chances[2], indices[1], missed[:size].copy()
    )
    taken[:], rows.latest[:], owners.least_shares[:] = NONE, NONE, _LEAST_TENTATIVE_SHARE
    firsts = first_rows(tracks.ids)
    for row in range(old):
        kalman.copy_gaussian(means[row], covariances[row], rows.means[row], rows.covariances[row])
        branches.sources[row], branches.weights[row] = row, tracks.weights[row]
        rows.owners[row], owners.claims[row] = firsts[row], tracks.claims[row]
        if tracks.confirmed[row]:
            owners.least_shares[row] = _LEAST_SHARE
    return branches, rows, owners


@lean_subroutine
def _expect_misses(
    tracks: Tracks,
    numbers: Draws,
    evidence: Evidence,
    scan: int,
    branches: Branches,
    rows: _Rows,
    live: int,
    owners: _Owners,
    left: Left,
) -> None:
    visibility, weights = evidence.visibility, branches.weights
    owners.if_missed[:], owners.existence[:], owners.last_pairs[:] = 0.0, 0.0, NONE
    for row in range(live):
        share = 0.0
        if rows.latest[row] != NONE:
            share = _IN_VIEW_IF_DETECTED * visibility.points[scan, rows.latest[row]]
        elif weights[row] and visibility.pairs[scan, row] != NONE:
            visible = visibility.paths[visibility.pairs[scan, row]]
            share = likelihood.share_in_view(left, row, tracks.misses[row], visible, numbers)
            branches.missed[row] |= share > 0 and not evidence.spared[row]
        rows.unseen[row] = 1 - min(evidence.views[scan, CHANCE] * share, _SUREST_DETECTION)
        owners.if_missed[rows.owners[row]] += weights[row] * rows.unseen[row]
        owners.existence[rows.owners[row]] += weights[row]
    for track in range(len(owners.claims)):
        if track >= len(tracks.ids) or tracks.ids[track] >= 0:
            owners.if_missed[track] += max(1 - owners.existence[track], 1e-9)


@lean_subroutine
def _pair(
    tracks: Tracks,
    dynamics: Dynamics,
    evidence: Evidence,
    detections: range,
    branches: Branches,
    rows: _Rows,
    live: int,
    owners: _Owners,
    left: Left,
    pairs: _Pairs,
) -> int:
    """Fill in the pairs of one scan, and return their number."""
    found, count = evidence.found, 0
    for detection in detections:
        position, noise, begun = found.positions[detection], found.noises[detection], count
        view, age_s = evidence.views[found.scans[detection]], found.ages_s[detection]
        scale = view[CHANCE] / (view[CLUTTER] + view[CHANCE] * evidence.births[detection])
        for row in range(live):
            mean, covariance, track = rows.means[row], rows.covariances[row], rows.owners[row]
            dx, dy = position[0] - mean[0], position[1] - mean[1]
            spread_m2 = covariance[0, 0] + covariance[1, 1] + noise[0, 0] + noise[1, 1]
            if not (dx * dx + dy * dy < GATE * spread_m2 and branches.weights[row]):
                continue
            if not likelihood.may_be(owners.claims[track], found.claims[detection]):
                continue
            odds = likelihood.density(mean, covariance, position, noise, age_s, dynamics.bounds)
            odds *= scale * branches.weights[row] / owners.if_missed[track]
            if not odds > _LEAST_ODDS_SHARE * evidence.least_existence:
                continue
            if rows.latest[row] == NONE and left.totals[row] and tracks.ages[row] > 1:
                offsets = evidence.visibility.offsets[row]
                odds *= likelihood.change_by_misses(left, row, offsets, dx, dy, spread_m2 / 2)
            if owners.last_pairs[track] < begun:
                pairs.tracks[count], pairs.detections[count] = track, detection
                owners.last_pairs[track], pairs.odds[count], pairs.best_odds[count] = count, 0, -1
                count += 1
            pair = owners.last_pairs[track]
            pairs.odds[pair] += odds
            if odds > pairs.best_odds[pair]:
                pairs.best_odds[pair], pairs.best_rows[pair] = odds, row
    return count


@lean_subroutine
def _reweigh(
    branches: Branches,
    rows: _Rows,
    live: int,
    owners: _Owners,
    pairs: _Pairs,
    chances: FloatArray,
    alone: FloatArray,
) -> None:
    """Weigh the rows as hypotheses of a miss, and bring each track's existence up to date."""
    owners.existence[:] = 0.0
    for row in range(live):
        if branches.weights[row]:
            track = rows.owners[row]
            branches.weights[row] *= rows.unseen[row] * alone[track] / owners.if_missed[track]
            owners.existence[track] += branches.weights[row]
    for pair in range(len(chances)):
        owners.existence[pairs.tracks[pair]] += chances[pair]


@lean_subroutine
def _extend(
    evidence: Evidence,
    branches: Branches,
    rows: _Rows,
    live: int,
    reserve: int,
    owners: _Owners,
    pairs: _Pairs,
    chances: FloatArray,
) -> int:
    """Add a row for each likely pair, and drop those that it outdoes. Returns the new `live`."""
    found = evidence.found
    most, weights, taken = len(branches.weights), branches.weights, branches.taken
    owners.has_branched[:] = False
    for pair in range(len(chances)):
        track, source, detection = pairs.tracks[pair], pairs.best_rows[pair], pairs.detections[pair]
        least = max(owners.least_shares[track] * owners.existence[track], evidence.least_existence)
        if live + reserve >= most:
            least = max(least, _WEIGHT_WHEN_SHORT)
        if chances[pair] > least and live < most:
            mean, covariance = rows.means[live], rows.covariances[live]
            kalman.copy_gaussian(rows.means[source], rows.covariances[source], mean, covariance)
            _update(mean, covariance, found, detection)
            for earlier in range(found.scans[detection]):
                taken[live, earlier] = taken[source, earlier]
            taken[live, found.scans[detection]] = rows.latest[live] = detection
            branches.sources[live], weights[live] = branches.sources[source], chances[pair]
            rows.owners[live], owners.has_branched[track] = track, True
            live += 1
    for row in range(live):
        track = rows.owners[row]
        # A track that got no new row must keep its old ones, however unlikely.
        is_unlikely = weights[row] < owners.least_shares[track] * owners.existence[track]
        if owners.has_branched[track] and is_unlikely:
            weights[row] = 0.0
    return live


@subroutine
def _update(mean: FloatArray, covariance: FloatArray, found: Detections, detection: int) -> None:
    position = np.empty(2)
    for axis in range(2):
        position[axis] = found.positions[detection, axis] + found.ages_s[detection] * mean[axis + 2]
    kalman.update(mean, covariance, np.zeros((4, 2)), position, found.noises[detection])


@lean_subroutine
def _start_tracks(
    evidence: Evidence,
    detections: range,
    branches: Branches,
    rows: _Rows,
    live: int,
    owners: _Owners,
    free: FloatArray,
) -> int:
    found, old = evidence.found, len(evidence.spared)
    for detection in detections:
        view = evidence.views[found.scans[detection]]
        new = view[CHANCE] * evidence.births[detection]
        weight = free[detection] * new / (new + view[CLUTTER])
        if weight > evidence.least_existence and live < len(branches.weights):
            start(
                evidence.velocity_variance,
                found,
                detection,
                rows.means[live],
                rows.covariances[live],
            )
            branches.sources[live] = rows.owners[live] = old + detection
            owners.claims[old + detection] = found.claims[detection]
            branches.weights[live], rows.latest[live] = weight, detection
            live += 1
    return live


@lean_subroutine
def start(
    variance: float, found: Detections, detection: int, mean: FloatArray, covariance: FloatArray
) -> None:
    """Fill in the Gaussian of a track that this detection starts, given its velocity's variance."""
    for row in range(4):
        mean[row] = found.positions[detection, row] if row < 2 else 0.0
        for column in range(4):
            is_position = row < 2 and column < 2
            covariance[row, column] = found.noises[detection, row, column] if is_position else 0.0
    covariance[2, 2] = covariance[3, 3] = variance
    kalman.predict(mean, covariance, 0.0, found.ages_s[detection])


@lean_subroutine
def _count_misses(
    tracks: Tracks, numbers: Draws, evidence: Evidence, scan: int, branches: Branches, left: Left
) -> None:
    pairs, chance = evidence.visibility.pairs[scan], evidence.views[scan, CHANCE]
    for row in range(len(pairs)):
        if branches.missed[row] and branches.weights[row] > 0 and pairs[row] != NONE:
            visible = evidence.visibility.paths[pairs[row]]
            likelihood.count_miss(left, row, tracks.misses[row], visible, chance, numbers)
