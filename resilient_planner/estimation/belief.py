"""What a robot believes about the targets."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import FloatArray

IntArray = NDArray[np.int64]
ByteArray = NDArray[np.uint8]

NEVER = -1


class Tracks(NamedTuple):
    """The filter's state, one row per target.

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

    def copy(self) -> "Tracks":
        return Tracks(
            self.anchor_means.copy(),
            self.anchor_covariances.copy(),
            self.ages.copy(),
            self.last_seen.copy(),
            self.misses.copy(),
            self.pose_covariances.copy(),
        )

    def widened(self, columns: int) -> "Tracks":
        """With zeros for `pose_covariances`, if that has no columns yet."""
        if self.pose_covariances.size:
            return self
        return self._replace(pose_covariances=np.zeros((len(self.ages), 4, columns)))


@dataclass(frozen=True, eq=False)
class Belief:
    """Never changed once made, so robots may keep old ones and replay scans from them."""

    step: int
    means: FloatArray
    """(M, 4): the posterior mean of (x, y, vx, vy), always inside the arena."""
    covariances: FloatArray
    """(M, 4, 4): the spread about that mean."""
    tracks: Tracks
