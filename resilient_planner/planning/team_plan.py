"""Planning for a whole team in one process, by the same steps as over the network."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import Pose
from resilient_planner.model.mission import Mission
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.planning.effort import FIXED_EFFORT, Effort
from resilient_planner.planning.further_turns import FurtherTurns
from resilient_planner.planning.planners import MaxMin, Planner, as_planner
from resilient_planner.planning.problem import Problem

_OPENING_SHARE = 0.15
"""Of a budget, for a planner that goes on to refine its first plan."""
_TURN_SHARE = 1 / 600
"""Many short turns refine better than a few long ones."""


def plan_team(
    problem: Problem,
    starts: Mapping[str, Pose],
    planner: str | Planner,
    budget_s: float | None = None,
    threads: int = 1,
) -> Draft:
    """Plan for the robots in `starts`. The result's `best` holds the plans to fly."""
    planner = as_planner(planner)
    if budget_s is not None:
        return _plan_within(problem, starts, planner, budget_s, threads)
    offers = [_offer(planner, problem, *entry, FIXED_EFFORT) for entry in starts.items()]
    draft = planner.announce(problem.mission, offers)
    while not draft.finished:
        draft = planner.take_turn(problem, draft, FIXED_EFFORT)
    return draft


def warm_up(mission: Mission) -> None:
    """Load or compile everything that planning for this mission can need."""
    from resilient_planner.planning.precompute.warm_up import prepare, rehearsal

    prepare(mission)
    problem, starts = rehearsal(mission)
    FurtherTurns(MaxMin()).added_to(problem, plan_team(problem, starts, "maxmin"), 1.0)


def _offer(planner: Planner, problem: Problem, robot: str, start: Pose, effort: Effort) -> Offer:
    offer = planner.offer(problem, robot, start, effort)
    if offer is None:
        raise InputError(
            f"robot {robot!r} has no legal plan: every path that was tried from its start leaves "
            "the arena or meets an obstacle; move or turn it, or give it slower or sharper controls"
        )
    return offer


def _plan_within(
    problem: Problem, starts: Mapping[str, Pose], planner: Planner, budget_s: float, threads: int
) -> Draft:
    if not 0 < budget_s < math.inf:
        raise InputError(f"the budget must be a positive number of seconds, not {budget_s}")
    if threads < 1:
        raise InputError(f"there must be at least one thread, not {threads}")
    began = time.perf_counter()
    deadline = began + budget_s
    refines = planner.refines and len(starts) > 1
    opening_ends = began + budget_s * (_OPENING_SHARE if refines else 1.0)

    further = FurtherTurns(planner)
    on_found = further.collector(problem, len(starts), problem.mission.attacks)

    def share(searches_left: int) -> Effort:
        seconds = (opening_ends - time.perf_counter()) / searches_left
        return Effort(seconds, threads, on_found=on_found)

    # The first follower's turn only repeats its solo search, so a lone robot needs no time for it.
    searches = 2 * len(starts) - 1
    offers = [
        _offer(planner, problem, robot, start, share(searches - done))
        for done, (robot, start) in enumerate(starts.items())
    ]
    draft = planner.announce(problem.mission, offers)
    while draft.turn < min(draft.refine_from, len(draft.order)):
        # Solo plans may collide, so safety does not yield to the budget.
        if time.perf_counter() > deadline and not problem.mission.min_separation_m:
            return draft
        draft = planner.take_turn(problem, draft, share(draft.refine_from - draft.turn))

    # The first sweep is as announced. `FurtherTurns` makes better use of the time for others.
    if on_found:
        draft = replace(draft, order=draft.order[: draft.refine_from + len(draft.plans)])
    effort = Effort(budget_s * _TURN_SHARE, threads, deadline, on_found)
    return _refine_until(problem, draft, planner, further, effort)


def _refine_until(
    problem: Problem, draft: Draft, planner: Planner, further: FurtherTurns, effort: Effort
) -> Draft:
    length_s, turn_s = effort.deadline - time.perf_counter(), 0.0
    while (now := time.perf_counter()) + turn_s / 2 < effort.deadline:
        if further.are_due(draft):
            share_left = (effort.deadline - now) / length_s
            draft = further.added_to(problem, draft, share_left, effort.deadline)
            continue
        if draft.finished:
            break
        seconds = min(effort.deadline - now, effort.seconds or 0.0)
        draft = planner.take_turn(problem, draft, replace(effort, seconds=seconds))
        turn_s = time.perf_counter() - now
    return draft
