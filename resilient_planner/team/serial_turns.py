"""Turns one after another, on a draft that passes from robot to robot.

Every robot follows the draft, so any can carry on from the best one that it has heard. A turn is
broadcast as a change, and a robot that has missed one asks for the whole. Nobody supervises the
turns: after each `turn_wait_s` of silence the turn falls to the next in order.
"""

import math
from dataclasses import replace

from resilient_planner.model.plan import Plan
from resilient_planner.planning.draft import Draft
from resilient_planner.planning.further_turns import FurtherTurns
from resilient_planner.planning.planners import OPENING_ROUNDS
from resilient_planner.team.changes import applied, change_between
from resilient_planner.team.decision import (
    BID_ROUNDS,
    Decision,
    ProblemFor,
    SearchJob,
    SearchResult,
)
from resilient_planner.team.messages import DraftChange, DraftMessage, DraftRequest
from resilient_planner.team.round_context import RoundContext
from resilient_planner.team.validation import MOST_TURNS_PER_ROBOT

# Nothing answers the last draft. At 30% loss, six copies all miss a robot once in 1,400 times.
_FINAL_COPIES = 6
_WHOLE_FINAL_COPIES = 2
"""For a robot that has missed a change, and whose requests are lost."""
_CLOSING_SHARE = 0.15
"""Of the window: a team that fills it leaves this much for those copies."""


def _rank(draft_message: DraftMessage) -> tuple[int, int, int]:
    """Prefer the larger group, then more work done. A turn or a skip always raises the rank."""
    draft = draft_message.draft
    return (len(draft.plans), draft.turn - draft_message.skipped, draft.turn)


def _tie_break(draft_message: DraftMessage) -> tuple[object, ...]:
    plans = (*draft_message.draft.best, *draft_message.draft.plans)
    return (draft_message.leader, [(plan.robot, plan.choices) for plan in plans])


def _skipped_to(draft_message: DraftMessage, turn: int) -> DraftMessage:
    skipped = draft_message.skipped + turn - draft_message.draft.turn
    return replace(draft_message, skipped=skipped, draft=replace(draft_message.draft, turn=turn))


class SerialTurns:
    def __init__(self, context: RoundContext) -> None:
        self._context, self._robot = context, context.robot
        self._schedule = context.config.schedule
        self._held: DraftMessage | None = None
        self._own_plan: Plan | None = None
        """This robot's plan in the held draft."""
        self._working_on: DraftMessage | None = None
        self._turned_in: tuple[str, int] | None = None
        """The leader and the size of the group in which this robot has had a turn."""
        self._change: DraftChange | None = None
        """What is sent in place of the held draft, until somebody asks for the whole."""
        self._progress_s = context.opened_s
        self._sent_s = self._sent_whole_s = self._asked_s = -math.inf
        self._copies_left: float = 0
        self._is_asked = False
        self._further = FurtherTurns(context.config.planner)
        self._plans_heard: set[Plan] = set()

    @property
    def draft(self) -> Draft | None:
        return self._held.draft if self._held else None

    @property
    def group_size(self) -> int:
        return len(self._held.draft.plans) if self._held else 0

    def decision(self, now_s: float) -> Decision | None:
        if self._held is None or self._own_plan is None:
            return None
        draft, leader = self._held.draft, self._held.leader
        has_planned = self._turned_in == (leader, self.group_size) or self._robot not in draft.order
        rounds = max(draft.rounds, OPENING_ROUNDS) if has_planned else BID_ROUNDS
        is_bait, start_step = self._robot in draft.bait, self._context.start_step
        return Decision(start_step, self._own_plan, draft.finished, is_bait, leader, rounds)

    def hear(self, sender: str, draft_message: DraftMessage, now_s: float) -> None:
        held = self._held
        if held is None or _rank(draft_message) > _rank(held):
            self._hold(draft_message, now_s)
        elif _rank(draft_message) < _rank(held):
            self._is_asked |= held.draft.finished
        elif draft_message != held:
            if _tie_break(draft_message) > _tie_break(held):
                self._hold(draft_message, now_s)
        elif not held.draft.finished and sender == held.draft.order[held.draft.turn]:
            # The robot whose turn it is has the draft and is searching.
            self._progress_s = now_s
            self._copies_left = 0

    def hear_change(self, sender: str, change: DraftChange, now_s: float) -> None:
        held, context = self._held, self._context
        if held and (change.robots, change.turn - change.skipped, change.turn) < _rank(held):
            self._is_asked |= held.draft.finished
        elif held and (draft_message := applied(held, change)):
            self.hear(sender, draft_message, now_s)
        else:
            if held and change.robots == self.group_size:
                # The turns go on, though this robot cannot follow them.
                self._progress_s = now_s
            if now_s - self._asked_s >= self._schedule.repeat_s / 4:
                context.radio.send(DraftRequest(context.mission_id, context.start_step, sender))
                self._asked_s = now_s

    def hear_request(self, request: DraftRequest) -> None:
        if request.holder == self._robot:
            self._is_asked, self._change = True, None

    def next_search(self, problem_for: ProblemFor, now_s: float) -> SearchJob | None:
        held = self._held
        if held is None or held.draft.finished or held.draft.order[held.draft.turn] != self._robot:
            return None
        self._working_on, self._change = held, change_between(held, held)
        self._sent_s = now_s
        self._copies_left = math.inf
        config, problem, further = self._context.config, problem_for(held.draft), self._further
        if not config.pace.fills_window:
            return lambda: config.planner.take_turn(problem(), held.draft)
        heard, self._plans_heard = self._plans_heard, set()
        share_left = self._share_left(now_s)

        def take_turn_and_add_more() -> Draft:
            further.known.add(sorted(heard, key=lambda plan: (plan.robot, plan.choices)))
            draft = further.take_turn(problem(), held.draft)
            has_room = len(draft.order) <= (MOST_TURNS_PER_ROBOT - 1) * len(draft.plans)
            is_due = further.are_due(draft) and has_room and share_left > 0
            return further.added_to(problem(), draft, share_left) if is_due else draft

        return take_turn_and_add_more

    def finish_search(self, result: SearchResult, now_s: float) -> None:
        worked_on, self._working_on = self._working_on, None
        if worked_on is None:
            return
        passed = replace(worked_on, draft=result) if isinstance(result, Draft) else None
        has_failed = passed is None or self._plan_in(passed) is None
        if passed is None or has_failed:
            passed = _skipped_to(worked_on, worked_on.draft.turn + 1)
        draft = passed.draft
        is_further = draft.turn >= draft.refine_from and self._context.config.pace.fills_window
        if is_further and self._share_left(now_s) <= 0:
            passed = replace(passed, draft=replace(draft, order=draft.order[: draft.turn]))
        if self._held is None or _rank(passed) > _rank(self._held):
            self._hold(passed, now_s)
            if not has_failed:
                self._turned_in = (passed.leader, self.group_size)
            self._change, self._sent_s = change_between(worked_on, passed), -math.inf
            self._copies_left = _FINAL_COPIES if passed.draft.finished else math.inf

    def tick(self, now_s: float) -> None:
        self._skip_silent_robots(now_s)
        if self._held is None:
            return
        repeat_s, radio = self._schedule.repeat_s, self._context.radio
        is_due = self._copies_left > 0 and now_s - self._sent_s >= repeat_s
        if is_due:
            self._copies_left, self._sent_s = self._copies_left - 1, now_s
        if is_due and self._change and self._copies_left >= _WHOLE_FINAL_COPIES:
            radio.send(self._change)
        elif is_due or (self._is_asked and now_s - self._sent_whole_s >= repeat_s):
            radio.send(self._held)
            self._is_asked, self._sent_whole_s = False, now_s

    def _share_left(self, now_s: float) -> float:
        """Of the window, for turns that begin now."""
        context = self._context
        return context.share_left(now_s) - _CLOSING_SHARE - context.config.pace.turn_share

    def _skip_silent_robots(self, now_s: float) -> None:
        held = self._held
        if held is None or held.draft.finished:
            return
        silent_turns = int((now_s - self._progress_s) / self._schedule.turn_wait_s)
        if silent_turns:
            turns_to_come = (*held.draft.order[held.draft.turn :], self._robot)
            turns_ahead = turns_to_come.index(self._robot)
            if 0 < turns_ahead <= silent_turns:
                self._hold(_skipped_to(held, held.draft.turn + turns_ahead), now_s)

    def _hold(self, draft_message: DraftMessage, now_s: float) -> None:
        plan = self._plan_in(draft_message)
        if plan is not None:
            self._held, self._own_plan, self._change = draft_message, plan, None
            self._progress_s = now_s
            self._copies_left = 0
            if self._context.config.pace.fills_window:
                self._plans_heard.update(draft_message.draft.plans)

    def _plan_in(self, draft_message: DraftMessage) -> Plan | None:
        """This robot's plan in a draft, if it can fly it."""
        plan = next((plan for plan in draft_message.draft.best if plan.robot == self._robot), None)
        if plan is None or plan == self._own_plan:
            return plan
        return plan if self._context.can_fly(plan) else None
