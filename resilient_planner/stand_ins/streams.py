"""Which MAVLink messages a stand-in autopilot sends, and how often."""

import math
from collections.abc import Mapping

# These repeat MAVLink's numbers, not the pilot's, so that a dry run checks the pilot.
HEARTBEAT, SYS_STATUS, ATTITUDE, LOCAL_POSITION_NED, EXTENDED_SYS_STATE = 0, 1, 30, 32, 245


class Streams:
    def __init__(self, default_rates_hz: Mapping[int, float]) -> None:
        self.is_slow = False
        """Whether the link carries nothing more than once a second, whatever is asked."""
        self._rates_hz = {HEARTBEAT: 1.0, **default_rates_hz}
        self._due_s: dict[int, float] = {}

    def set_rate(self, message_id: int, rate_hz: float) -> None:
        self._rates_hz[message_id] = rate_hz
        self.send_now(message_id)

    def send_now(self, message_id: int) -> None:
        self._due_s.pop(message_id, None)

    def is_on(self, message_id: int) -> bool:
        return message_id in self._rates_hz

    def take_due(self, now_s: float) -> set[int]:
        due = {each for each in self._rates_hz if now_s >= self._due_s.get(each, -math.inf)}
        for each in due:
            self._due_s[each] = now_s + (1.0 if self.is_slow else 1 / self._rates_hz[each]) - 1e-6
        return due
