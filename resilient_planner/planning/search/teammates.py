"""The teammates' measurements, as the bank of Kalman filters that one robot's search runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import BoolArray, FloatArray, Pose
from resilient_planner.model.mission import Robot
from resilient_planner.model.plan import Plan
from resilient_planner.planning.kernels.filtering import appraise_targets
from resilient_planner.planning.kernels.layout import PROBES, FilterBank
from resilient_planner.planning.kernels.typical_cases import FILTERS_PER_TARGET, Cases, fill_filters
from resilient_planner.planning.precompute.forecast import Forecast
from resilient_planner.planning.precompute.motion_primitives import primitives_of

_OPTIMISM = 1.2
"""A planned sighting is a little better than one from the middle of the footprint."""


@dataclass(frozen=True, eq=False)
class TeammatePlans:
    """The other robots' plans, and how much each of S cases of who survives counts."""

    plans: Sequence[Plan]
    alive: BoolArray
    """(S, n)"""
    weights: FloatArray
    """(S,) adding up to 1"""

    @classmethod
    def certain(cls, plans: Sequence[Plan]) -> "TeammatePlans":
        return cls(plans, np.ones((1, len(plans)), dtype=bool), np.ones(1))


def build_filter_bank(
    forecast: Forecast, robot: Robot, start: Pose, teammates: TeammatePlans
) -> FilterBank:
    targets = _targets_that_matter(forecast, robot, start)
    sightings = forecast.sightings(teammates.plans)
    approach = np.zeros((len(targets), 2))
    if len(forecast.approach_worth):
        closeness = sightings.closeness[:, targets]
        reached = (teammates.alive[:, :, None] * closeness).max(axis=1, initial=0.0)
        approach[:, 0], approach[:, 1] = (
            forecast.approach_worth[targets],
            teammates.weights @ reached,
        )
    most = FILTERS_PER_TARGET * len(targets)
    others, running = np.zeros((2, most, *sightings.information.shape[1:]))
    filters = FilterBank(
        targets=targets,
        first=np.empty(len(targets) + 1, dtype=np.int64),
        weights=np.empty(most),
        others=others,
        running=running,
        worth=np.zeros((len(targets), PROBES)),
        approach=approach,
        typical_information=_typical_information(robot),
    )
    cases = _cases(teammates, sightings.strength[:, targets])
    count = fill_filters(cases, sightings, forecast.target_weights, filters)
    filters = filters._replace(weights=filters.weights[:count])
    appraise_targets(forecast.gaussians, filters)
    return filters


def _targets_that_matter(forecast: Forecast, robot: Robot, start: Pose) -> NDArray[np.int64]:
    """Those that the robot could see or is paid to approach, and always the nearest."""
    mission = forecast.mission
    means = forecast.gaussians.means[:, :, : mission.horizon]
    travelled = primitives_of(robot, mission.step_s).stride_m * np.arange(1, mission.horizon + 1)
    shortfall = (np.hypot(means[:, 0] - start[0], means[:, 1] - start[1]) - travelled).min(axis=1)
    matters = shortfall <= max(robot.sensor.range_m, shortfall.min(initial=np.inf))
    if len(forecast.approach_worth):
        matters |= forecast.approach_worth > 0
    return np.flatnonzero(matters)


def _cases(teammates: TeammatePlans, strength: FloatArray) -> Cases:
    # Not a matrix product, for which BLAS would wake its threads.
    covered = np.einsum("ns,nk->ks", teammates.alive.T.astype(float, "C"), strength, order="C")
    return Cases(
        np.ascontiguousarray(teammates.alive),
        teammates.weights,
        covered,
        covered.argsort(axis=1),
        np.zeros(FILTERS_PER_TARGET, dtype=np.int64),
        np.zeros(FILTERS_PER_TARGET),
    )


def _typical_information(robot: Robot) -> float:
    sensor = robot.sensor
    along, _, across = sensor.information(
        (sensor.min_range_m + sensor.range_m) / 2, sensor.fov_rad / 8
    )
    # The second mean keeps it positive for a sensor that measures in one direction only.
    mean = max(math.sqrt(along * across), (along + across) / 20)
    return float(_OPTIMISM * mean * sensor.detection_probability)
