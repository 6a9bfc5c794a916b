"""A robot's planner: it keeps the estimate, shares scans and takes part in each round."""

import math
from collections.abc import Callable, Collection, Mapping
from functools import partial

from resilient_planner.estimation.belief import Belief
from resilient_planner.model.geometry import Pose
from resilient_planner.model.plan import Plan
from resilient_planner.model.scan import Scan
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.planning.objective import is_legal
from resilient_planner.planning.problem import Problem, StandingRobot
from resilient_planner.team.messages import (
    TURN_PAYLOADS,
    Checkpoint,
    Packet,
    RoundCall,
    ScanBatch,
    ScanRequest,
)
from resilient_planner.team.radio import Radio
from resilient_planner.team.reaction import LossWatch
from resilient_planner.team.recovery import is_off_plan, plans_still_flown, replan
from resilient_planner.team.round import (
    Decision,
    PlanningRound,
    SearchJob,
    SearchResult,
    decision_in_force,
)
from resilient_planner.team.scan_history import Inference, ScanHistory
from resilient_planner.team.sharing import ScanSharing
from resilient_planner.team.team_config import TeamConfig

# A search that takes less than this share of a step gives a plan that can start in the past.
_PROMPT_SHARE = 0.3
# A detector takes time, so the team is told only this much later not to wait for a step's scan.
_SCAN_PATIENCE_STEPS = 4


class Member:
    """The host reports steps, poses, scans and packets, calls `tick`, and runs the searches."""

    def __init__(
        self, config: TeamConfig, inference: Inference, robot: str, boot: int, mission_id: int = 0
    ) -> None:
        self.radio = Radio(config, robot, boot)
        self.history = ScanHistory(inference, config.schedule.memory_steps)
        self.sharing = ScanSharing(config, self.radio, self.history, mission_id)
        self.watch = LossWatch(robot, config.schedule.replan_every)
        """The host tells it what this robot's coordinator hears."""
        self.step: int | None = None
        self.teammates: Mapping[str, StandingRobot] = {}
        """Where the other robots were last seen. The host keeps it up to date."""
        self.missed_plans = 0
        self.last_round_s = 0.0
        """How long the newest round took to settle, or has taken so far."""
        self._config = config
        self._schedule = config.schedule
        self._inference = inference
        self._mission_id = mission_id
        self._round: PlanningRound | None = None
        self._called_step: int | None = None
        """The start of the newest round that was called outside the schedule."""
        self._next_call_s = math.inf
        self._scans_due_s = -math.inf
        self._pose: Pose = (0.0, 0.0, 0.0)
        self._pose_late_s = 0.0
        self._decisions: dict[int, Decision] = {}
        """By start step: the one in force, and any later ones."""
        self._news: dict[int, Decision] = {}
        self._last_draft: tuple[int, Draft] | None = None
        self._last_shared: Decision | None = None
        """The last that was made with other robots."""
        self._on_result: Callable[[SearchResult, float], None] | None = None
        """For the search that is running."""
        self._must_recover = self._is_recovering = False
        self._recovery_s = 0.0
        """How long the last recovery's search took."""

    @property
    def is_planning(self) -> bool:
        return self._round is not None

    @property
    def decision(self) -> Decision | None:
        """The newest: it may be for a step yet to come."""
        return self._decisions[max(self._decisions)] if self._decisions else None

    def decision_at(self, step: int) -> Decision | None:
        """The one in force at a step that is not in the past."""
        return decision_in_force(self._decisions, step)

    def take_decisions(self) -> list[Decision]:
        """Those that are new or have changed, for the pilot."""
        news, self._news = self._news, {}
        return [news[start_step] for start_step in sorted(news)]

    def advance(self, step: int, pose: Pose, now_s: float, late_s: float = 0.0) -> None:
        """The mission has reached `step`, and `late_s` into it the robot was at `pose`."""
        self.radio.position = pose[:2]
        if self.step is not None and step <= self.step:
            return
        self.step, self._pose, self._pose_late_s = step, pose, late_s
        self.history.move_checkpoint(step)
        self.sharing.close_step(step - _SCAN_PATIENCE_STEPS, None)
        if self._round is not None and self._round.start_step != self._round_due(step):
            self._close_round(self._round, now_s)
        if in_force := self.decision_at(step):
            self._decisions = {s: d for s, d in self._decisions.items() if s >= in_force.start_step}
        self._must_recover = self._needs_recovery(step)
        self._call_round_if_needed(step, now_s)
        self._open_round(step, now_s)

    def observe(self, step: int, scan: Scan | None) -> None:
        """This robot's scan of a step, or None if it was lost."""
        self.sharing.close_step(step, scan)

    def recall(self, decision: Decision) -> None:
        """Learn, after a restart, which plan the pilot is still flying."""
        plan = decision.plan
        if plan.robot == self.radio.robot and is_legal(self._config.mission, plan):
            self._decisions.setdefault(decision.start_step, decision)

    def belief(self) -> Belief:
        return self.history.belief_at(self.step or 0)

    def receive(self, packet: Packet, now_s: float) -> None:
        if self.step is None or not self.radio.accepts(packet, now_s):
            return
        sender, payload = packet.envelope.sender, packet.payload
        if getattr(payload, "mission_id", None) != self._mission_id:
            return
        if isinstance(payload, ScanBatch):
            self.sharing.hear_batch(sender, payload, self.step)
        elif isinstance(payload, ScanRequest):
            self.sharing.hear_request(payload)
        elif isinstance(payload, Checkpoint):
            self.sharing.hear_checkpoint(payload)
        elif isinstance(payload, RoundCall):
            self._hear_call(sender, payload.start_step, self.step, now_s)
        elif (
            isinstance(payload, TURN_PAYLOADS)
            and self._round
            and payload.start_step == self._round.start_step
        ):
            self._round.hear(sender, payload, now_s)

    def tick(self, now_s: float) -> SearchJob | None:
        """Do what is due. The host runs a returned search and passes on its result."""
        search = None
        if self._must_recover and self._on_result is None and self.step is not None:
            search = self._begin_recovery(self.step, now_s)
        if self._round is not None:
            self._repeat_call(self._round, now_s)
            self._fix_problem(self._round, now_s)
            self._round.tick(now_s)
            self._decide(self._round, now_s)
            if self._on_result is None and (search := self._round.next_search(now_s)):
                self._on_result = self._round.finish_search
        self.sharing.tick(now_s)
        return search

    def finish_search(self, result: SearchResult, now_s: float) -> None:
        on_result, self._on_result = self._on_result, None
        if on_result is not None:
            on_result(result, now_s)

    def _round_due(self, step: int) -> int | None:
        """The start step of the round that is open at `step`, scheduled or called."""
        called = self._called_step
        if called is not None and step in self._schedule.window_of(called):
            return called
        return self._schedule.open_round(step)

    def _call_round_if_needed(self, step: int, now_s: float) -> None:
        start_step = step + self._schedule.lead_steps
        if self._can_be_called(start_step, step) and self.watch.take_call(step):
            self._called_step, self._next_call_s = start_step, now_s

    def _can_be_called(self, start_step: int, step: int) -> bool:
        is_free = self._round_due(step) is None and self._schedule.has_room_for(start_step)
        return self._schedule.replans_on_loss and is_free

    def _repeat_call(self, current: PlanningRound, now_s: float) -> None:
        """Until everybody is in the draft, or it is too late to begin again with the rest."""
        is_early = now_s - current.opened_s < self._schedule.window_s / 2
        is_complete = current.group_size >= len(self.watch.group)
        if now_s >= self._next_call_s and is_early and not is_complete:
            self.radio.send(RoundCall(self._mission_id, current.start_step))
            self._next_call_s = now_s + self._schedule.repeat_s

    def _hear_call(self, sender: str, start_step: int, step: int, now_s: float) -> None:
        # The leader's clock may be a step ahead.
        is_near = step <= start_step <= step + self._schedule.lead_steps + 1
        if is_near and sender != self.watch.leader:
            self.watch.note_foreign_call(sender, start_step)
        elif is_near and self._can_be_called(start_step, step):
            self._called_step = start_step
            self._open_round(step, now_s)

    def _close_round(self, current: PlanningRound, now_s: float) -> None:
        # In a called round the old plan still stands, so none is owed.
        is_owed = current.start_step != self._called_step
        self.missed_plans += is_owed and current.decision(now_s) is None
        if current.draft:
            self._last_draft = (current.start_step, current.draft)
        if current.group_size > 1:
            self._last_shared = current.decision(now_s)
        self.watch.note_round_closed(
            [p.robot for p in current.draft.plans] if current.draft else ()
        )
        self._round, self._next_call_s = None, math.inf

    def _open_round(self, step: int, now_s: float) -> None:
        start_step = self._round_due(step)
        # The round's plan starts where the recovery's leads.
        if self._round or start_step is None or self._must_recover or self._is_recovering:
            return
        self._round = PlanningRound(
            self._config,
            self.radio,
            self._mission_id,
            start_step,
            self._pose_at(start_step, step),
            now_s,
            joins=not self.sharing.is_parked,
        )
        self.watch.note_round_opened(step)
        # Joining in a window's last step leaves no time to wait for the others' scans.
        is_late = step == start_step - 1 and self._schedule.lead_steps > 1
        self._scans_due_s = now_s if is_late else now_s + self._schedule.scan_wait_s

    def _decide(self, current: PlanningRound, now_s: float) -> None:
        earlier = self._decisions.get(current.start_step)
        if not (earlier and earlier.settled):
            self.last_round_s = now_s - current.opened_s
        if decision := current.decision(now_s):
            self._adopt(decision)

    def _adopt(self, decision: Decision) -> None:
        if decision.differs_from(self._decisions.get(decision.start_step)):
            self._news[decision.start_step] = decision
        self._decisions[decision.start_step] = decision

    def _fix_problem(self, current: PlanningRound, now_s: float) -> None:
        """Wait for every robot's scans, jammed ones included, so that all solve one problem."""
        if current.problem_for is not None:
            return
        opening_step = current.start_step - self._schedule.lead_steps
        lacking = self.sharing.lacking(opening_step)
        is_called = current.start_step == self._called_step
        awaited = [name for name in lacking if name in self.watch.group or not is_called]
        awaited = self.radio.within_reach(awaited)
        if awaited and now_s < self._scans_due_s:
            # Scans that are merely on their way need no asking.
            if now_s > current.opened_s + self._schedule.repeat_s / 2:
                self.sharing.ask_for(awaited)
            return
        belief, start_step = self.history.belief_at(opening_step), current.start_step
        heard = self._config.mission.robot_by_name.keys() - lacking - self.sharing.parked_peers

        def problem_for(draft: Draft | None) -> Callable[[], Problem]:
            moving = {plan.robot for plan in draft.plans} if draft else heard
            return self._problem(belief, start_step, moving)

        current.problem_for = problem_for

    def _problem(
        self, belief: Belief, start_step: int, moving: Collection[str]
    ) -> Callable[[], Problem]:
        """Every other robot is an obstacle. The slow work is left for the search's thread."""
        standing = tuple(seen for name, seen in self.teammates.items() if name not in moving)
        is_live = self._schedule.lead_steps > 0
        share = self._share_if_cut_off(start_step)
        return partial(self._inference.problem_among, belief, start_step, is_live, standing, share)

    def _share_if_cut_off(self, start_step: int) -> Plan | None:
        """When all others go silent at once, and more than α, this robot's own radio is to blame.

        The rest are then taken to carry on, for as long as the plans that they shared would last.
        """
        mission, shared = self._config.mission, self._last_shared
        is_alone = self._schedule.replans_on_loss and len(self.watch.group) == 1
        if not (is_alone and shared) or len(mission.robots) - 1 <= max(mission.attacks, 1):
            return None
        return shared.plan if start_step < shared.start_step + mission.horizon else None

    def _is_off_plan(self, step: int) -> bool:
        tolerance_m = self._config.off_plan_m(self.radio.robot)
        mission, in_force = self._config.mission, self.decision_at(step)
        return is_off_plan(mission, in_force, step, self._pose, tolerance_m, self._pose_late_s)

    def _needs_recovery(self, step: int) -> bool:
        if step < 0 or not self._schedule.lead_steps or self.sharing.is_parked:
            return False
        period = self._schedule.replan_every
        is_under_way = self._is_recovering or any(s > step and s % period for s in self._decisions)
        return not is_under_way and self._is_off_plan(step)

    def _begin_recovery(self, step: int, began_s: float) -> SearchJob:
        config, robot, step_s = self._config, self.radio.robot, self._config.mission.step_s
        is_prompt = self._recovery_s < _PROMPT_SHARE * step_s
        start_step = step if is_prompt else step + math.ceil(self._recovery_s / step_s)
        teammates: list[Plan] = []
        bait: tuple[str, ...] = ()
        if self._last_draft:
            draft_step, draft = self._last_draft
            flown = plans_still_flown(
                config.mission, draft, start_step - draft_step, self.teammates, config.off_plan_m
            )
            unavailable = {robot, *self.sharing.parked_peers}
            teammates, bait = [plan for plan in flown if plan.robot not in unavailable], draft.bait

        def on_result(offer: SearchResult, now_s: float) -> None:
            self._is_recovering, self._recovery_s = False, now_s - began_s
            if isinstance(offer, Offer):
                self._adopt(Decision(start_step, offer.plan, settled=True, bait=robot in bait))
            self._open_round(self.step or 0, now_s)

        self._must_recover, self._is_recovering, self._on_result = False, True, on_result
        moving = {plan.robot for plan in teammates}
        problem = self._problem(self.history.belief_at(step), start_step, moving)
        return partial(replan, config.planner, problem, robot, self._pose, teammates, bait)

    def _pose_at(self, start_step: int, step: int) -> Pose:
        """Where the robot will be: along its plan if it is on it, else where it stands."""
        decision = self.decision_at(max(start_step - 1, step))
        if decision is None or self.sharing.is_parked:
            return self._pose
        poses = decision.plan.poses(self._config.mission).tolist()
        here = poses[min(max(step - decision.start_step, 0), len(poses) - 1)]
        has_strayed = math.dist(here[:2], self._pose[:2]) > self._config.off_plan_m(
            self.radio.robot
        )
        if has_strayed and self._is_off_plan(step):
            return self._pose
        x, y, heading = poses[min(start_step - decision.start_step, len(poses) - 1)]
        return (x, y, heading)
