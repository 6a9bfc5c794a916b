"""The true max-min optimum of a tiny problem, by trying everything."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.plan import Plan
from resilient_planner.planning.attacks import all_survivors
from resilient_planner.planning.objective import Subsets, is_legal
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.separation import count_conflicts

MOST_PLANS_PER_ROBOT = 1_000
MOST_EVALUATIONS = 1_000_000
"""Joint plans times attacks."""


def best_possible(problem: Problem, starts: Mapping[str, Pose], attacks: int) -> tuple[Plan, ...]:
    """The legal, separated plans whose gain after the worst attack is greatest."""
    mission, attacks = problem.mission, min(attacks, len(starts))
    counts = [len(mission.robot_by_name[name].controls) ** mission.horizon for name in starts]
    evaluations = math.prod(counts) * math.comb(len(starts), attacks)
    if max(counts) > MOST_PLANS_PER_ROBOT or evaluations > MOST_EVALUATIONS:
        raise InputError(
            f"too large to solve exhaustively: the limits are {MOST_PLANS_PER_ROBOT:,} plans for "
            f"a robot and {MOST_EVALUATIONS:,} joint plans times attacks; shorten the horizon, or "
            "use fewer controls or robots"
        )
    options = [_legal_plans(mission, name, start) for name, start in starts.items()]
    shape = np.array([len(plans) for plans in options])
    subsets = Subsets(problem, list(itertools.chain(*options)))
    worst = np.full(shape, np.inf)
    for alive in all_survivors(len(starts), attacks):
        # An attacked robot's choice does not matter, so its axis is broadcast.
        choices = np.indices(np.where(alive, shape, 1).tolist())
        rows = choices.reshape(len(shape), -1).T + (shape.cumsum() - shape)
        gains = [_gains(subsets, batch[:, alive]) for batch in np.array_split(rows, 64)]
        worst = np.minimum(worst, np.concatenate(gains).reshape(choices.shape[1:]))
    for index in np.argsort(-worst, axis=None, kind="stable"):
        picks = np.unravel_index(index, worst.shape)
        plans = tuple(plans[pick] for plans, pick in zip(options, picks, strict=True))
        if not any(count_conflicts(mission, plan, plans[:at]) for at, plan in enumerate(plans)):
            return plans
    raise InputError("no plans are legal and keep min_separation")


def _legal_plans(mission: Mission, robot: str, start: Pose) -> list[Plan]:
    controls = range(len(mission.robot_by_name[robot].controls))
    sequences = itertools.product(controls, repeat=mission.horizon)
    plans = [
        plan for choices in sequences if is_legal(mission, plan := Plan(robot, start, choices))
    ]
    if not plans:
        raise InputError(f"robot {robot!r} has no legal plan from its start")
    return plans


def _gains(subsets: Subsets, members: NDArray[np.intp]) -> FloatArray:
    alive = np.zeros((len(members), subsets.robots), dtype=bool)
    np.put_along_axis(alive, members, True, axis=1)
    return subsets.gains(alive)
