"""The filter that every robot runs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from resilient_planner.estimation import agility, codec, fusion, particles
from resilient_planner.estimation.association import undetected
from resilient_planner.estimation.association.associator import Associator
from resilient_planner.estimation.batches import Batcher
from resilient_planner.estimation.belief import LEVELS, NEVER, Belief, FoundTracks, Tracks
from resilient_planner.estimation.correction import correct
from resilient_planner.estimation.correlated import correlated_sightings, is_plain, with_pose_errors
from resilient_planner.estimation.dynamics import dynamics_of, of_each_row
from resilient_planner.estimation.misses import apply_misses
from resilient_planner.estimation.sightings import Assignment, Sightings, by_name, sightings_of
from resilient_planner.estimation.tracks import (
    allow_for_walls,
    predicted,
    renew_anchors,
    spread_evenly,
    summarise,
)
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Detection, Scan

# A prior with no spread at all has no entropy and no inverse.
_LEAST_PRIOR_STD = 1e-9


class Tracker:
    """Computes each belief from the last. It has no state: equal scans give equal beliefs."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._dynamics = dynamics_of(mission)
        self._batcher = Batcher(mission)
        self._associator = Associator(mission, self._batcher) if mission.needs_association else None

    def prior(self) -> Belief:
        """The belief at step 0. A target with no prior is equally likely to be anywhere."""
        count = len(self._mission.targets)
        means, covariances = np.zeros((count, 4)), np.zeros((count, 4, 4))
        for index, target in enumerate(self._mission.targets):
            stds = np.maximum([target.position_std_m, target.velocity_std_mps], _LEAST_PRIOR_STD)
            covariances[index] = np.diag(np.repeat(stds**2, 2))
            if target.prior_mean is None:
                spread_evenly(means[index], covariances[index], self._dynamics.bounds)
            else:
                means[index] = target.prior_mean
        learns = np.array([target.learns_agility for target in self._mission.targets], dtype=float)
        tracks = Tracks(
            means,
            covariances,
            ages=np.zeros(count, dtype=np.int64),
            last_seen=np.full(count, NEVER, dtype=np.int64),
            misses=np.zeros((count, particles.PATHS), dtype=np.uint8),
            pose_covariances=np.zeros((count, 4, 0)),
            agility=np.outer(learns, agility.LISTED_PRIOR),
            banks=np.zeros((count, LEVELS, 14)),
            weights=np.ones(count),
            confirmed=np.ones(count, dtype=bool),
            ids=np.arange(-count, 0, dtype=np.int64),
            claims=np.arange(count, dtype=np.int64),
            novelty=np.zeros(count),
        )
        return self._belief(0, tracks, undetected.at_start(self._mission))

    def advance(self, belief: Belief, scans: Sequence[Scan]) -> Belief:
        """Predict one step, then apply that step's scans, which come sorted by robot."""
        if self._associator and self._associator.can_step_at_once(belief.tracks, scans):
            return self._associator.step_at_once(belief, scans)
        mission, dynamics, step = self._mission, self._dynamics, belief.step + 1
        tracks, counts = with_pose_errors(mission, belief.tracks.copy(), scans), belief.undetected
        tracks.ages[:] += 1
        means, covariances = predicted(tracks, dynamics, 0)
        if mission.arena.has_obstacles:
            allow_for_walls(tracks, dynamics, particles.draws(), step, means, covariances)
        if self._associator is None:
            self._correct_by_name(tracks, step, means, covariances, scans)
            return self._belief(step, tracks, counts)
        (tracks, means, covariances, _, sightings, disproved, counts), assignment = (
            self._associator.associate(tracks, step, means, covariances, scans, counts)
        )
        if assignment is None:
            crosses = np.zeros((len(means), 4, 2))
        else:
            sightings, crosses = self._correlated(tracks, means, covariances, scans, assignment)
        correct(tracks, dynamics, step, means, covariances, sightings, crosses, disproved)
        return self._belief(step, self._associator.confirm(tracks, step), counts)

    def skip(self, belief: Belief, steps: int) -> Belief:
        """The belief after many steps without scans, at once. Found tracks are given up.

        Its anchors are as old as they can be, so whatever a peer knows wins when the two are fused.
        """
        mission, tracks = self._mission, belief.tracks.take(np.flatnonzero(belief.tracks.ids < 0))
        dynamics, last_steps = self._dynamics, particles.OLDEST_AGE - 1
        tracks.ages[:] += max(steps - last_steps, 0)
        none = np.zeros(len(tracks.ages), dtype=bool)
        renew_anchors(tracks, dynamics, *predicted(tracks, dynamics, 0), none)
        tracks.ages[:] += min(steps, last_steps)
        counts = np.maximum(belief.undetected, undetected.at_start(mission))
        return self._belief(belief.step + steps, tracks, counts)

    def fuse(self, first: Belief, second: Belief) -> Belief:
        """A conservative join of two beliefs of one step, whatever scans they have in common."""
        if first.step != second.step:
            raise ValueError(f"cannot fuse beliefs of steps {first.step} and {second.step}")
        tracks = fusion.fuse(self._mission, first.tracks, second.tracks)
        # Each cell has been searched at least as well as either side says.
        return self._belief(first.step, tracks, np.minimum(first.undetected, second.undetected))

    def encode(self, belief: Belief) -> FloatArray:
        """At most `codec.max_size` numbers, from which `decode` makes the same belief."""
        return codec.encode(self._mission, belief.tracks, belief.undetected)

    def decode(self, step: int, array: FloatArray) -> Belief:
        """Raises ValueError for anything that is not a sound belief of this mission and step."""
        if not 0 <= step < 2**53:
            raise ValueError(f"a belief cannot be of step {step}")
        return self._belief(int(step), *codec.decode(self._mission, self.prior(), array, step))

    def warm_up(self) -> None:
        """Compile or load everything that a mission will call."""
        mission, belief, robot = self._mission, self.prior(), self._mission.robots[0]
        spread_evenly(np.zeros(4), np.eye(4), self._dynamics.bounds)
        particles.path_weights(np.zeros(particles.PATHS, dtype=np.uint8), particles.draws())
        of_each_row(belief.tracks, self._dynamics)
        everyone = np.ones(len(mission.targets), dtype=bool)
        apply_misses(mission, belief.tracks.copy(), 0, [], everyone)
        x, y = (belief.means[0, :2] if mission.targets else self._dynamics.bounds.mean(1)).tolist()
        pose, name = (x - robot.sensor.range_m / 2, y, 0.0), mission.labels_of(robot)[0]
        first, second = robot.sensor.measure(pose, np.array([[x, y]]))[0].tolist()
        seen = Detection(name, (first, second))
        # One with an age takes the longer way, of correlated errors.
        for detections in ((), (seen,), (seen,), (replace(seen, age_s=mission.step_s / 2),)):
            belief = self.advance(belief, [Scan(robot.name, belief.step + 1, pose, detections)])
        self.fuse(belief, belief)
        if self._associator:
            self._associator.warm_up(belief)

    def _correct_by_name(
        self,
        tracks: Tracks,
        step: int,
        means: FloatArray,
        covariances: FloatArray,
        scans: Sequence[Scan],
    ) -> None:
        mission, dynamics = self._mission, self._dynamics
        assignment, batches = by_name(mission, scans), self._batcher.batches(scans)
        if is_plain(tracks, scans):
            sightings = sightings_of(assignment, batches, means, covariances, dynamics.bounds)
            crosses = np.zeros((len(means), 4, 2))
        else:
            sightings, crosses = self._correlated(tracks, means, covariances, scans, assignment)
        unseen = ~sightings.seen & bool(scans)
        unlocated = [d.target for scan in scans for d in scan.detections if not d.weight]
        for target in mission.target_index.keys() & unlocated:
            unseen[mission.target_index[target]] = False
        disproved = apply_misses(mission, tracks, step, batches, unseen)
        correct(tracks, dynamics, step, means, covariances, sightings, crosses, disproved)

    def _correlated(
        self,
        tracks: Tracks,
        means: FloatArray,
        covariances: FloatArray,
        scans: Sequence[Scan],
        assignment: Assignment,
    ) -> tuple[Sightings, FloatArray]:
        mission, dynamics = self._mission, self._dynamics
        return correlated_sightings(
            mission, self._batcher, scans, assignment, tracks, dynamics, means, covariances
        )

    def _belief(self, step: int, tracks: Tracks, counts: FloatArray) -> Belief:
        if self._associator:
            return self._associator.belief(step, tracks, counts)
        means, covariances = summarise(tracks, self._dynamics, particles.draws(), step, 0)
        means.flags.writeable = covariances.flags.writeable = False
        return Belief(step, means, covariances, tracks, FoundTracks.none(), counts)
