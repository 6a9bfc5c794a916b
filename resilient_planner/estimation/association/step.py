"""A step of the filter with association, in parts and as a whole.

Between the parts, Python deals with walls, a plug-in's footprint and correlated errors. Without
those, one call does it all, since passing the tracks to a call costs as much as updating three.
"""

from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.association import bernoulli, footprints, lifecycle, undetected
from resilient_planner.estimation.association.adoption import NOBODY, confirm_or_find_parent
from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.association.detections import (
    CLAIM,
    WEIGHT,
    Detections,
    located,
    pooled,
)
from resilient_planner.estimation.association.footprints import Visibility
from resilient_planner.estimation.association.mixtures import Mixtures, published
from resilient_planner.estimation.association.newcomer import newcomer
from resilient_planner.estimation.association.settings import Settings
from resilient_planner.estimation.belief import IntArray, Tracks
from resilient_planner.estimation.correction import correct
from resilient_planner.estimation.misses import is_disproved
from resilient_planner.estimation.sightings import Sightings
from resilient_planner.estimation.tracks import predicted, summarise
from resilient_planner.model.geometry import BoolArray, FloatArray


class Associated(NamedTuple):
    """The new hypotheses, with their predictions and the detections that they are to take."""

    tracks: Tracks
    means: FloatArray
    covariances: FloatArray
    taken: IntArray
    """(rows, S): as in `Branches`."""
    sightings: Sightings
    """These hold only if errors are not correlated."""
    disproved: BoolArray
    undetected: FloatArray


@compiled
def whole_step(
    settings: Settings,
    tracks: Tracks,
    step: int,
    views: FloatArray,
    table: FloatArray,
    counts: FloatArray,
) -> tuple[Tracks, FloatArray, bool, IntArray, Mixtures]:
    """The new tracks and undetected targets, whether an adoption is due, and what is published."""
    dynamics, now = settings.dynamics, np.int64(0)
    means, covariances = predicted(tracks, dynamics, now)
    found, visibility = look(settings, tracks, step, means, covariances, views, table)
    tracks, means, covariances, _, sightings, disproved, counts = associate(
        settings, tracks, step, means, covariances, views, table, found, visibility, counts
    )
    crosses = np.zeros((len(means), 4, 2))
    correct(tracks, dynamics, step, means, covariances, sightings, crosses, disproved)
    child, _ = confirm_or_find_parent(settings, tracks, means, covariances)
    means, covariances = summarise(tracks, dynamics, settings.numbers, step, now)
    ids, shown = published(tracks.ids, tracks.weights, tracks.confirmed, means, covariances)
    return tracks, counts, child != NOBODY, ids, shown


@compiled
def look(
    settings: Settings,
    tracks: Tracks,
    step: int,
    means: FloatArray,
    covariances: FloatArray,
    views: FloatArray,
    table: FloatArray,
) -> tuple[Detections, Visibility]:
    dynamics, numbers, cells = settings.dynamics, settings.numbers, settings.cells
    found = located(views, table, dynamics.bounds)
    return found, footprints.visibility(
        tracks, dynamics, numbers, step, means, covariances, views, found.positions, cells
    )


@compiled
def associate(
    settings: Settings,
    tracks: Tracks,
    step: int,
    means: FloatArray,
    covariances: FloatArray,
    views: FloatArray,
    table: FloatArray,
    found: Detections,
    visibility: Visibility,
    counts: FloatArray,
) -> Associated:
    """`counts` are the undetected targets of the step before. Spoils misses and weights."""
    dynamics, numbers, grid = settings.dynamics, settings.numbers, settings.grid
    if len(counts):
        lifecycle.survive(tracks, dynamics, grid.survival, settings.exit_chance)
    counts = undetected.predicted(grid, counts)
    novelty, births = undetected.births(
        grid, counts, found, settings.least_novelty, settings.astray, settings.listed
    )
    undetected.apply_scans(counts, visibility.points, views)
    spared = np.zeros(len(means), dtype=np.bool_)
    for entry in range(len(table)):
        for row in range(
            len(means) if table[entry, CLAIM] >= 0 and not table[entry, WEIGHT] else 0
        ):
            spared[row] |= tracks.claims[row] == table[entry, CLAIM]
    usual, least = newcomer(tracks, dynamics), settings.least_existence
    evidence = bernoulli.Evidence(
        views, found, visibility, births, usual.velocity_variance, spared, least
    )
    branches = bernoulli.branch(tracks, dynamics, numbers, means, covariances, evidence)

    ids = lifecycle.ids_of(tracks, branches, found, views, step * settings.ids_per_step)
    kept, ended = lifecycle.survivors(
        tracks, covariances, branches, ids, step, least, settings.widest_m2
    )
    for row in range(len(ended) if len(counts) else 0):
        source = branches.sources[ended[row]]
        if source < len(means):
            weight = branches.weights[ended[row]]
            undetected.add(grid, counts, means[source], covariances[source], weight)
    taken, disproved = np.empty((len(kept), len(views)), np.int64), np.zeros(len(kept), np.bool_)
    for to, row in enumerate(kept):
        for scan in range(len(views)):
            taken[to, scan] = branches.taken[row, scan]
        if branches.missed[row] and tracks.confirmed[row]:
            offsets, x, y = visibility.offsets[row], means[row, 0], means[row, 1]
            disproved[to] = is_disproved(tracks, dynamics, numbers, row, offsets, x, y)
    tracks, means, covariances = lifecycle.as_tracks(
        tracks, usual, step, means, covariances, branches, ids, kept, found, novelty
    )
    return Associated(tracks, means, covariances, taken, pooled(found, taken), disproved, counts)
