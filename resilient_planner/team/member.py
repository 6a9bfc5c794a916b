"""A robot's planner: it keeps the estimate, shares scans and takes part in each round."""

import math
from functools import partial
from itertools import pairwise

from resilient_planner.estimation.belief import Belief
from resilient_planner.model.geometry import Pose
from resilient_planner.model.scan import Scan
from resilient_planner.planning.objective import is_legal
from resilient_planner.team.messages import Checkpoint, DraftMessage, Packet, ScanBatch, ScanRequest
from resilient_planner.team.radio import Radio
from resilient_planner.team.round import Decision, PlanningRound, SearchJob, SearchResult
from resilient_planner.team.scan_history import Inference, ScanHistory
from resilient_planner.team.sharing import ScanSharing
from resilient_planner.team.team_config import TeamConfig

# A robot this close to its plan is taken to be flying it: two steps' travel, or this at least.
_LEAST_OFF_PLAN_DISTANCE_M = 0.5
# A detector takes time, so a step is given up for unobserved only this much later.
_SCAN_PATIENCE_STEPS = 4


class Member:
    """The host reports steps, poses, scans and packets, calls `tick`, and runs the searches."""

    def __init__(
        self, config: TeamConfig, inference: Inference, robot: str, boot: int, mission_id: int = 0
    ) -> None:
        self.radio = Radio(config, robot, boot)
        self.history = ScanHistory(inference, config.schedule.memory_steps)
        self.sharing = ScanSharing(config, self.radio, self.history, mission_id)
        self.step: int | None = None
        self.decision: Decision | None = None
        """The newest: it may be for a step yet to come."""
        self.is_held = False
        """Set while the pilot stands still instead of flying its plan."""
        self.missed_plans = 0
        self.last_round_s = 0.0
        """How long the newest round took to settle, or has taken so far."""
        self._config = config
        self._schedule = config.schedule
        self._inference = inference
        self._mission_id = mission_id
        self._round: PlanningRound | None = None
        self._searching_for: PlanningRound | None = None
        self._scans_due_s = -math.inf

    @property
    def is_planning(self) -> bool:
        return self._round is not None

    def advance(self, step: int, pose: Pose, now_s: float) -> None:
        """The mission has reached `step`, with the robot at `pose`."""
        self.radio.position = pose[:2]
        if self.step is not None and step <= self.step:
            return
        self.step = step
        self.history.move_checkpoint(step)
        self.sharing.close_step(step - _SCAN_PATIENCE_STEPS, None)
        start_step = self._schedule.open_round(step)
        if self._round is not None and self._round.start_step != start_step:
            self.missed_plans += self._round.decision(now_s) is None
            self._round = None
        if self._round is None and start_step is not None:
            start = self._pose_at(start_step, step, pose)
            self._round = PlanningRound(
                self._config, self.radio, self._mission_id, start_step, start, now_s
            )
            # Joining in a window's last step leaves no time to wait for the others' scans.
            is_late = step == start_step - 1 and self._schedule.lead_steps > 1
            self._scans_due_s = now_s if is_late else now_s + self._schedule.scan_wait_s

    def observe(self, step: int, scan: Scan | None) -> None:
        """This robot's scan of a step, or None if it was lost."""
        self.sharing.close_step(step, scan)

    def recall(self, decision: Decision) -> None:
        """Learn, after a restart, which plan the pilot is still flying."""
        is_news = self.decision is None or decision.start_step > self.decision.start_step
        plan = decision.plan
        if is_news and plan.robot == self.radio.robot and is_legal(self._config.mission, plan):
            self.decision = decision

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
        elif (
            isinstance(payload, DraftMessage)
            and self._round
            and payload.start_step == self._round.start_step
        ):
            self._round.hear(sender, payload, now_s)

    def tick(self, now_s: float) -> SearchJob | None:
        """Do what is due. The host runs a returned search and passes on its result."""
        search = None
        if self._round is not None:
            self._fix_problem(self._round, now_s)
            self._round.tick(now_s)
            self._decide(self._round, now_s)
            if self._searching_for is None and (search := self._round.next_search(now_s)):
                self._searching_for = self._round
        self.sharing.tick(now_s)
        return search

    def finish_search(self, result: SearchResult, now_s: float) -> None:
        if self._searching_for is not None:
            self._searching_for.finish_search(result, now_s)
            self._searching_for = None

    def _decide(self, current: PlanningRound, now_s: float) -> None:
        earlier = self.decision
        if not (earlier and earlier.settled and earlier.start_step == current.start_step):
            self.last_round_s = now_s - current.opened_s
        self.decision = current.decision(now_s) or earlier

    def _fix_problem(self, current: PlanningRound, now_s: float) -> None:
        """Wait for every robot's scans, jammed ones included, so that all solve one problem."""
        if current.problem is not None:
            return
        opening_step = current.start_step - self._schedule.lead_steps
        lacking = self.sharing.lacking(opening_step)
        if lacking and now_s < self._scans_due_s:
            # Scans that are merely on their way need no asking.
            if now_s > current.opened_s + self._schedule.repeat_s / 2:
                self.sharing.ask_for(lacking)
            return
        belief = self.history.belief_at(opening_step)
        current.problem = partial(self._inference.problem, belief, current.start_step)

    def _pose_at(self, start_step: int, step: int, pose: Pose) -> Pose:
        """Where the robot will be: along its plan if it is on it, else where it stands."""
        if self.decision is None:
            return pose
        poses = self.decision.plan.poses(self._config.mission).tolist()
        flown = step - self.decision.start_step
        # At a plan's first instant the pilot has not yet said whether it will fly it.
        if flown >= len(poses) or (self.is_held and flown > 0):
            return pose
        if flown >= 0:
            stride_m = max(math.dist(a[:2], b[:2]) for a, b in pairwise(poses))
            tolerance_m = max(2 * stride_m, _LEAST_OFF_PLAN_DISTANCE_M)
            if math.dist(poses[flown][:2], pose[:2]) > tolerance_m:
                return pose
        index = min(max(start_step - self.decision.start_step, 0), len(poses) - 1)
        x, y, heading = poses[index]
        return (x, y, heading)
