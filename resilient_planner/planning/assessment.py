"""A team's plans from its priors, with all that a user asks of them."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission, Robot
from resilient_planner.model.plan import Plan
from resilient_planner.planning.attacks import Attack, worst_attack
from resilient_planner.planning.guarantees import Guarantees, guarantees
from resilient_planner.planning.objective import gain, is_legal
from resilient_planner.planning.planners import Planner, as_planner
from resilient_planner.planning.problem import Problem, prior_outlook
from resilient_planner.planning.separation import count_conflicts
from resilient_planner.planning.team_plan import plan_team, warm_up


class Score:
    """Some robots' controls, and what they achieve. Each figure is computed when first read."""

    def __init__(self, mission: Mission, plans: Sequence[Plan]) -> None:
        self._mission, self._problem = mission, Problem(mission, prior_outlook(mission))
        by_robot = {plan.robot: plan for plan in plans}
        self._plans = [by_robot[robot.name] for robot in mission.robots if robot.name in by_robot]

    @property
    def controls(self) -> dict[str, FloatArray]:
        """Each robot's (T, 2) controls."""
        return {plan.robot: plan.controls(self._mission) for plan in self._plans}

    @property
    def poses(self) -> dict[str, FloatArray]:
        """Each robot's (T + 1, 3) poses, beginning with its start."""
        return {plan.robot: plan.poses(self._mission) for plan in self._plans}

    @cached_property
    def gain(self) -> float:
        """Without an attack."""
        return gain(self._problem, self._plans)

    @cached_property
    def solo_gains(self) -> dict[str, float]:
        """What each robot would gain if all the others were lost."""
        return {plan.robot: gain(self._problem, [plan]) for plan in self._plans}

    @cached_property
    def worst_attack(self) -> Attack:
        return worst_attack(self._problem, self._plans, self._mission.attacks)

    @property
    def worst_case_gain(self) -> float:
        return self.worst_attack.gain

    @cached_property
    def guarantees(self) -> Guarantees:
        return guarantees(self._problem, self._plans, min(self._mission.attacks, len(self._plans)))

    @cached_property
    def legal(self) -> bool:
        """Whether every step ends in the arena and no path meets an obstacle."""
        return all(is_legal(self._mission, plan) for plan in self._plans)

    @cached_property
    def separated(self) -> bool:
        """Whether all robots keep `min_separation`, between the steps too."""
        plans = self._plans
        return not any(count_conflicts(self._mission, p, plans[:i]) for i, p in enumerate(plans))


@dataclass(frozen=True)
class TeamPlan:
    score: Score
    bait: tuple[str, ...]
    rounds: int
    """Rounds of communication that a real team would have needed."""
    planning_seconds: float


def plan_from_priors(
    mission: Mission,
    starts: Mapping[str, Pose],
    planner: str | Planner,
    budget_s: float | None = None,
    threads: int = 1,
) -> TeamPlan:
    planner = as_planner(planner)
    warm_up(mission)
    began = time.perf_counter()
    draft = plan_team(Problem(mission, prior_outlook(mission)), starts, planner, budget_s, threads)
    seconds = time.perf_counter() - began
    return TeamPlan(Score(mission, draft.best), draft.bait, draft.rounds, seconds)


def score_controls(
    mission: Mission, starts: Mapping[str, Pose], controls: Mapping[str, ArrayLike]
) -> Score:
    """Any pairs of numbers will do, not only those that the robots' planners choose from."""
    for name in controls:
        if name not in starts:
            raise InputError(
                f"there is no robot named {name!r}; the robots are {', '.join(starts)}"
            )
    robots = tuple(
        _with_controls(robot, controls[robot.name], mission.horizon)
        for robot in mission.robots
        if robot.name in controls
    )
    plans = [Plan(name, starts[name], tuple(range(mission.horizon))) for name in controls]
    return Score(replace(mission, robots=robots), plans)


def _with_controls(robot: Robot, given: ArrayLike, horizon: int) -> Robot:
    complaint = InputError(
        f"the controls of {robot.name!r} must be {horizon} pairs of finite numbers"
    )
    try:
        controls = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise complaint from None
    if controls.shape != (horizon, 2) or not np.isfinite(controls).all():
        raise complaint
    return replace(robot, controls=controls)
