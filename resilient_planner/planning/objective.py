"""The objective, and whether a plan is legal.

For a set S of robots with fixed controls, and Σ_t a target's covariance after step t's update,

    gain(S) = 1/T · Σ_t Σ_targets [log det Σ_t(no robots) − log det Σ_t(S)]

`trace` puts tr for log det. `mutual_information` is half the sum of each update's fall in log det.
The paper's Problem 1 is to maximise, over the controls, the least gain(V ∖ A) with |A| = α.

The kernels compute this for many subsets at once. `plain_gain` in `test/support/planning.py` is
the same in a few lines of NumPy, and the tests hold the two equal.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import BoolArray, FloatArray, Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.plan import Plan
from resilient_planner.planning.kernels.gains import Scratch, add_subset_gains
from resilient_planner.planning.kernels.legality import path_clears_walls
from resilient_planner.planning.precompute.forecast import forecast_of
from resilient_planner.planning.precompute.motion_primitives import primitives_of
from resilient_planner.planning.precompute.obstacle_segments import walls_of
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.start_clearance import allowance

_TERMS_PER_BATCH = 1 << 22
"""Subsets × robots × targets scored between two checks of the deadline: a few milliseconds."""


class OutOfTimeError(Exception):
    """The deadline passed before all subsets were scored."""


class Subsets:
    """Scores subsets of one list of plans. `deadline` is on the clock of `time.perf_counter`."""

    def __init__(self, problem: Problem, plans: Sequence[Plan], deadline: float = math.inf) -> None:
        self._forecast, self._deadline = forecast_of(problem), deadline
        self._plans, self._sightings = list(plans), self._forecast.sightings(plans)
        self.robots = len(plans)

    def substitute(self, index: int, plan: Plan) -> None:
        self._plans[index] = plan
        self._sightings = self._forecast.sightings(self._plans)

    def gains(self, alive: BoolArray) -> FloatArray:
        """The gain of each row of the (S, n) `alive`."""
        batch = max(256, _TERMS_PER_BATCH // max(self._sightings.strength.size, 1))
        gains = np.empty(len(alive))
        for first in range(0, len(alive), batch):
            if time.perf_counter() > self._deadline:
                raise OutOfTimeError
            gains[first : first + batch] = self._score(alive[first : first + batch])
        return gains

    def _score(self, alive: BoolArray) -> FloatArray:
        with_empty, gains = np.zeros((len(alive) + 1, self.robots), bool), np.zeros(len(alive) + 1)
        with_empty[1:] = alive
        add_subset_gains(
            self._forecast.gaussians,
            self._forecast.target_weights,
            self._forecast.approach_worth,
            self._sightings,
            with_empty,
            Scratch.sized(*with_empty.shape),
            gains,
        )
        return gains[1:]


def gain(problem: Problem, plans: Sequence[Plan]) -> float:
    """The objective when all of these plans are flown."""
    return float(Subsets(problem, plans).gains(np.ones((1, len(plans)), dtype=bool))[0])


def is_legal(mission: Mission, plan: Plan) -> bool:
    """Whether it has a control for each step, ends each in the arena, and clears all obstacles.

    A plan that starts outside, or too near an obstacle, is legal if it makes that no worse.
    """
    robot = mission.robot_by_name.get(plan.robot)
    if robot is None or len(plan.choices) != mission.horizon:
        return False
    if not all(0 <= choice < len(robot.controls) for choice in plan.choices):
        return False
    if not np.isfinite(plan.start).all():
        return False
    arena, poses = mission.arena, plan.poses(mission).astype(float)
    clearance_m, outside_m = allowance(mission, robot, plan.start, robot.radius_m)
    low, high = np.array([arena.x, arena.y]).T
    if not ((poses[1:, :2] >= low - outside_m) & (poses[1:, :2] <= high + outside_m)).all():
        return False
    if not arena.has_obstacles:
        return True
    primitives, choices = (
        primitives_of(robot, mission.step_s),
        np.array(plan.choices, dtype=np.int64),
    )
    return is_on_free_floor(arena, plan.start) and path_clears_walls(
        walls_of(arena), primitives, poses, choices, clearance_m
    )


def is_on_free_floor(arena: Arena, pose: Pose) -> bool:
    """The kernels know obstacles by their outlines, and cannot tell the inside from the outside."""
    if not arena.has_obstacles:
        return True
    field, point = arena.clearance_field, np.array([pose[:2]], dtype=float)
    column, row = ((point[0] - field.origin) / field.cell_m).astype(int)
    is_surely_free = arena.contains(point)[0] and not field.opaque[row, column]
    return bool(is_surely_free or arena.clearance(point)[0] > 0)
