"""Coordinate descent: each robot plans alone, and then in turn given the plans before its own."""

from dataclasses import replace

from resilient_planner.model.geometry import Pose
from resilient_planner.model.plan import Plan
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.planning.effort import Effort
from resilient_planner.planning.maxmin import refine
from resilient_planner.planning.objective import gain
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.search.anytime import Search, SearchRequest
from resilient_planner.planning.search.teammates import TeammatePlans
from resilient_planner.planning.separation import Traffic, count_conflicts

_WIDTH = 96


def plan_alone(problem: Problem, robot: str, start: Pose, effort: Effort) -> Offer | None:
    """Algorithm 1, line 1: the robot's best plan on its own, and its gain q_i."""
    search = Search(problem, robot, start, TeammatePlans.certain(()), Traffic())
    plans = search.best_plans(SearchRequest(_WIDTH), effort)
    return Offer(plans[0], gain(problem, plans)) if plans else None


def take_turn(problem: Problem, draft: Draft, effort: Effort) -> Draft:
    if draft.turn < draft.refine_from:
        turn = _give_way if draft.mover.robot in draft.bait else _follow_predecessors
        plans = best = draft.with_plan(turn(problem, draft, effort))
    else:
        plans, best = refine(problem, draft, effort)
    return replace(draft, plans=plans, best=best, turn=draft.turn + 1, rounds=draft.rounds + 1)


def _follow_predecessors(problem: Problem, draft: Draft, effort: Effort) -> Plan:
    """Algorithm 1, line 4: plan given the earlier robots' measurements, but not the baits'."""
    predecessors = [plan for plan in _traffic(draft).settled if plan.robot not in draft.bait]
    return _best_response(problem, draft, predecessors, effort)


def _give_way(problem: Problem, draft: Draft, effort: Effort) -> Plan:
    """Not in the paper: a bait that would collide plans alone again, clear of the others."""
    if not count_conflicts(problem.mission, draft.mover, draft.bystanders, problem.standing):
        return draft.mover
    return _best_response(problem, draft, [], effort)


def _traffic(draft: Draft) -> Traffic:
    """The plans to keep clear of, by whether their robots still have a turn."""
    later, others = set(draft.order[draft.turn : draft.refine_from]), draft.bystanders
    return Traffic(
        [plan for plan in others if plan.robot not in later],
        [plan for plan in others if plan.robot in later],
    )


def _best_response(problem: Problem, draft: Draft, given: list[Plan], effort: Effort) -> Plan:
    own = draft.mover
    search = Search(problem, own.robot, own.start, TeammatePlans.certain(given), _traffic(draft))
    request = SearchRequest(_WIDTH, seed=draft.turn + 1, incumbent=own)
    return next(iter(search.best_plans(request, effort)), own)
