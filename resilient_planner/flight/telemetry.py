"""What an autopilot has reported of itself."""

import math
from collections import deque
from collections.abc import Mapping

from resilient_planner.flight.kinematics import Fix

# Heartbeats come once a second. MAVROS itself would wait for ten.
_LINK_TIMEOUT_S = 3.5
_ESTIMATE_TIMEOUT_S = 2.0
_COMPLAINT_MEMORY_S = 14.0
_COMPLAINT_PREFIXES = ("PreArm:", "Arm:", "Preflight Fail:", "Arming denied:")
_RATE_WINDOW_S = 2.0

MAV_STATE_STANDBY = 3
# Bits of MAVLink's SYS_STATUS.
_PREARM_CHECK = 1 << 28
_SENSORS = {
    "gyroscope": 1 << 0,
    "accelerometer": 1 << 1,
    "compass": 1 << 2,
    "barometer": 1 << 3,
    "GPS": 1 << 5,
    "vision": 1 << 7,
    "radio": 1 << 16,
    "estimator": 1 << 21,
    "battery": 1 << 25,
}


class Telemetry:
    """Its clock is the sum of the durations given to `advance`."""

    def __init__(self) -> None:
        self.now_s = 0.0
        self.armed = False
        """As last reported over a live link."""
        self.mode = ""
        self.system_status = 0
        self.connections = 0
        """How often the link has come up. The autopilot may have rebooted before each."""
        self.parameters: Mapping[str, float] | None = None
        """None until they have been read."""
        self.can_read_parameters = True
        self._failing = 0
        self._on_ground: bool | None = None
        self._estimate: Fix | None = None
        self._arrivals_s: deque[float] = deque(maxlen=64)
        self._complaints: dict[str, float] = {}
        self._heard_s = self._landed_s = -math.inf

    def advance(self, duration_s: float) -> None:
        self.now_s += duration_s

    def observe_state(self, connected: bool, armed: bool, mode: str, system_status: int) -> None:
        if not connected:
            # MAVROS reports "disarmed" for a lost link, whatever the vehicle is doing.
            self._heard_s = -math.inf
            return
        self.connections += not self.is_linked
        self._heard_s, self.armed, self.mode = self.now_s, armed, mode
        self.system_status = system_status
        if armed:
            self._complaints.clear()

    def observe_health(self, enabled: int, healthy: int) -> None:
        self._failing = enabled & ~healthy

    def observe_text(self, text: str) -> None:
        for prefix in _COMPLAINT_PREFIXES:
            if text.startswith(prefix):
                self.observe_complaint(text.removeprefix(prefix).strip())

    def observe_complaint(self, reason: str) -> None:
        """A reason that it gives for not arming."""
        self._complaints = dict.fromkeys([reason], self.now_s) | {
            other: heard_s
            for other, heard_s in self._complaints.items()
            if other != reason and self.now_s - heard_s <= _COMPLAINT_MEMORY_S
        }

    def observe_estimate(self, estimate: Fix) -> None:
        """Where the autopilot believed that it was, at a time on the poses' clock."""
        if estimate.is_finite:
            self._estimate = estimate
            self._arrivals_s.append(self.now_s)

    def observe_landed(self, on_ground: bool | None) -> None:
        self._on_ground, self._landed_s = on_ground, self.now_s

    @property
    def is_linked(self) -> bool:
        return self.now_s - self._heard_s <= _LINK_TIMEOUT_S

    @property
    def on_ground(self) -> bool | None:
        """By the autopilot's landing detector; None unless it has said so lately."""
        return self._on_ground if self.now_s - self._landed_s <= _LINK_TIMEOUT_S else None

    @property
    def estimate_age_s(self) -> float:
        return self.now_s - self._arrivals_s[-1] if self._arrivals_s else math.inf

    @property
    def estimate(self) -> Fix | None:
        return self._estimate if self.estimate_age_s <= _ESTIMATE_TIMEOUT_S else None

    @property
    def estimate_rate_hz(self) -> float:
        return sum(self.now_s - each < _RATE_WINDOW_S for each in self._arrivals_s) / _RATE_WINDOW_S

    @property
    def fails_prearm_check(self) -> bool:
        return bool(self._failing & _PREARM_CHECK)

    @property
    def complaints(self) -> list[str]:
        """Its recent reasons for not arming, or else the parts that it calls unhealthy."""
        oldest_s = self.now_s - _COMPLAINT_MEMORY_S
        recent = sorted(text for text, heard_s in self._complaints.items() if heard_s >= oldest_s)
        return recent or [
            f"its {n} is unhealthy" for n, bit in _SENSORS.items() if self._failing & bit
        ]
