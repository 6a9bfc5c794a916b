"""What a robot does when it plans alone and when its turn comes."""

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
    search = Search(problem, robot, start, TeammatePlans.certain(()), Traffic())
    plans = search.best_plans(SearchRequest(_WIDTH), effort)
    return Offer(plans[0], gain(problem, plans)) if plans else None


def take_turn(problem: Problem, draft: Draft, effort: Effort) -> Draft:
    if draft.turn < draft.refine_from:
        plans = best = draft.with_plan(_follow_predecessors(problem, draft, effort))
    else:
        plans, best = refine(problem, draft, effort)
    return replace(draft, plans=plans, best=best, turn=draft.turn + 1, rounds=draft.rounds + 1)


def _follow_predecessors(problem: Problem, draft: Draft, effort: Effort) -> Plan:
    """Plan given the earlier robots that are no baits. A bait plans alone, and only if it must."""
    own, others = draft.mover, draft.bystanders
    later = set(draft.order[draft.turn : draft.refine_from])
    settled = [plan for plan in others if plan.robot not in later]
    given = [plan for plan in settled if plan.robot not in draft.bait]
    if own.robot in draft.bait:
        if not count_conflicts(problem.mission, own, others):
            return own
        given = []
    traffic = Traffic(settled, [plan for plan in others if plan.robot in later])
    search = Search(problem, own.robot, own.start, TeammatePlans.certain(given), traffic)
    return next(
        iter(search.best_plans(SearchRequest(_WIDTH, seed=draft.turn + 1, incumbent=own), effort)),
        own,
    )
