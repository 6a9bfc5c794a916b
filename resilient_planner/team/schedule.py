"""When things happen: in steps of the mission, and in seconds of a robot's steady clock."""

import math
from dataclasses import dataclass

from resilient_planner.model.mission import Mission

# At 30% loss, seven heartbeats in a row go missing once in 4,500 periods.
_MISSED_HEARTBEATS = 7
_LONGEST_REMEMBERED_JAM = 200


@dataclass(frozen=True)
class Schedule:
    replan_every: int
    lead_steps: int
    """How many steps before its start a plan is made. 0 is the study: planning takes no time."""
    window_s: float
    """The time that a round has. The waits below leave most of it for taking turns."""
    heartbeat_s: float
    attack_steps: int = 0
    """How long a modelled attack lasts, if that is not `replan_every`."""
    replans_on_loss: bool = False

    @classmethod
    def of(cls, mission: Mission, window_s: float, heartbeat_s: float, live: bool) -> "Schedule":
        if not live:
            return cls(mission.replan_every, 0, window_s, heartbeat_s)
        # At most half of each period, or the attack would be lifted more than it is applied.
        lead_steps = min(
            math.ceil(window_s / mission.step_s - 1e-9), max(mission.replan_every // 2, 1)
        )
        window_s = min(window_s, lead_steps * mission.step_s)
        return cls(mission.replan_every, lead_steps, window_s, heartbeat_s)

    def open_round(self, step: int) -> int | None:
        """The start step of the plan that is being made at `step`, if one is."""
        start = (step + self.lead_steps) // self.replan_every * self.replan_every
        is_open = start > step if self.lead_steps else start == step
        return start if is_open and start >= 0 else None

    def window_of(self, start_step: int) -> range:
        """The steps at which a round for that step is open."""
        return range(start_step - self.lead_steps, start_step + (not self.lead_steps))

    def has_room_for(self, start_step: int) -> bool:
        """Whether an extra round for that step is over before the next scheduled one opens."""
        return all(self.open_round(step) is None for step in self.window_of(start_step))

    @property
    def strike_every(self) -> int:
        """The attacker strikes at the first scheduled plans after its last attack has ended."""
        return math.ceil(max(self.attack_steps, 1) / self.replan_every) * self.replan_every

    @property
    def attacked_steps(self) -> int:
        """After each strike. The attack lifts for the window before the next."""
        return min(self.attack_steps or self.replan_every, self.strike_every - self.lead_steps)

    @property
    def memory_steps(self) -> int:
        """Scans are kept for at least this long, so that any single jam is made good exactly."""
        longest_jam = max(self.replan_every, min(self.attack_steps, _LONGEST_REMEMBERED_JAM))
        return max(longest_jam + self.lead_steps, 25)

    @property
    def peer_timeout_s(self) -> float:
        return _MISSED_HEARTBEATS * self.heartbeat_s

    @property
    def repeat_s(self) -> float:
        """Between repeats of a message that has had no effect yet."""
        return self.window_s / 40

    @property
    def scan_wait_s(self) -> float:
        """For the team's last scans, before planning without them."""
        return self.window_s * 0.2

    @property
    def bid_wait_s(self) -> float:
        """From the first bid. Longer than `scan_wait_s`, which a bidder may be sitting out."""
        return self.window_s * 0.3

    @property
    def turn_wait_s(self) -> float:
        """Silence after which a turn is skipped. A robot that is searching keeps repeating."""
        return self.window_s * 0.125
