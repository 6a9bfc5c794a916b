"""A turn among simultaneous ones, and their audit.

The robot is given a draft of its neighbours alone, and a problem of the targets near it. So any
planner's turn serves, and its cost depends on how crowded the team is and not on its size.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.plan import Plan
from resilient_planner.planning.attacks import worst_attack
from resilient_planner.planning.draft import Draft
from resilient_planner.planning.objective import is_legal
from resilient_planner.planning.planners import Planner
from resilient_planner.planning.problem import Outlook, Problem
from resilient_planner.planning.separation import conflicts, path_of
from resilient_planner.planning.waves import influence_m, neighbourhood_m, reach_m

_NEAREST_TARGETS = 4
"""A robot with nothing in reach still needs somewhere to head for."""
_MOST_LOCAL_ATTACKS = 5000


@dataclass(frozen=True)
class LocalTurn:
    own: Plan
    neighbours: Sequence[Plan]
    still_to_open: Collection[str]
    """Those whose first turn is yet to come, and which can therefore give way."""
    bait: Collection[str]
    attacked_share: float
    """Of the whole group."""
    sweep: int | None
    """How many refining turns the robot has had; None for an opening turn."""


def take_local_turn(planner: Planner, problem: Problem, turn: LocalTurn) -> Plan | None:
    """The robot's new plan; None if the planner gave no legal one."""
    mission, own = problem.mission, turn.own
    near = [
        plan
        for plan in turn.neighbours
        if _distances_m(path_of(mission, plan), own.start).min() <= influence_m(mission)
    ]
    plans = tuple(sorted([own, *near], key=lambda plan: plan.robot))
    names = tuple(plan.robot for plan in plans)
    if turn.sweep is None:
        order = (own.robot, *(plan.robot for plan in near if plan.robot in turn.still_to_open))
        index, refine_from = 0, len(order)
    else:
        order, index, refine_from = (*names * turn.sweep, own.robot), len(names) * turn.sweep, 0
    bait = tuple(name for name in names if name in turn.bait)
    attacks = _local_attacks(len(plans), turn.attacked_share)
    draft = Draft(attacks, bait, order, refine_from, index, plans, plans, 0)
    after = planner.take_turn(near_to(problem, own.start, turn.neighbours), draft)
    result = after.best if turn.sweep is None else after.plans
    plan = next((plan for plan in result if plan.robot == own.robot), None)
    return plan if plan and plan.start == own.start and is_legal(mission, plan) else None


def _local_attacks(robots: int, share: float) -> int:
    """The neighbours' share of the attack, as far as every such attack can be listed."""
    attacks = min(math.ceil(share * robots - 1e-9), robots)
    while attacks > 1 and math.comb(robots, attacks) > _MOST_LOCAL_ATTACKS:
        attacks -= 1
    return attacks


def near_to(problem: Problem, start: Pose, neighbours: Sequence[Plan] = ()) -> Problem:
    """With the Gaussians in reach, the nearest few, and those to which no neighbour is nearer."""
    mission, outlook = problem.mission, problem.outlook
    distances_m = _distances_m(outlook.means, start)
    drifts_m = np.hypot(*outlook.means[:, 2:].T) * mission.horizon * mission.step_s
    kept = distances_m <= reach_m(mission) + drifts_m
    kept[np.argsort(distances_m)[:_NEAREST_TARGETS]] = True
    if neighbours:
        kept |= distances_m <= np.min([_distances_m(outlook.means, n.start) for n in neighbours], 0)
    fields = {
        name: values if values is None or name == "step_weights" else values[kept]
        for name, values in vars(outlook).items()
    }
    return replace(problem, outlook=Outlook(**fields))


def audit(
    problem: Problem, opening: Sequence[Plan], refined: Mapping[str, Plan], attacks: int
) -> list[str]:
    """The robots that should fly their refined plans: none, unless the worst case gains by it.

    A refined plan that conflicts with another is given up first.
    """
    mission, before = problem.mission, {plan.robot: plan for plan in opening}
    plans = before | dict(refined)
    changed = [name for name in plans if plans[name] != before[name]]
    starts = np.array([plan.start for plan in opening])
    unchecked = list(changed) if mission.min_separation_m else []
    while unchecked:
        name = unchecked.pop()
        if plans[name] != before[name] and _in_the_way(mission, plans[name], plans, starts):
            plans[name] = before[name]
            unchecked += _in_the_way(mission, plans[name], plans, starts)
    teams, attacks = (list(plans.values()), opening), 0 if mission.attacks_only_delay else attacks
    after_gain, before_gain = (worst_attack(problem, team, attacks).gain for team in teams)
    return [name for name in changed if plans[name] != before[name] and after_gain > before_gain]


def _in_the_way(
    mission: Mission, plan: Plan, plans: Mapping[str, Plan], starts: FloatArray
) -> list[str]:
    is_near = _distances_m(starts, plan.start) <= neighbourhood_m(mission)
    pairs = zip(plans.values(), is_near.tolist(), strict=True)
    others = [other for other, near in pairs if near and other.robot != plan.robot]
    return [other.robot for other in conflicts(mission, plan, others)]


def _distances_m(points: FloatArray, pose: Pose) -> FloatArray:
    return np.hypot(points[:, 0] - pose[0], points[:, 1] - pose[1])
