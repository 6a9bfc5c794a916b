"""What one planning round is about."""

from dataclasses import dataclass

from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission


@dataclass(frozen=True, eq=False)
class Outlook:
    """K Gaussians worth observing, as they stand when the plan starts.

    For the plain objective they are the targets and every weight is None. A tracking team adds
    places to search and sets weights; see `planning.aids`.
    """

    means: FloatArray
    """(K, 4)"""
    covariances: FloatArray
    """(K, 4, 4)"""
    process_noise: FloatArray
    """(K,)"""
    target_weights: FloatArray | None = None
    """(K,) factors on each Gaussian's term of the gain."""
    step_weights: FloatArray | None = None
    """(T,) factors on each step's term of the gain."""
    approach_worth: FloatArray | None = None
    """(K,) gain for ending the horizon close to a Gaussian, earned by the closest robot alone."""


@dataclass(frozen=True, eq=False)
class Problem:
    mission: Mission
    outlook: Outlook
    must_continue: bool = False
    """Whether a plan must end at a pose from which the robot can go on for ever."""
