"""The compiled parts of a step. Between them, Python deals with walls and correlated errors.

They are few, since a call costs about as much as all the work on six tracks.
"""

from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.association import bernoulli, footprints, lifecycle, undetected
from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.association.detections import (
    CLAIM,
    WEIGHT,
    Detections,
    located,
    pooled,
)
from resilient_planner.estimation.association.footprints import Visibility
from resilient_planner.estimation.association.undetected import Grid
from resilient_planner.estimation.belief import IntArray, Tracks
from resilient_planner.estimation.dynamics import Dynamics
from resilient_planner.estimation.misses import is_disproved
from resilient_planner.estimation.particles import Draws
from resilient_planner.estimation.sightings import Sightings
from resilient_planner.model.geometry import BoolArray, FloatArray


class Settings(NamedTuple):
    listed: int
    ids_per_step: int
    exit_chance: float
    astray: float
    """Per m²: the chance that a listed target is there, though its track is nowhere near."""
    least_novelty: float
    widest_m2: float
    """Of a found track."""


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
def look(
    tracks: Tracks,
    dynamics: Dynamics,
    numbers: Draws,
    step: int,
    means: FloatArray,
    covariances: FloatArray,
    views: FloatArray,
    table: FloatArray,
    cells: FloatArray,
) -> tuple[Detections, Visibility]:
    found = located(views, table, dynamics.bounds)
    return found, footprints.visibility(
        tracks, dynamics, numbers, step, means, covariances, views, found.positions, cells
    )


@compiled
def associate(
    tracks: Tracks,
    dynamics: Dynamics,
    numbers: Draws,
    step: int,
    means: FloatArray,
    covariances: FloatArray,
    views: FloatArray,
    table: FloatArray,
    found: Detections,
    visibility: Visibility,
    settings: Settings,
    grid: Grid,
    counts: FloatArray,
) -> Associated:
    """`counts` are the undetected targets of the step before. Spoils `tracks`."""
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
    evidence = bernoulli.Evidence(views, found, visibility, births, spared)
    branches = bernoulli.branch(tracks, dynamics, numbers, means, covariances, evidence)

    ids = lifecycle.ids_of(tracks, branches, found, views, step * settings.ids_per_step)
    kept, ended = lifecycle.survivors(tracks, covariances, branches, ids, step, settings.widest_m2)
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
        tracks, dynamics, step, means, covariances, branches, ids, kept, found, novelty
    )
    return Associated(tracks, means, covariances, taken, pooled(found, taken), disproved, counts)
