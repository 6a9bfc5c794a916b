"""Taking control of a PX4 or ArduPilot vehicle, and giving it back.

A step counts as done only when the autopilot's own state shows it. Replies to requests are never
consulted, so a slow or silent service can delay a step but cannot disturb anything else.
"""

import math
from collections.abc import Collection, Sequence
from enum import Enum, auto

from resilient_planner.flight.autopilot_checks import AutopilotChecks
from resilient_planner.flight.dialects import DIALECTS
from resilient_planner.flight.parameters import Parameter
from resilient_planner.flight.telemetry import Telemetry
from resilient_planner.flight.touchdown import TouchdownTimer

_PRIMING_S = 1.5
_STEP_TIMEOUT_S = 12.0
_RETRY_S = 1.5
_KILL_RETRY_S = 0.2
# MAVROS waits 5 s for an acknowledgement, so an abandoned request can arm the vehicle this late.
_LATE_ARMING_S = 7.0
_LIFT_M, _LIFT_TOLERANCE_M = 0.7, 0.1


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
    ARMED = auto()
    LIFTING = auto()
    ENGAGED = auto()
    LANDING = auto()
    KILLING = auto()
    YIELDED = auto()


_STARTING = (Phase.PRIMING, Phase.SWITCHING, Phase.ARMING, Phase.ARMED)


class Autopilot:
    def __init__(
        self,
        kind: str,
        altitude_m: float,
        required: Sequence[Parameter],
        unchecked: Collection[str] = (),
    ) -> None:
        self.dialect = DIALECTS[kind]
        self.telemetry = Telemetry()
        self.checks = AutopilotChecks(self.telemetry, self.dialect, required, unchecked)
        self.lift_m = min(_LIFT_M, 0.7 * altitude_m)
        """Height above the ground for the take-off command."""
        self.phase = Phase.RELEASED
        self.reason = ""
        """Why it last left the normal sequence."""
        self.may_lift = False
        """Until this is set, the sequence waits on the ground with the motors armed."""
        self.was_cut_on_ground = False
        """Whether the last landing ended with a forced disarming."""
        self._touchdown: TouchdownTimer | None = None
        self._allowed_modes: set[str] = set()
        self._phase_since_s, self._arm_asked_s = 0.0, -math.inf
        self._asked_s: dict[Request, float] = {}

    @property
    def wants_setpoints(self) -> bool:
        if self.phase in _STARTING:
            return self.dialect.needs_priming
        if self.phase in (Phase.LANDING, Phase.KILLING):
            return self.telemetry.armed and self.telemetry.mode == self.dialect.control_mode
        return self.phase is Phase.ENGAGED

    @property
    def is_safely_disarmed(self) -> bool:
        may_arm_late = self._now_s - self._arm_asked_s < _LATE_ARMING_S
        return self.telemetry.is_linked and not self.telemetry.armed and not may_arm_late

    @property
    def alarm(self) -> str:
        """Not empty while a landing, its own failsafe's included, is overdue."""
        if self._touchdown is None or not self._touchdown.is_overdue:
            return ""
        link = "" if self.telemetry.is_linked else ", and there is no link"
        return (
            f"the landing is not confirmed after {self._touchdown.elapsed_s:.0f} s{link}. Its "
            "motors may be running: keep clear, and once it is down use its kill switch or "
            "emergency-stop"
        )

    def engage(self) -> None:
        self.reason, self.may_lift, self.was_cut_on_ground = "", False, False
        self._allowed_modes = {self.telemetry.mode, self.dialect.control_mode}
        self._enter(Phase.PRIMING if self.dialect.needs_priming else Phase.SWITCHING)

    def land(self) -> None:
        if self.phase in (Phase.PRIMING, Phase.SWITCHING):
            # If it is armed already, whoever has it keeps it.
            self._enter(Phase.YIELDED if self.telemetry.armed else Phase.RELEASED)
        elif self.phase in (Phase.ARMING, Phase.ARMED, Phase.LIFTING, Phase.ENGAGED):
            self._allowed_modes.add(self.dialect.land_mode)
            self._enter(Phase.LANDING)

    def kill(self) -> None:
        self._enter(Phase.KILLING)

    def release(self) -> None:
        self._enter(Phase.RELEASED)

    def update(self, duration_s: float, above_ground_m: float, is_seen: bool) -> list[Request]:
        """Advance the sequence, and return what to ask of the autopilot now.

        `is_seen` is whether `above_ground_m` comes from a fresh pose.
        """
        self.telemetry.advance(duration_s)
        if self.telemetry.is_linked:
            self._notice_takeover()
        self._time_landing(duration_s, above_ground_m, is_seen)
        request = self._advance(above_ground_m)
        retry_s = _KILL_RETRY_S if request is Request.KILL else _RETRY_S
        if request is None or self._now_s - self._asked_s.get(request, -math.inf) < retry_s:
            return []
        self._asked_s[request] = self._now_s
        if request is Request.ARM:
            self._arm_asked_s = self._now_s
        return [request]

    @property
    def _now_s(self) -> float:
        return self.telemetry.now_s

    def _enter(self, phase: Phase) -> None:
        self.phase, self._phase_since_s = phase, self._now_s
        self._asked_s.clear()

    def _notice_takeover(self) -> None:
        armed, mode = self.telemetry.armed, self.telemetry.mode
        if self.phase is Phase.KILLING:
            return
        if self.phase in (Phase.RELEASED, Phase.YIELDED):
            if armed and self.phase is Phase.RELEASED:
                self.reason = f"it is armed in {mode}, and not by this pilot"
            self.phase = Phase.YIELDED if armed else Phase.RELEASED
        elif mode not in self._allowed_modes and (armed or self.phase is not Phase.LANDING):
            self.reason = f"the mode was changed to {mode}"
            self._enter(Phase.YIELDED)
        elif self.phase in (Phase.ARMED, Phase.LIFTING, Phase.ENGAGED) and not armed:
            self.reason = "the autopilot disarmed"
            self._enter(Phase.RELEASED)

    def _time_landing(self, duration_s: float, above_ground_m: float, is_seen: bool) -> None:
        is_failsafe = self.phase is Phase.YIELDED and self.telemetry.mode == self.dialect.land_mode
        if self.telemetry.armed and (self.phase is Phase.LANDING or is_failsafe):
            self._touchdown = self._touchdown or TouchdownTimer(above_ground_m)
            self._touchdown.update(duration_s, above_ground_m, is_seen)
        else:
            self._touchdown = None

    def _advance(self, above_ground_m: float) -> Request | None:
        """The request that the present phase is waiting on."""
        telemetry = self.telemetry
        if self.phase is Phase.PRIMING and self._now_s - self._phase_since_s >= _PRIMING_S:
            self._enter(Phase.SWITCHING)
        if self.phase is Phase.SWITCHING:
            if telemetry.mode != self.dialect.control_mode:
                return self._insist(Request.CONTROL_MODE, f"enter {self.dialect.control_mode}")
            self._allowed_modes = {telemetry.mode}
            self._enter(Phase.ARMING)
        if self.phase is Phase.ARMING:
            if not telemetry.armed:
                return self._insist(Request.ARM, "arm")
            self._arm_asked_s = -math.inf
            self._enter(Phase.ARMED)
        if self.phase is Phase.ARMED and self.may_lift:
            must_lift = self.dialect.needs_takeoff_command and telemetry.on_ground is not False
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
        telemetry, touchdown = self.telemetry, self._touchdown
        if self.is_safely_disarmed:
            self._enter(Phase.RELEASED)
            return None
        if not telemetry.is_linked:
            return None  # A person may have taken over unseen, and must not be overridden.
        if touchdown is None:
            return None  # A mode request carries the old armed flag and could undo a disarming.
        if touchdown.is_seen_on_ground:
            self.was_cut_on_ground = True
            return Request.KILL
        if telemetry.on_ground:
            return Request.DISARM
        if telemetry.mode != self.dialect.land_mode:
            return Request.LAND_MODE
        self._allowed_modes = {telemetry.mode}
        # Both autopilots refuse an ordinary disarming while they believe that they fly.
        return Request.DISARM if touchdown.is_overdue else None

    def _insist(self, request: Request, action: str) -> Request | None:
        if self._now_s - self._phase_since_s <= _STEP_TIMEOUT_S:
            return request
        failure = f"the autopilot did not {action} within {_STEP_TIMEOUT_S:g} s"
        self.reason = ": ".join(filter(None, [failure, "; ".join(self.telemetry.complaints)]))
        self.land()
        return None
