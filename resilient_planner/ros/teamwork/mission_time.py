"""Between ROS time and the mission's steps."""

import math
from dataclasses import dataclass

from builtin_interfaces.msg import Time

from resilient_planner import msg
from resilient_planner.ros.conversions import seconds_of, stamp_of

# Stamps are rounded to nanoseconds, and one that is meant for a step must not fall just short.
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class MissionTime:
    start_s: float
    step_s: float

    @classmethod
    def of(cls, clock: msg.MissionClock, step_s: float) -> "MissionTime | None":
        return cls(seconds_of(clock.start), step_s) if clock.running else None

    @property
    def mission_id(self) -> int:
        return round(self.start_s * 1e3)

    def step_at(self, time_s: float) -> int:
        return math.floor((time_s - self.start_s + _ROUNDING_S) / self.step_s)

    def stamp(self, step: int) -> Time:
        return stamp_of(max(self.start_s + step * self.step_s, 0.0))
