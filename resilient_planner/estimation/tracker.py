"""The filter that every robot runs."""

from collections.abc import Sequence

import numpy as np

from resilient_planner.estimation import codec, fusion, particles
from resilient_planner.estimation.batches import Batcher
from resilient_planner.estimation.belief import NEVER, Belief, Tracks
from resilient_planner.estimation.correlated import correlated_sightings, with_pose_errors
from resilient_planner.estimation.misses import apply_misses
from resilient_planner.estimation.sightings import sightings_of
from resilient_planner.estimation.tracks import (
    allow_for_walls,
    apply_sightings,
    dynamics_of,
    path_states,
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
        self._has_bound_targets = bool(self._dynamics.bound.any())
        self._batcher = Batcher(mission)
        self._uncorrelated = np.zeros((len(mission.targets), 4, 2))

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
        ages, last_seen = np.zeros(count, dtype=np.int64), np.full(count, NEVER, dtype=np.int64)
        misses = np.zeros((count, particles.PATHS), dtype=np.uint8)
        exact = np.zeros((count, 4, 0))
        return self._belief(0, Tracks(means, covariances, ages, last_seen, misses, exact))

    def advance(self, belief: Belief, scans: Sequence[Scan]) -> Belief:
        """Predict one step, then apply that step's scans, which come sorted by robot."""
        mission, dynamics, step = self._mission, self._dynamics, belief.step + 1
        tracks = with_pose_errors(mission, belief.tracks.copy(), scans)
        tracks.ages[:] += 1
        means, covariances = predicted(tracks, dynamics, 0)
        if self._has_bound_targets:
            allow_for_walls(tracks, dynamics, particles.draws(), step, means, covariances)
        disproved = np.zeros(len(means), dtype=bool)
        if scans:
            batches = self._batcher.batches(scans)
            unlocated = []
            if not tracks.pose_covariances.size and all(scan.is_plain for scan in scans):
                sightings = sightings_of(mission, batches, means, covariances, dynamics.bounds)
                crosses = self._uncorrelated
            else:
                sightings, crosses = correlated_sightings(
                    mission, self._batcher, scans, tracks, dynamics, means, covariances
                )
                unlocated = [d.target for scan in scans for d in scan.detections if not d.weight]
            apply_sightings(tracks, dynamics, step, means, covariances, *sightings, crosses)
            unseen = ~sightings.seen
            for target in mission.target_index.keys() & unlocated:
                unseen[mission.target_index[target]] = False
            states = path_states(tracks, dynamics, particles.draws(), step, 0, unseen)
            disproved = apply_misses(mission.arena, tracks, batches, states, unseen)
        renew_anchors(tracks, dynamics, means, covariances, disproved)
        return self._belief(step, tracks)

    def fuse(self, first: Belief, second: Belief) -> Belief:
        """A conservative join of two beliefs of one step, whatever scans they have in common."""
        if first.step != second.step:
            raise ValueError(f"cannot fuse beliefs of steps {first.step} and {second.step}")
        return self._belief(first.step, fusion.fuse(first.tracks, second.tracks))

    def encode(self, belief: Belief) -> FloatArray:
        """At most `codec.max_size` numbers, from which `decode` makes the same belief."""
        return codec.encode(belief.tracks)

    def decode(self, step: int, array: FloatArray) -> Belief:
        """Raises ValueError for anything that is not a sound belief of this mission and step."""
        if not 0 <= step < 2**53:
            raise ValueError(f"a belief cannot be of step {step}")
        targets, robots = len(self._mission.targets), len(self._mission.robots)
        return self._belief(int(step), codec.decode(array, targets, robots, step))

    def warm_up(self) -> None:
        """Compile or load everything that a mission will call."""
        mission, bounds = self._mission, self._dynamics.bounds
        belief = self.prior()
        spread_evenly(np.zeros(4), np.eye(4), bounds)
        particles.path_weights(belief.tracks.misses[0], particles.draws())
        x, y = belief.means[0, :2].tolist()
        for detections in ((), (Detection(mission.targets[0].name, (0.0, 0.0)),)):
            self.advance(belief, [Scan(mission.robots[0].name, 1, (x, y, 0.0), detections)])

    def _belief(self, step: int, tracks: Tracks) -> Belief:
        means, covariances = summarise(tracks, self._dynamics, particles.draws(), step, 0)
        means.flags.writeable = covariances.flags.writeable = False
        return Belief(step, means, covariances, tracks)
