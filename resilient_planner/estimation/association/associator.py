"""The part of a step that comes before and after the update, when detections are in doubt."""

from collections.abc import Sequence

import numpy as np

from resilient_planner.estimation import particles
from resilient_planner.estimation.association import adoption, lifecycle, undetected
from resilient_planner.estimation.association.mixtures import published
from resilient_planner.estimation.association.reading import ScanReader, add_pose_errors
from resilient_planner.estimation.association.step import Associated, Settings, associate, look
from resilient_planner.estimation.batches import Batcher
from resilient_planner.estimation.belief import FoundTracks, Tracks
from resilient_planner.estimation.correlated import is_plain
from resilient_planner.estimation.dynamics import dynamics_of
from resilient_planner.estimation.sightings import Assignment
from resilient_planner.estimation.tracks import predicted
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Scan

# The chance that a listed target is nowhere near its track, or that the team is wrong to expect no
# unlisted target somewhere. It lets a run of detections start a track wherever that is.
_ASTRAY = 0.03


class Associator:
    def __init__(self, mission: Mission, batcher: Batcher) -> None:
        self._mission, self._dynamics = mission, dynamics_of(mission)
        self._grid = undetected.grid_of(mission)
        self._cells = np.ascontiguousarray(self._grid.centres.T)
        self._reader = ScanReader(mission, batcher.first_alike)
        astray = _ASTRAY / float(np.ptp(self._dynamics.bounds, axis=1).prod())
        self._settings = Settings(
            listed=len(mission.targets),
            ids_per_step=lifecycle.ids_per_step(mission),
            exit_chance=float(mission.unlisted.exit_chance) if mission.unlisted else 0.0,
            astray=astray,
            least_novelty=astray * (1.0 if mission.unlisted else _ASTRAY),
            widest_m2=2.0 * max(robot.sensor.range_m for robot in mission.robots) ** 2,
        )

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
        given = tracks, self._dynamics, particles.draws(), step, means, covariances, views, table
        found, visibility = look(*given, self._cells)
        add_pose_errors(found, scans)
        if self._reader.must_narrow_views:
            points = np.concatenate([found.positions, self._grid.centres])
            self._reader.narrow_views(scans, visibility, means, points)
        result: Associated = associate(
            *given, found, visibility, self._settings, self._grid, counts
        )
        if is_plain(tracks, scans):
            return result, None
        detections = [originals[row] for row in found.rows]
        return result, {
            scan.robot: {row: detections[each] for row, each in enumerate(own) if each >= 0}
            for scan, own in zip(scans, result.taken.T.tolist(), strict=True)
        }

    def confirm(
        self, tracks: Tracks, step: int, means: FloatArray, covariances: FloatArray
    ) -> Tracks:
        """Confirm each sure track, unless an older one that has lost its target takes it over."""
        dynamics, listed = self._dynamics, self._settings.listed
        variance = dynamics.velocity_variances[-1]
        keys = (self._settings.ids_per_step, variance, listed * self._settings.astray)
        while True:
            child, parent = adoption.confirm_or_find_parent(tracks, means, covariances, *keys)
            if child != adoption.NOBODY:
                adoption.adopt(tracks, dynamics, step, means, covariances, parent, child)
            elif len(means) <= listed + lifecycle.MOST_FOUND:
                return tracks
            tracks = lifecycle.in_order(tracks, listed)
            means, covariances = predicted(tracks, dynamics, 0)

    def estimates(
        self, tracks: Tracks, means: FloatArray, covariances: FloatArray
    ) -> tuple[FloatArray, FloatArray, FoundTracks]:
        """The listed targets' moments and the found tracks, from the moments of the hypotheses."""
        listed, finds = self._settings.listed, self._mission.unlisted is not None
        ids, (means, covariances, existence) = published(
            tracks.ids, tracks.weights, tracks.confirmed, means, covariances
        )
        found = FoundTracks.none()
        if finds and len(ids) > listed:
            names = [lifecycle.track_name(self._mission, each) for each in ids[listed:].tolist()]
            found = FoundTracks(
                tuple(names), means[listed:], covariances[listed:], existence[listed:]
            )
        return means[:listed], covariances[:listed], found
