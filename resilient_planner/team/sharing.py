"""Sharing scans: each is broadcast once, and a robot asks again for those that it missed."""

import math
from contextlib import suppress

from resilient_planner.model.scan import Scan
from resilient_planner.team.messages import Checkpoint, ScanBatch, ScanRequest
from resilient_planner.team.radio import Radio
from resilient_planner.team.scan_history import ScanHistory
from resilient_planner.team.team_config import TeamConfig

_LATE_REPEATS = 3


class ScanSharing:
    def __init__(
        self, config: TeamConfig, radio: Radio, history: ScanHistory, mission_id: int
    ) -> None:
        self.is_parked = False
        """Whether this robot's pilot follows no plans now. Its scans tell the team."""
        self.parked_peers: set[str] = set()
        self._schedule = config.schedule
        # Robots with a relay range hold different scans, so their checkpoints never agree for long.
        is_local = config.topology.relay_range_m is not None
        memory_s = config.schedule.memory_steps * config.mission.step_s
        self._checkpoint_gap_s = memory_s if is_local else config.schedule.turn_wait_s
        self._radio = radio
        self._history = history
        self._mission_id = mission_id
        self._robot = radio.robot
        self._complete_to = dict.fromkeys(config.mission.robot_by_name, 0)
        """For each robot, the step up to which none of its scans is missing."""
        self._wanted: set[str] = set()
        self._repeat_from: int | None = None
        self._checkpoint_differs = False
        self._next_request_s = self._next_repeat_s = self._next_checkpoint_s = -math.inf

    def lacking(self, step: int) -> list[str]:
        """The robots whose scans up to `step` may not all be here."""
        if step <= self._history.checkpoint.step:
            return []
        return [robot for robot, complete in self._complete_to.items() if complete < step]

    def ask_for(self, robots: list[str]) -> None:
        self._wanted.update(robots)

    def close_step(self, step: int, scan: Scan | None) -> None:
        """Share this robot's scan of a step, or that it has none. The first scan counts."""
        first_step = self._complete_to[self._robot] + 1
        is_new = scan is not None and self._history.add(scan)
        if step >= first_step:
            self._complete_to[self._robot] = step
            self._send_scans(first_step, step)
        elif is_new:
            # Nobody knows to ask for a late scan, so a few earlier ones go again with it.
            self._send_scans(max(step - _LATE_REPEATS, 1), step)

    def hear_batch(self, sender: str, batch: ScanBatch, present_step: int) -> None:
        # Clocks may differ a little; beyond that, the future would fill memory without bound.
        if sender == self._robot or batch.last_step > present_step + self._schedule.memory_steps:
            return
        if batch.last_step >= self._complete_to[sender]:
            (self.parked_peers.add if batch.is_parked else self.parked_peers.discard)(sender)
        for scan in batch.scans:
            self._history.add(scan)
        checkpoint_step = self._history.checkpoint.step
        complete = max(self._complete_to[sender], checkpoint_step)
        if batch.first_step <= complete + 1:
            self._complete_to[sender] = max(complete, batch.last_step)
        else:
            self._wanted.add(sender)
        if batch.checkpoint_step == checkpoint_step:
            self._checkpoint_differs |= batch.checkpoint_digest != self._history.checkpoint_digest

    def hear_request(self, request: ScanRequest) -> None:
        first_step = dict(request.first_steps).get(self._robot)
        if first_step is not None and 0 < first_step <= self._complete_to[self._robot]:
            self._repeat_from = min(first_step, self._repeat_from or first_step)

    def hear_checkpoint(self, checkpoint: Checkpoint) -> None:
        if checkpoint.step == self._history.checkpoint.step:
            with suppress(ValueError):
                self._checkpoint_differs = not self._history.fuse_checkpoint(
                    checkpoint.encoded_belief
                )

    def tick(self, now_s: float) -> None:
        self._wanted.discard(self._robot)
        if self._wanted and now_s >= self._next_request_s:
            firsts = tuple((robot, self._complete_to[robot] + 1) for robot in sorted(self._wanted))
            self._radio.send(ScanRequest(self._mission_id, firsts))
            self._wanted.clear()
            self._next_request_s = now_s + self._schedule.repeat_s
        if self._repeat_from is not None and now_s >= self._next_repeat_s:
            self._send_scans(self._repeat_from, self._complete_to[self._robot])
            self._repeat_from = None
            self._next_repeat_s = now_s + self._schedule.repeat_s
        if self._checkpoint_differs and now_s >= self._next_checkpoint_s:
            step = self._history.checkpoint.step
            self._radio.send(Checkpoint(self._mission_id, step, self._history.encoded_checkpoint()))
            self._checkpoint_differs = False
            self._next_checkpoint_s = now_s + self._checkpoint_gap_s

    def _send_scans(self, first_step: int, last_step: int) -> None:
        history = self._history
        self._radio.send(
            ScanBatch(
                self._mission_id,
                first_step,
                last_step,
                history.checkpoint.step,
                history.checkpoint_digest,
                history.scans_by(self._robot, first_step, last_step),
                self.is_parked,
            )
        )
