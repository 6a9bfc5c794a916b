"""One robot's part in one planning round: plan alone, bid, then take turns on the draft.

Every draft is broadcast and complete, so any robot can carry on from the best one that it has
heard. Nobody supervises the turns: after each `turn_wait_s` of silence the turn falls to the next
in order. The leader matters only until its announcement.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from resilient_planner.model.geometry import Pose
from resilient_planner.model.plan import Plan
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.planning.objective import is_legal
from resilient_planner.planning.problem import Problem
from resilient_planner.team.messages import Bid, DraftMessage
from resilient_planner.team.radio import Radio
from resilient_planner.team.team_config import TeamConfig

# Nothing answers the last draft. At 30% loss, six copies all miss a robot once in 1,400 times.
_FINAL_COPIES = 6

SearchResult = Offer | Draft | None
SearchJob = Callable[[], SearchResult]
"""Slow, and free of the protocol's state: a host may run it on another thread."""


@dataclass(frozen=True)
class Decision:
    """What a robot will fly from `start_step`, as things stand."""

    start_step: int
    plan: Plan
    settled: bool
    bait: bool = False
    leader: str = ""
    rounds: int = 0

    def differs_from(self, other: "Decision | None") -> bool:
        """In more than the count of rounds, which grows with every turn of every robot."""
        return other is None or (self is not other and replace(other, rounds=self.rounds) != self)


def decision_in_force(decisions: Mapping[int, Decision], step: int) -> Decision | None:
    """The last to have begun, of some that are kept by start step."""
    begun = [start_step for start_step in decisions if start_step <= step]
    return decisions[max(begun)] if begun else None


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


class PlanningRound:
    def __init__(
        self,
        config: TeamConfig,
        radio: Radio,
        mission_id: int,
        start_step: int,
        start: Pose,
        now_s: float,
        joins: bool = True,
    ) -> None:
        """A robot that does not join plans alone, and the others plan round it."""
        self.start_step = start_step
        self.opened_s = now_s
        self.problem_for: Callable[[Draft | None], Callable[[], Problem]] | None = None
        """For a turn on a draft, or for planning alone. Set once the team's scans are in."""
        self._joins = joins
        self._config = config
        self._schedule = config.schedule
        self._radio = radio
        self._robot = radio.robot
        self._mission_id = mission_id
        self._start = start
        self._searched_alone = False
        self._offer: Offer | None = None
        self._held: DraftMessage | None = None
        self._own_plan: Plan | None = None
        """This robot's plan in the held draft."""
        self._working_on: DraftMessage | None = None
        self._progress_s = now_s
        self._sent_s = -math.inf
        self._copies_left: float = 0

    @property
    def draft(self) -> Draft | None:
        return self._held.draft if self._held else None

    def decision(self, now_s: float) -> Decision | None:
        if self._held is not None and self._own_plan is not None:
            draft = self._held.draft
            is_bait = self._robot in draft.bait
            return Decision(
                self.start_step,
                self._own_plan,
                draft.finished,
                is_bait,
                self._held.leader,
                draft.rounds,
            )
        if self._offer is None:
            return None
        out_of_time = now_s - self.opened_s >= self._schedule.window_s
        return Decision(self.start_step, self._offer.plan, out_of_time or not self._joins)

    def hear(self, sender: str, draft_message: DraftMessage, now_s: float) -> None:
        held = self._held
        if held is None or _rank(draft_message) > _rank(held):
            self._hold(draft_message, now_s)
        elif _rank(draft_message) < _rank(held):
            if held.draft.finished:
                self._copies_left = max(self._copies_left, 1)
        elif draft_message != held:
            if _tie_break(draft_message) > _tie_break(held):
                self._hold(draft_message, now_s)
        elif not held.draft.finished and sender == held.draft.order[held.draft.turn]:
            # The robot whose turn it is has the draft and is searching.
            self._progress_s = now_s
            self._copies_left = 0

    def next_search(self, now_s: float) -> SearchJob | None:
        """The search to run now, if any. Its result goes to `finish_search`."""
        problem_for, planner = self.problem_for, self._config.planner
        if problem_for is None:
            return None
        if not self._searched_alone:
            self._searched_alone = True
            return partial(_search, planner.offer, problem_for(None), self._robot, self._start)
        held = self._held
        if held is None or held.draft.finished or held.draft.order[held.draft.turn] != self._robot:
            return None
        self._working_on = held
        self._sent_s = now_s
        self._copies_left = math.inf
        return partial(_search, planner.take_turn, problem_for(held.draft), held.draft)

    def finish_search(self, result: SearchResult, now_s: float) -> None:
        worked_on, self._working_on = self._working_on, None
        if worked_on is None:
            self._offer = result if isinstance(result, Offer) else None
            return
        passed = replace(worked_on, draft=result) if isinstance(result, Draft) else None
        if passed is None or self._plan_in(passed) is None:
            passed = _skipped_to(worked_on, worked_on.draft.turn + 1)
        if self._held is None or _rank(passed) > _rank(self._held):
            self._hold(passed, now_s)
            self._sent_s = -math.inf
            self._copies_left = _FINAL_COPIES if passed.draft.finished else math.inf

    def tick(self, now_s: float) -> None:
        self._skip_silent_robots(now_s)
        if now_s - self._sent_s < self._schedule.repeat_s:
            return
        if self._held is None and self._offer is not None and self._joins:
            self._radio.send(Bid(self._mission_id, self.start_step, self._offer))
            self._sent_s = now_s
        elif self._held is not None and self._copies_left > 0:
            self._radio.send(self._held)
            self._copies_left -= 1
            self._sent_s = now_s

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
            self._held, self._own_plan = draft_message, plan
            self._progress_s = now_s
            self._copies_left = 0

    def _plan_in(self, draft_message: DraftMessage) -> Plan | None:
        """This robot's plan in a draft, if it can fly it. One from before a restart may not fit."""
        plan = next((plan for plan in draft_message.draft.best if plan.robot == self._robot), None)
        if plan is None or plan == self._own_plan:
            return plan
        return plan if plan.start == self._start and is_legal(self._config.mission, plan) else None


def _search(
    method: Callable[..., SearchResult], problem: Callable[[], Problem], *arguments: object
) -> SearchResult:
    return method(problem(), *arguments)
