"""What a robot believes about the targets."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import BoolArray, FloatArray

IntArray = NDArray[np.int64]
ByteArray = NDArray[np.uint8]

NEVER = -1
ANYONE, STRANGER = -1, -2
"""The claims of a detection without a name: from an unlabelled sensor, and from a labelled one."""
LEVELS = 6
"""Of process noise, among which a track learns."""


class Tracks(NamedTuple):
    """The filter's state, a row for each track's likeliest hypothesis, by id, and then the others.

    An anchor is the Gaussian that held `ages` steps ago, usually at the last sighting. Together
    with its age it fixes a set of sample paths (see `particles`), so all that has been learnt
    since by not seeing the target is one byte per path.
    """

    anchor_means: FloatArray
    """(M, 4)"""
    anchor_covariances: FloatArray
    """(M, 4, 4)"""
    ages: IntArray
    """(M,) steps since the anchor."""
    last_seen: IntArray
    """(M,) step of the last detection, or NEVER."""
    misses: ByteArray
    """(M, paths): how unlikely it is that a target on this path went unseen, on a log scale."""
    pose_covariances: FloatArray
    """(M, 4, 3 robots): of the anchor's error with the robots' pose errors; see `correlated`.
    It has no columns while every pose has been exact."""
    agility: FloatArray
    """(M, LEVELS): the weight of each level of process noise; zeros if it is not learnt."""
    banks: FloatArray
    """(M, LEVELS, 14): each level's mean and lower triangle at the last sighting, or zeros."""
    weights: FloatArray
    """(M,): those of a track's hypotheses sum to the chance that there is such a target."""
    confirmed: BoolArray
    ids: IntArray
    """(M,): from -M to -1 for listed targets, and else for the detection that started the track."""
    claims: IntArray
    """(M,): the listed target that it must be of, if any: an index, ANYONE or STRANGER."""
    novelty: FloatArray
    """(M,): the undetected targets per m² where it started."""

    def copy(self) -> "Tracks":
        return Tracks._make([field.copy() for field in self])

    def aged(self) -> "Tracks":
        """A step older. It has its own ages, misses and weights, and shares the rest."""
        return self._replace(
            ages=self.ages + 1, misses=self.misses.copy(), weights=self.weights.copy()
        )

    def take(self, rows: NDArray[np.intp]) -> "Tracks":
        return Tracks._make([field[rows] for field in self])

    def widened(self, columns: int) -> "Tracks":
        """With zeros for `pose_covariances`, if that has no columns yet."""
        if self.pose_covariances.shape[2]:
            return self
        return self._replace(pose_covariances=np.zeros((len(self.ages), 4, columns)))


class FoundTracks(NamedTuple):
    """The confirmed tracks of unlisted targets that are more likely there than not."""

    names: tuple[str, ...]
    means: FloatArray
    """(N, 4)"""
    covariances: FloatArray
    """(N, 4, 4)"""
    existence: FloatArray

    @classmethod
    @cache
    def none(cls) -> "FoundTracks":
        return cls((), np.empty((0, 4)), np.empty((0, 4, 4)), np.empty(0))


@dataclass(frozen=True, eq=False)
class Belief:
    """Never changed once made, so robots may keep old ones and replay scans from them."""

    step: int
    means: FloatArray
    """(M, 4): each listed target's posterior mean of (x, y, vx, vy), always inside the arena."""
    covariances: FloatArray
    """(M, 4, 4): the spread about that mean."""
    tracks: Tracks
    found: FoundTracks
    undetected: FloatArray
    """The expected number of targets that nobody has detected, in each cell of a grid."""
