"""The part of a step that comes before and after the update, when detections are in doubt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation import agility, particles
from resilient_planner.estimation.association import adoption, jipda, lifecycle, undetected
from resilient_planner.estimation.association.detections import in_view, locate
from resilient_planner.estimation.batches import Batch
from resilient_planner.estimation.belief import ANYONE, FoundTracks, Tracks
from resilient_planner.estimation.misses import without_paths
from resilient_planner.estimation.sightings import Assignment
from resilient_planner.estimation.tracks import Dynamics, path_states
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission

# The chance that a listed target is nowhere near its track, or that the team is wrong to expect no
# unlisted target somewhere. It lets a run of detections start a track wherever that is.
_ASTRAY = 0.03
# False alarms in a scan of a sensor that is said to have none.
_LEAST_UNLABELLED, _LEAST_LABELLED = 0.01, 1e-9


class Associated(NamedTuple):
    """The tracks and their predictions have a new row for each detection."""

    tracks: Tracks
    means: FloatArray
    covariances: FloatArray
    assignment: Assignment
    spreads: FloatArray
    disproved: BoolArray


class Associator:
    def __init__(self, mission: Mission) -> None:
        self._mission, self._grid = mission, undetected.grid_of(mission)
        self._velocity_variance = agility.new_velocity_variance(mission)
        self._ids_per_step = lifecycle.ids_per_step(mission)
        self._scan_keys = {}
        for index, robot in enumerate(mission.robots):
            least = _LEAST_LABELLED if robot.labelled else _LEAST_UNLABELLED
            each_m2 = robot.sensor.footprint_m2 * len(mission.labels_of(robot))
            clutter = max(robot.false_alarms, least) / each_m2
            first_id = index * lifecycle.IDS_PER_SCAN
            self._scan_keys[robot.name] = robot.sensor.detection_probability, clutter, first_id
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
        batches: Sequence[Batch],
        counts: FloatArray,
    ) -> Associated:
        """Decide which track takes each detection. What was not seen lowers `counts` in place."""
        mission, numbers, old = self._mission, particles.draws(), len(means)
        scans = [scan for batch in batches for scan in batch.scans]
        chances, clutter, first_ids = np.array([self._scan_keys[s.robot] for s in scans]).T.copy()
        found, originals = locate(mission, batches, dynamics.bounds)
        states = path_states(tracks, dynamics, numbers, step, 0, np.ones(old, dtype=bool))
        points = np.concatenate([states.reshape(-1, 4)[:, :2], found.positions, self._grid.centres])
        visible = in_view(mission.arena, batches, points)
        novelty = undetected.densities(self._grid, counts, found.positions) + self._least_novelty
        births = np.where(found.claims < 0, novelty, self._astray)
        births[found.claims == ANYONE] += len(mission.targets) * self._astray
        spared = np.zeros(old, dtype=bool)
        for seen in (seen for scan in scans for seen in scan.detections if not seen.weight):
            if seen.target in mission.target_index:
                spared[mission.target_index[seen.target]] = True
        if len(counts):
            undetected.apply_scans(counts, visible, chances)

        first_ids = first_ids.astype(np.int64) + step * self._ids_per_step
        new = (found, step, first_ids, novelty, self._velocity_variance, agility.FOUND_PRIOR)
        tracks, means, covariances = lifecycle.with_a_row_for_each(tracks, means, covariances, *new)
        evidence = jipda.Evidence(chances, clutter, births, visible, spared)
        takers, spreads, missed = jipda.associate(
            tracks, means, covariances, states, found, evidence, numbers, dynamics.bounds
        )
        tracks.anchor_means[old:], tracks.anchor_covariances[old:] = means[old:], covariances[old:]
        assignment: Assignment = {scan.robot: {} for scan in scans}
        for seen, scan, row in zip(originals, found.scans.tolist(), takers.tolist(), strict=True):
            if 0 <= row < old:
                assignment[scans[scan].robot][row] = seen
        disproved = np.zeros(len(means), dtype=bool)
        disproved[:old] = without_paths(mission.arena, tracks, states, missed)
        return Associated(tracks, means, covariances, assignment, spreads, disproved)

    def hand_over(
        self,
        tracks: Tracks,
        dynamics: Dynamics,
        means: FloatArray,
        covariances: FloatArray,
        disproved: BoolArray,
    ) -> None:
        """Give each sure track to the older one that has lost its target, if there is one."""
        is_ripe = tracks.existence >= lifecycle.CONFIRMED_FROM
        keys = (particles.draws(), self._ids_per_step, self._velocity_variance)
        while True:
            parents = adoption.parents_of(tracks, means, covariances, is_ripe, *keys)
            child = int((parents >= 0).argmax()) if len(parents) else 0
            if not len(parents) or parents[child] < 0:
                return
            adoption.adopt(tracks, dynamics, means, covariances, int(parents[child]), child)
            is_ripe[child] = disproved[parents[child]] = False

    def prune(
        self, tracks: Tracks, covariances: FloatArray, step: int, counts: FloatArray
    ) -> Tracks:
        """A target whose track has grown too wide joins the undetected, in `counts`."""
        tracks, given_up = lifecycle.survivors(tracks, covariances, step, self._widest_m2)
        if given_up and self._grid.is_open.any():
            counts[self._grid.is_open] += given_up / self._grid.is_open.sum()
        return lifecycle.at_most(tracks, len(self._mission.targets))

    def published(self, tracks: Tracks, means: FloatArray, covariances: FloatArray) -> FoundTracks:
        if self._mission.unlisted is None:
            return FoundTracks.none()
        is_likely = tracks.confirmed & (tracks.existence >= lifecycle.PUBLISHED_FROM)
        rows = np.flatnonzero(is_likely & (tracks.ids >= 0))
        names = tuple(lifecycle.track_name(self._mission, i) for i in tracks.ids[rows].tolist())
        return FoundTracks(names, means[rows], covariances[rows], tracks.existence[rows])
