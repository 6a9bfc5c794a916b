"""The part of a step that comes before and after the update, when detections are in doubt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation import agility, particles
from resilient_planner.estimation.association import (
    adoption,
    bernoulli,
    footprints,
    lifecycle,
    undetected,
)
from resilient_planner.estimation.association.detections import ScanReader, pooled
from resilient_planner.estimation.batches import Batcher
from resilient_planner.estimation.belief import FoundTracks, Tracks
from resilient_planner.estimation.correlated import is_plain
from resilient_planner.estimation.misses import without_paths
from resilient_planner.estimation.sightings import Assignment, Sightings
from resilient_planner.estimation.tracks import Dynamics, path_states, predicted
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Scan

# The chance that a listed target is nowhere near its track, or that the team is wrong to expect no
# unlisted target somewhere. It lets a run of detections start a track wherever that is.
_ASTRAY = 0.03


class Associated(NamedTuple):
    """The new hypotheses, with their predictions and the detections that they are to take."""

    tracks: Tracks
    means: FloatArray
    covariances: FloatArray
    sightings: Sightings | None
    """None where errors are correlated, so that `correlated` must pool the assignment."""
    assignment: Assignment
    disproved: BoolArray


class Associator:
    def __init__(self, mission: Mission, batcher: Batcher) -> None:
        self._mission, self._grid = mission, undetected.grid_of(mission)
        self._velocity_variance = agility.new_velocity_variance(mission)
        self._ids_per_step = lifecycle.ids_per_step(mission)
        self._reader = ScanReader(mission, batcher.first_alike)
        arena = mission.arena
        self._astray = _ASTRAY / ((arena.x[1] - arena.x[0]) * (arena.y[1] - arena.y[0]))
        self._least_novelty = self._astray * (1.0 if mission.unlisted else _ASTRAY)
        self._widest_m2 = 2.0 * max(robot.sensor.range_m for robot in mission.robots) ** 2

    def predict(self, tracks: Tracks, dynamics: Dynamics, counts: FloatArray) -> FloatArray:
        """Let found targets leave. Returns the undetected ones, a step on."""
        if self._mission.unlisted is None:
            return counts
        exit_chance = float(self._mission.unlisted.exit_chance)
        lifecycle.survive(tracks, dynamics, self._grid.survival, exit_chance)
        return undetected.predicted(self._grid, counts)

    def associate(
        self,
        tracks: Tracks,
        dynamics: Dynamics,
        step: int,
        means: FloatArray,
        covariances: FloatArray,
        scans: Sequence[Scan],
        counts: FloatArray,
    ) -> Associated:
        """Changes `counts`, the undetected targets, in place."""
        mission, numbers, old = self._mission, particles.draws(), len(means)
        reader, cells = self._reader, self._grid.centres
        views, (found, originals) = reader.views(scans), reader.detections(scans)
        near, wanted = footprints.nearby(views, means, covariances)
        states = path_states(tracks, dynamics, numbers, step, 0, wanted)
        visible = footprints.in_footprints(views, near, states, found.positions, cells)
        if reader.must_narrow_views:
            points = np.concatenate([states.reshape(-1, 4)[:, :2], found.positions, cells])
            reader.narrow_views(scans, points, visible)
        novelty, births = undetected.births(
            self._grid, counts, found, self._least_novelty, self._astray, len(mission.targets)
        )
        undetected.apply_scans(counts, visible, views)
        spared = np.zeros(old, dtype=bool)
        for name in [seen.target for scan in scans for seen in scan.detections if not seen.weight]:
            spared |= tracks.claims == mission.target_index.get(name, len(mission.targets))

        evidence = bernoulli.Evidence(views, near, births, visible, spared)
        variance, bounds = self._velocity_variance, dynamics.bounds
        branches = bernoulli.branch(
            tracks, means, covariances, states, found, evidence, numbers, bounds, variance
        )
        is_sought = branches.missed[:old] & (branches.weights[:old] > 0) & tracks.confirmed
        disproved = np.zeros(len(branches.weights), dtype=bool)
        disproved[:old] = without_paths(mission.arena, tracks, states, is_sought)

        first_id = step * self._ids_per_step
        new = lifecycle.Births(step, first_id, views, novelty, variance, agility.FOUND_PRIOR)
        tracks, means, covariances, rows, given_up = lifecycle.survivors(
            tracks, means, covariances, branches, found, new, self._widest_m2
        )
        if given_up and self._grid.is_open.any():
            counts[self._grid.is_open] += given_up / self._grid.is_open.sum()
        taken, sightings, assignment = branches.taken[rows], None, {}
        if is_plain(tracks, scans):
            sightings = Sightings(*pooled(found, taken))
        else:
            assignment = {
                scan.robot: {row: originals[each] for row, each in enumerate(own) if each >= 0}
                for scan, own in zip(scans, taken.T.tolist(), strict=True)
            }
        return Associated(tracks, means, covariances, sightings, assignment, disproved[rows])

    def confirm(
        self,
        tracks: Tracks,
        dynamics: Dynamics,
        step: int,
        means: FloatArray,
        covariances: FloatArray,
    ) -> Tracks:
        """Confirm each sure track, unless an older one that has lost its target takes it over."""
        listed = len(self._mission.targets)
        keys = (self._ids_per_step, self._velocity_variance, listed * self._astray)
        while True:
            child, parent = adoption.confirm_or_find_parent(tracks, means, covariances, *keys)
            if child != adoption.NOBODY:
                adoption.adopt(tracks, dynamics, step, means, covariances, parent, child)
            elif len(means) <= listed + lifecycle.MOST_FOUND:
                return tracks
            tracks = lifecycle.in_order(tracks, listed)
            dynamics = agility.current_dynamics(self._mission, tracks)
            means, covariances = predicted(tracks, dynamics, 0)

    def published(
        self, tracks: Tracks, means: FloatArray, covariances: FloatArray, existence: FloatArray
    ) -> FoundTracks:
        """From each track's mixture."""
        if self._mission.unlisted is None:
            return FoundTracks.none()
        listed = len(self._mission.targets)
        is_shown = tracks.confirmed[: len(means)] & (existence >= lifecycle.PUBLISHED_FROM)
        rows = listed + is_shown[listed:].nonzero()[0]
        names = tuple(lifecycle.track_name(self._mission, i) for i in tracks.ids[rows].tolist())
        return FoundTracks(names, means[rows], covariances[rows], np.minimum(existence[rows], 1.0))
