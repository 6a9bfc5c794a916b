"""The part of a step that comes before and after the update, when detections are in doubt."""

from collections.abc import Sequence

import numpy as np

from resilient_planner.estimation import agility
from resilient_planner.estimation.association import adoption, lifecycle
from resilient_planner.estimation.association.mixtures import Mixtures, mixtures, published
from resilient_planner.estimation.association.reading import ScanReader, add_pose_errors
from resilient_planner.estimation.association.settings import settings_of
from resilient_planner.estimation.association.step import Associated, associate, look, whole_step
from resilient_planner.estimation.batches import Batcher
from resilient_planner.estimation.belief import Belief, FoundTracks, IntArray, Tracks
from resilient_planner.estimation.correlated import is_plain
from resilient_planner.estimation.sightings import Assignment
from resilient_planner.estimation.tracks import path_states, predicted, summarise
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Scan


class Associator:
    def __init__(self, mission: Mission, batcher: Batcher) -> None:
        self._mission, self._settings = mission, settings_of(mission)
        self._reader = ScanReader(mission, batcher.first_alike)

    def can_step_at_once(self, tracks: Tracks, scans: Sequence[Scan]) -> bool:
        return not self._reader.must_narrow_views and is_plain(tracks, scans)

    def step_at_once(self, belief: Belief, scans: Sequence[Scan]) -> Belief:
        settings, step = self._settings, belief.step + 1
        views, table, _ = self._reader.read(scans)
        tracks, counts, is_adoption_due, ids, shown = whole_step(
            settings, belief.tracks.aged(), step, views, table, belief.undetected
        )
        if is_adoption_due or self._has_too_many(tracks):
            return self.belief(step, self.confirm(tracks, step), counts)
        return self._belief(step, tracks, counts, ids, shown)

    def associate(
        self,
        tracks: Tracks,
        step: int,
        means: FloatArray,
        covariances: FloatArray,
        scans: Sequence[Scan],
        counts: FloatArray,
    ) -> tuple[Associated, Assignment | None]:
        """With an assignment where errors are correlated, for `correlated` to pool."""
        views, table, originals = self._reader.read(scans)
        given = self._settings, tracks, step, means, covariances, views, table
        found, visibility = look(*given)
        add_pose_errors(found, scans)
        if self._reader.must_narrow_views:
            points = np.concatenate([found.positions, self._settings.grid.centres])
            self._reader.narrow_views(scans, visibility, means, points)
        result: Associated = associate(*given, found, visibility, counts)
        if is_plain(tracks, scans):
            return result, None
        detections = [originals[row] for row in found.rows]
        return result, {
            scan.robot: {row: detections[each] for row, each in enumerate(own) if each >= 0}
            for scan, own in zip(scans, result.taken.T.tolist(), strict=True)
        }

    def confirm(self, tracks: Tracks, step: int) -> Tracks:
        """Confirm each sure track, unless an older one that has lost its target takes it over."""
        settings, dynamics = self._settings, self._settings.dynamics
        while True:
            means, covariances = predicted(tracks, dynamics, 0)
            child, parent = adoption.confirm_or_find_parent(settings, tracks, means, covariances)
            if child != adoption.NOBODY:
                adoption.adopt(tracks, dynamics, step, means, covariances, parent, child)
            elif not self._has_too_many(tracks):
                return tracks
            tracks = lifecycle.in_order(tracks, settings.listed)

    def belief(self, step: int, tracks: Tracks, counts: FloatArray) -> Belief:
        moments = summarise(tracks, self._settings.dynamics, self._settings.numbers, step, 0)
        ids, shown = published(tracks.ids, tracks.weights, tracks.confirmed, *moments)
        return self._belief(step, tracks, counts, ids, shown)

    def warm_up(self, belief: Belief) -> None:
        """Load what only an adoption or a planner calls from Python."""
        tracks, dynamics, step = belief.tracks.copy(), self._settings.dynamics, belief.step
        none = np.zeros(len(tracks.ids), dtype=bool)
        moments = predicted(tracks, dynamics, 0)
        agility.learn(tracks, dynamics, step, *moments, none, np.zeros((0, 2)), np.zeros((0, 2, 2)))
        path_states(tracks, dynamics, self._settings.numbers, step, 0, none)
        mixtures(tracks.ids, tracks.weights, *moments)

    def _has_too_many(self, tracks: Tracks) -> bool:
        return len(tracks.ids) > self._settings.listed + lifecycle.MOST_FOUND

    def _belief(
        self, step: int, tracks: Tracks, counts: FloatArray, ids: IntArray, shown: Mixtures
    ) -> Belief:
        mission, listed, found = self._mission, self._settings.listed, FoundTracks.none()
        if not len(tracks.ids):
            # A checkpoint without rows cannot tell that a pose was once uncertain.
            tracks = tracks._replace(pose_covariances=np.zeros((0, 4, 0)))
        means, covariances, existence = shown
        means.flags.writeable = covariances.flags.writeable = False
        if mission.unlisted and len(ids) > listed:
            names = tuple([lifecycle.track_name(mission, each) for each in ids[listed:].tolist()])
            found = FoundTracks(names, means[listed:], covariances[listed:], existence[listed:])
        return Belief(step, means[:listed], covariances[:listed], tracks, found, counts)
