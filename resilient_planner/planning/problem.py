"""What one planning round is about."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission


@dataclass(frozen=True, eq=False)
class Outlook:
    """K Gaussians worth observing, as they stand when the plan starts.

    For the plain objective they are the targets and every weight is None. A tracking team adds
    places to search and sets weights; see `planning.tracking_objective`.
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
    """(K,) gain for ending the horizon close to a Gaussian, earned by the closest robot alone.

    A robot earns `worth / (1 + d / L)²`, where d is how far the mean lies beyond its sensor's
    range, round any walls, and L is how far the robot can travel in one horizon.
    """
    floors: FloatArray | None = None
    """(K, 4, 4) added to each covariance inside `log_det`, so that enough precision is enough."""


class StandingRobot(NamedTuple):
    """A robot whose plan is not known: it is dead, landed, holding or unheard."""

    name: str
    x: float
    y: float
    height_m: float


@dataclass(frozen=True, eq=False)
class Problem:
    mission: Mission
    outlook: Outlook
    must_continue: bool = False
    """Whether a plan must end at a pose from which the robot can go on for ever."""
    keeps_margins: bool = False
    """Whether pilots will fly the plans, which should then leave room for tracking error."""
    standing: tuple[StandingRobot, ...] = ()
    """Obstacles to every plan, where they were last seen."""
    view_margin: float = 0.0
    """The share of each sensor's range and field of view that plans do not count on."""


def prior_outlook(mission: Mission) -> Outlook:
    """The priors of the known targets, unweighted: the plain objective."""
    known = [target for target in mission.targets if target.prior_mean is not None]
    deviations = [[t.position_std_m] * 2 + [t.velocity_std_mps] * 2 for t in known]
    return Outlook(
        means=np.array([target.prior_mean for target in known], dtype=float).reshape(-1, 4),
        covariances=np.square(deviations).reshape(-1, 4, 1) * np.eye(4),
        process_noise=np.array([target.process_noise for target in known], dtype=float),
    )
