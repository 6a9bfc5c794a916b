"""One robot's part in one planning round: plan alone, bid, then take turns.

The leader's announcement says whether the turns come one after another or in waves.
"""

import math

from resilient_planner.model.geometry import Pose
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.planning.neighbourhood import near_to
from resilient_planner.team.decision import (
    BID_ROUNDS,
    Decision,
    ProblemFor,
    SearchJob,
    SearchResult,
    decision_in_force,
)
from resilient_planner.team.messages import (
    Bid,
    DraftChange,
    DraftMessage,
    DraftRequest,
    Move,
    TurnPayload,
    Verdict,
)
from resilient_planner.team.radio import Radio
from resilient_planner.team.round_context import RoundContext
from resilient_planner.team.serial_turns import SerialTurns
from resilient_planner.team.simultaneous_turns import SimultaneousTurns
from resilient_planner.team.team_config import TeamConfig

__all__ = ["Decision", "PlanningRound", "SearchJob", "SearchResult", "decision_in_force"]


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
        self.problem_for: ProblemFor | None = None
        """For a turn on a draft, or for planning alone. Set once the team's scans are in."""
        self._joins = joins
        self._context = RoundContext(config, radio, mission_id, start_step, start, now_s)
        self._serial, self._simultaneous = (
            SerialTurns(self._context),
            SimultaneousTurns(self._context),
        )
        self._searched_alone = False
        self._searching: SerialTurns | SimultaneousTurns | None = None
        self._offer: Offer | None = None
        self._bid_s = -math.inf

    @property
    def _turns(self) -> SerialTurns | SimultaneousTurns:
        """Those of the larger group, for a robot that two have announced."""
        in_waves = self._simultaneous.group_size > self._serial.group_size
        return self._simultaneous if in_waves else self._serial

    @property
    def draft(self) -> Draft | None:
        return self._turns.draft

    @property
    def group_size(self) -> int:
        """Of the announcement that this robot follows; 0 before it has one."""
        return self._turns.group_size

    def decision(self, now_s: float) -> Decision | None:
        if decision := self._turns.decision(now_s):
            return decision
        if self._offer is None:
            return None
        if not self._joins:
            return Decision(self.start_step, self._offer.plan, settled=True)
        out_of_time = self._context.share_left(now_s) <= 0
        return Decision(self.start_step, self._offer.plan, out_of_time, rounds=BID_ROUNDS)

    def hear(self, sender: str, payload: TurnPayload, now_s: float) -> None:
        if not self._joins:
            return
        if isinstance(payload, Move):
            self._simultaneous.hear_move(payload)
        elif isinstance(payload, Verdict):
            self._simultaneous.hear_verdict(sender, payload)
        elif isinstance(payload, DraftChange):
            self._serial.hear_change(sender, payload, now_s)
        elif isinstance(payload, DraftRequest):
            self._serial.hear_request(payload)
        elif isinstance(payload, DraftMessage) and payload.waves:
            self._simultaneous.hear_announcement(payload, now_s)
        else:
            self._serial.hear(sender, payload, now_s)

    def next_search(self, now_s: float) -> SearchJob | None:
        """The search to run now, if any. Its result goes to `finish_search`."""
        if self.problem_for is None:
            return None
        if self._searched_alone:
            self._searching = self._turns
            return self._searching.next_search(self.problem_for, now_s)
        self._searched_alone = True
        context, problem = self._context, self.problem_for(None)

        def plan_alone() -> Offer | None:
            task = near_to(problem(), context.start) if context.config.is_large else problem()
            return context.config.planner.offer(task, context.robot, context.start)

        return plan_alone

    def finish_search(self, result: SearchResult, now_s: float) -> None:
        if self._searching is None:
            self._offer = result if isinstance(result, Offer) else None
        else:
            self._searching.finish_search(result, now_s)

    def tick(self, now_s: float) -> None:
        context, turns = self._context, self._turns
        turns.tick(now_s)
        is_due = now_s - self._bid_s >= context.config.schedule.repeat_s
        if is_due and not turns.group_size and self._offer is not None and self._joins:
            context.radio.send(Bid(context.mission_id, self.start_step, self._offer))
            self._bid_s = now_s
