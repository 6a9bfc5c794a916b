"""A problem in the kernels' terms, and what each plan would observe of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.plan import Plan
from resilient_planner.model.targets import reflect
from resilient_planner.planning.kernels import covariance
from resilient_planner.planning.kernels.covariance import Gaussians
from resilient_planner.planning.kernels.gains import Sightings
from resilient_planner.planning.kernels.layout import Lookahead
from resilient_planner.planning.kernels.sensing import sense_path
from resilient_planner.planning.kernels.sensor_code import compiled_sensor_of
from resilient_planner.planning.kernels.simd import padded
from resilient_planner.planning.precompute.motion_primitives import primitives_of
from resilient_planner.planning.precompute.obstacle_segments import walls_of
from resilient_planner.planning.precompute.roadmap import roadmap_of
from resilient_planner.planning.problem import Problem

OBJECTIVES = {
    "log_det": covariance.LOG_DET,
    "trace": covariance.TRACE,
    "mutual_information": covariance.MUTUAL_INFORMATION,
}
_LOOKAHEAD_STRIDES = 2
_SPARE_PLANS = 64
"""Kept beyond two for each robot, which a draft's working and best plans need."""


@dataclass(frozen=True, eq=False)
class PlanInformation:
    """The information that one plan gathers."""

    information: FloatArray
    """(V, 3, T padded), of the Gaussians that it sees"""
    strength: FloatArray
    """(K,) grows with all that it measures of a Gaussian; zero if it never sees it"""
    closeness: FloatArray
    """(K,) the share of `approach_worth` that it earns; empty if there is none"""


class Forecast:
    def __init__(self, problem: Problem) -> None:
        mission, outlook = problem.mission, problem.outlook
        self.mission = mission
        self.view_margin = problem.view_margin
        self.walls = walls_of(mission.arena)
        self.gaussians = _gaussians(problem)
        self.lookahead = _lookahead(self.gaussians.step_weights)
        self.end_positions = self.gaussians.means[:, :, mission.horizon - 1]
        self.target_weights = _floats(outlook.target_weights, np.ones(len(outlook.means)))
        self.approach_worth = _floats(outlook.approach_worth, np.empty(0))
        self._nothing_seen = np.empty((0, 3, padded(mission.horizon)))
        self._remembered: dict[Plan, PlanInformation] = {}

    def plan_information(self, plan: Plan) -> PlanInformation:
        # Not an lru_cache of the method: that cycle would keep the arrays until a full collection.
        remembered = self._remembered
        remembered[plan] = found = remembered.pop(plan, None) or self._sense(plan)
        if len(remembered) > 2 * len(self.mission.robots) + _SPARE_PLANS:
            remembered.pop(list(remembered)[0], None)  # noqa: RUF015 (atomic, unlike an iterator)
        return found

    def _sense(self, plan: Plan) -> PlanInformation:
        mission, means = self.mission, self.gaussians.means
        robot, poses = mission.robot_by_name[plan.robot], plan.poses(mission)
        # A pose that is not a number sees nothing, so the padding stays zero.
        path = np.full((4, means.shape[2]), np.nan)
        x, y, heading = poses[1:].T
        path[:, : mission.horizon] = x, y, np.cos(heading), np.sin(heading)
        information, strength = np.zeros((len(means), 3, means.shape[2])), np.empty(len(means))
        sensor = compiled_sensor_of(robot.sensor, self.view_margin)
        sense_path(sensor, self.walls, path, means, information, strength)
        closeness = self.approach_worth
        if len(closeness):
            distances = self.distances(plan.robot, poses[-1, :2], self.end_positions)
            reach_m = mission.horizon * primitives_of(robot, mission.step_s).stride_m
            closeness = (1 + np.maximum(distances - robot.sensor.range_m, 0.0) / reach_m) ** -2
        return PlanInformation(information[strength > 0], strength, closeness)

    def distances(self, robot: str, position: FloatArray, goals: FloatArray) -> FloatArray:
        """How far the robot must travel to each goal."""
        roadmap = roadmap_of(self.mission.arena, self.mission.robot_by_name[robot])
        return roadmap.distances(position, goals) if roadmap else np.hypot(*(goals - position).T)

    def sightings(self, plans: Sequence[Plan]) -> Sightings:
        each = [self.plan_information(plan) for plan in plans]
        shape = len(each), len(self.target_weights)
        strength = np.array([one.strength for one in each]).reshape(shape)
        return Sightings(
            np.concatenate([self._nothing_seen, *(one.information for one in each)]),
            (strength > 0).cumsum().reshape(shape) - 1,
            strength,
            np.array([one.closeness for one in each]).reshape(len(each), len(self.approach_worth)),
        )


@lru_cache(maxsize=2)
def forecast_of(problem: Problem) -> Forecast:
    return Forecast(problem)


def _floats(given: FloatArray | None, default: FloatArray) -> FloatArray:
    """A writable, contiguous float64 copy: any other kind of array would compile a kernel anew."""
    return default if given is None else np.array(given, dtype=float, order="C")


def _packed(matrices: FloatArray) -> FloatArray:
    return np.ascontiguousarray(
        matrices[:, covariance.PACKED_ROWS, covariance.PACKED_COLUMNS], float
    )


def _gaussians(problem: Problem) -> Gaussians:
    mission, outlook = problem.mission, problem.outlook
    if mission.objective not in OBJECTIVES:
        choices = ", ".join(OBJECTIVES)
        raise InputError(f"unknown objective {mission.objective!r}; choose one of: {choices}")
    objective, count = OBJECTIVES[mission.objective], len(outlook.means)
    states = np.repeat(np.asarray(outlook.means, float)[:, None], padded(mission.horizon), axis=1)
    states[..., :2] += states[..., 2:] * mission.step_s * (1 + np.arange(states.shape[1]))[:, None]
    beliefs = np.zeros((count, covariance.BELIEF_SIZE))
    beliefs[:, : covariance.COST] = _packed(outlook.covariances)
    floors = np.zeros((count, covariance.COST))
    if outlook.floors is not None and objective == covariance.LOG_DET:
        objective, floors = covariance.FLOORED_LOG_DET, _packed(outlook.floors)
    weights = _floats(outlook.step_weights, np.ones(mission.horizon))
    if objective == covariance.MUTUAL_INFORMATION:
        # Its cost is cumulative, and each step's weight is meant for that step's part alone.
        weights = -np.diff(weights, append=0.0)
    else:
        weights /= mission.horizon
    return Gaussians(
        means=np.ascontiguousarray(reflect(states, mission.arena)[..., :2].transpose(0, 2, 1)),
        beliefs=beliefs,
        floors=floors,
        process_noise=_floats(outlook.process_noise, np.empty(0)),
        step_weights=weights,
        step_s=float(mission.step_s),
        objective=objective,
    )


def _lookahead(step_weights: FloatArray) -> Lookahead:
    """Cut the steps after each one into equal stretches, each at its weighted middle."""
    horizon = len(step_weights)
    after = np.arange(1, horizon + 1)[:, None]
    cuts = after + (horizon - after) * np.arange(_LOOKAHEAD_STRIDES + 1) // _LOOKAHEAD_STRIDES
    terms = [step_weights, abs(step_weights), abs(step_weights) * np.arange(horizon)]
    weights, masses, moments = (np.diff(np.append(0.0, term).cumsum()[cuts]) for term in terms)
    steps = np.minimum(np.rint(moments / np.maximum(masses, 1e-300)), horizon - 1)
    return Lookahead(steps.astype(np.int64), np.ascontiguousarray(weights))
