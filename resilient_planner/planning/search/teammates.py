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
from resilient_planner.planning.precompute.forecast import Forecast
from resilient_planner.planning.precompute.motion_primitives import primitives_of

_FILTERS_PER_TARGET = 3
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
    information, strength, closeness = forecast.stacked(teammates.plans)
    owners, cases, weights = _representative_cases(teammates, strength[:, targets])
    others = np.zeros((len(owners), *information.shape[2:]))
    viewers = teammates.alive[cases] & (strength[:, targets[owners]].T > 0)
    rows, robots = np.nonzero(viewers)
    if len(rows):
        watched, firsts = np.unique(rows, return_index=True)
        others[watched] = np.add.reduceat(information[robots, targets[owners[rows]]], firsts)
    approach = np.zeros((len(targets), 2))
    if len(forecast.approach_worth):
        reached = (teammates.alive[:, :, None] * closeness[:, targets]).max(axis=1, initial=0.0)
        approach[:, 0], approach[:, 1] = (
            forecast.approach_worth[targets],
            teammates.weights @ reached,
        )
    filters = FilterBank(
        targets=targets,
        first=np.searchsorted(owners, np.arange(len(targets) + 1)),
        weights=weights * forecast.target_weights[targets[owners]],
        others=others,
        running=others.cumsum(axis=2),
        worth=np.zeros((len(targets), PROBES)),
        approach=approach,
        typical_information=_typical_information(robot),
    )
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


def _representative_cases(
    teammates: TeammatePlans, strength: FloatArray
) -> tuple[NDArray[np.int64], NDArray[np.int64], FloatArray]:
    """For each target, a few cases that stand for all: each filter's target, case and weight.

    Cases in which the others see little of a target matter most, for there the robot adds most. So
    they are ordered by that, and cut into runs of equal importance.
    """
    count = strength.shape[1]
    if len(teammates.alive) == 1 or count == 0:
        return np.arange(count), np.zeros(count, dtype=np.int64), np.ones(count)
    # Not a matrix product, for which BLAS would wake its threads.
    covered = np.einsum("sn,nk->ks", teammates.alive.astype(float), strength)
    order = np.argsort(covered, axis=1, kind="stable")
    covered, weights = np.take_along_axis(covered, order, axis=1), teammates.weights[order]
    importance = (weights / (1 + covered) ** 0.5).cumsum(axis=1)
    importance /= importance[:, -1:]
    middles = (np.arange(_FILTERS_PER_TARGET) + 0.5) / _FILTERS_PER_TARGET
    picks = (importance[:, None] < middles[:, None]).sum(axis=2)
    levels = np.log1p(covered)
    distance = np.abs(levels[:, None] - np.take_along_axis(levels, picks, axis=1)[..., None])
    nearest = distance.argmin(axis=1) + _FILTERS_PER_TARGET * np.arange(count)[:, None]
    totals = np.bincount(nearest.ravel(), weights.ravel(), picks.size)
    shares = totals.astype(float).reshape(picks.shape)
    owners, ranks = np.nonzero(shares > 1e-3)
    return np.ascontiguousarray(owners), order[owners, picks[owners, ranks]], shares[owners, ranks]


def _typical_information(robot: Robot) -> float:
    sensor = robot.sensor
    along, _, across = sensor.information(
        (sensor.min_range_m + sensor.range_m) / 2, sensor.fov_rad / 8
    )
    # The second mean keeps it positive for a sensor that measures in one direction only.
    mean = max(math.sqrt(along * across), (along + across) / 20)
    return float(_OPTIMISM * mean * sensor.detection_probability)
