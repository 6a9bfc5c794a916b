"""Taking control of a PX4 or ArduPilot vehicle, and giving it back.

A step counts as done only when the autopilot's own state shows it. Replies to requests are never
consulted, so a slow or silent service can delay a step but cannot disturb anything else.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto

from resilient_planner.flight.kinematics import Fix, Setpoint
from resilient_planner.model.geometry import wrap_angle

_PRIMING_S = 1.5
_STEP_TIMEOUT_S = 12.0
_RETRY_S = 1.5
_KILL_RETRY_S = 0.2
# Heartbeats come once a second. MAVROS itself would wait for ten.
_LINK_TIMEOUT_S = 3.5
_ESTIMATE_TIMEOUT_S = 2.0
# MAVROS waits 5 s for an acknowledgement, so an abandoned request can arm the vehicle this late.
_LATE_ARMING_S = 7.0
_LIFT_TOLERANCE_M = 0.1


@dataclass(frozen=True)
class Dialect:
    control_mode: str
    land_mode: str
    needs_priming: bool
    """Setpoints must flow before the mode is accepted."""
    needs_takeoff_command: bool
    """Setpoints do not lift it, and must wait until it is up."""


DIALECTS = {
    "px4": Dialect("OFFBOARD", "AUTO.LAND", needs_priming=True, needs_takeoff_command=False),
    "ardupilot": Dialect("GUIDED", "LAND", needs_priming=False, needs_takeoff_command=True),
}


class Request(Enum):
    CONTROL_MODE = auto()
    LAND_MODE = auto()
    ARM = auto()
    DISARM = auto()
    TAKE_OFF = auto()
    KILL = auto()


class Phase(Enum):
    RELEASED = auto()
    PRIMING = auto()
    SWITCHING = auto()
    ARMING = auto()
    LIFTING = auto()
    ENGAGED = auto()
    LANDING = auto()
    KILLING = auto()
    YIELDED = auto()


class Autopilot:
    """Its clock is the sum of the durations given to `update`."""

    def __init__(self, kind: str, lift_m: float) -> None:
        self.dialect = DIALECTS[kind]
        self.lift_m = lift_m
        """Height above the ground for the take-off command."""
        self.phase = Phase.RELEASED
        self.reason = ""
        """Why it last left the normal sequence."""
        self.armed = False
        """As last reported over a live link."""
        self.mode = ""
        self._on_ground: bool | None = None
        self._estimate: Fix | None = None
        self._allowed_modes: set[str] = set()
        self._now_s = self._phase_since_s = 0.0
        self._heard_s = self._landed_s = self._estimate_s = self._arm_asked_s = -math.inf
        self._asked_s: dict[Request, float] = {}

    def observe_state(self, connected: bool, armed: bool, mode: str) -> None:
        if connected:
            self._heard_s, self.armed, self.mode = self._now_s, armed, mode
        else:
            # MAVROS reports "disarmed" for a lost link, whatever the vehicle is doing.
            self._heard_s = -math.inf

    def observe_estimate(self, estimate: Fix) -> None:
        """Where the autopilot believes that it is."""
        if estimate.is_finite:
            self._estimate, self._estimate_s = estimate, self._now_s

    def observe_landed(self, on_ground: bool | None) -> None:
        self._on_ground, self._landed_s = on_ground, self._now_s

    @property
    def on_ground(self) -> bool | None:
        """By the autopilot's landing detector; None unless it has said so lately."""
        return self._on_ground if self._now_s - self._landed_s <= _LINK_TIMEOUT_S else None

    @property
    def is_linked(self) -> bool:
        return self._now_s - self._heard_s <= _LINK_TIMEOUT_S

    @property
    def has_estimate(self) -> bool:
        return self._now_s - self._estimate_s <= _ESTIMATE_TIMEOUT_S

    @property
    def wants_setpoints(self) -> bool:
        if self.phase in (Phase.PRIMING, Phase.SWITCHING, Phase.ARMING):
            return self.dialect.needs_priming
        if self.phase in (Phase.LANDING, Phase.KILLING):
            return self.armed and self.mode == self.dialect.control_mode
        return self.phase is Phase.ENGAGED

    def disagreement(self, fix: Fix, distance_m: float, angle_rad: float) -> str | None:
        """Setpoints mean what they should only while the autopilot's frame is the arena's."""
        if self._estimate is None or not self.has_estimate:
            return None
        apart_m = fix.distance_to(self._estimate)
        turned_rad = abs(wrap_angle(fix.yaw_rad - self._estimate.yaw_rad))
        if apart_m <= distance_m and turned_rad <= angle_rad:
            return None
        return (
            f"the autopilot's estimate is {apart_m:.2f} m and {math.degrees(turned_rad):.0f}° "
            "from the measured pose"
        )

    def estimate_beyond(self, setpoint: Setpoint, distance_m: float) -> Fix | None:
        """The latest estimate, if the setpoint is further from it than its age explains."""
        if self._estimate is None or not self.has_estimate:
            return None
        lag_m = abs(setpoint.velocity) * (self._now_s - self._estimate_s)
        apart_m = self._estimate.distance_to(Fix(0.0, setpoint.position, setpoint.height_m))
        return self._estimate if apart_m > distance_m + lag_m else None

    def engage(self) -> None:
        self.reason = ""
        self._allowed_modes = {self.mode, self.dialect.control_mode}
        self._enter(Phase.PRIMING if self.dialect.needs_priming else Phase.SWITCHING)

    def land(self) -> None:
        if self.phase in (Phase.PRIMING, Phase.SWITCHING):
            # If it is armed already, whoever has it keeps it.
            self._enter(Phase.YIELDED if self.armed else Phase.RELEASED)
        elif self.phase in (Phase.ARMING, Phase.LIFTING, Phase.ENGAGED):
            self._allowed_modes.add(self.dialect.land_mode)
            self._enter(Phase.LANDING)

    def kill(self) -> None:
        self._enter(Phase.KILLING)

    def release(self) -> None:
        self._enter(Phase.RELEASED)

    def update(self, duration_s: float, above_ground_m: float) -> list[Request]:
        """Advance the sequence, and return what to ask of the autopilot now."""
        self._now_s += duration_s
        if self.is_linked:
            self._notice_takeover()
        request = self._advance(above_ground_m)
        retry_s = _KILL_RETRY_S if request is Request.KILL else _RETRY_S
        if request is None or self._now_s - self._asked_s.get(request, -math.inf) < retry_s:
            return []
        self._asked_s[request] = self._now_s
        if request is Request.ARM:
            self._arm_asked_s = self._now_s
        return [request]

    @property
    def is_safely_disarmed(self) -> bool:
        may_arm_late = self._now_s - self._arm_asked_s < _LATE_ARMING_S
        return self.is_linked and not self.armed and not may_arm_late

    def _enter(self, phase: Phase) -> None:
        self.phase, self._phase_since_s = phase, self._now_s
        self._asked_s.clear()

    def _notice_takeover(self) -> None:
        if self.phase is Phase.KILLING:
            return
        if self.phase in (Phase.RELEASED, Phase.YIELDED):
            if self.armed and self.phase is Phase.RELEASED:
                self.reason = f"it is armed in {self.mode}, and not by this pilot"
            self.phase = Phase.YIELDED if self.armed else Phase.RELEASED
        elif self.mode not in self._allowed_modes and (
            self.armed or self.phase is not Phase.LANDING
        ):
            self.reason = f"the mode was changed to {self.mode}"
            self._enter(Phase.YIELDED)
        elif self.phase in (Phase.LIFTING, Phase.ENGAGED) and not self.armed:
            self.reason = "the autopilot disarmed"
            self._enter(Phase.RELEASED)

    def _advance(self, above_ground_m: float) -> Request | None:
        """The request that the present phase is waiting on."""
        if self.phase is Phase.PRIMING and self._now_s - self._phase_since_s >= _PRIMING_S:
            self._enter(Phase.SWITCHING)
        if self.phase is Phase.SWITCHING:
            if self.mode != self.dialect.control_mode:
                return self._insist(Request.CONTROL_MODE, f"enter {self.dialect.control_mode}")
            self._allowed_modes = {self.mode}
            self._enter(Phase.ARMING)
        if self.phase is Phase.ARMING:
            if not self.armed:
                return self._insist(Request.ARM, "arm")
            self._arm_asked_s = -math.inf
            must_lift = self.dialect.needs_takeoff_command and self.on_ground is not False
            self._enter(Phase.LIFTING if must_lift else Phase.ENGAGED)
        if self.phase is Phase.LIFTING:
            if above_ground_m < self.lift_m - _LIFT_TOLERANCE_M:
                request = self._insist(Request.TAKE_OFF, "take off")
                return request if above_ground_m < _LIFT_TOLERANCE_M else None
            self._enter(Phase.ENGAGED)
        if self.phase is Phase.LANDING:
            return self._advance_landing()
        if self.phase is Phase.KILLING and not self.is_safely_disarmed:
            return Request.KILL
        return None

    def _advance_landing(self) -> Request | None:
        if self.is_safely_disarmed:
            self._enter(Phase.RELEASED)
            return None
        if not self.is_linked:
            return None  # A person may have taken over unseen, and must not be overridden.
        if not self.armed:
            return None  # A mode request carries the old armed flag and could undo a disarming.
        if self.on_ground:
            return Request.DISARM
        if self.mode != self.dialect.land_mode:
            return Request.LAND_MODE
        self._allowed_modes = {self.mode}
        return None

    def _insist(self, request: Request, action: str) -> Request | None:
        if self._now_s - self._phase_since_s <= _STEP_TIMEOUT_S:
            return request
        self.reason = f"the autopilot did not {action} within {_STEP_TIMEOUT_S:g} s"
        self.land()
        return None
