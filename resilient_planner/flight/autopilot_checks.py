"""What an autopilot's own reports say against a start, or against flying on."""

import math
from collections.abc import Collection, Sequence

from resilient_planner.flight.dialects import Dialect
from resilient_planner.flight.kinematics import Fix
from resilient_planner.flight.parameters import Parameter, unsafe_parameters
from resilient_planner.flight.telemetry import MAV_STATE_STANDBY, Telemetry
from resilient_planner.model.geometry import wrap_angle

_LEAST_RATE_HZ = 8.0
_SETUP_PERIOD_S = 4.0


class AutopilotChecks:
    def __init__(
        self,
        telemetry: Telemetry,
        dialect: Dialect,
        required: Sequence[Parameter],
        unchecked: Collection[str],
    ) -> None:
        self.required = required
        self._telemetry, self._dialect, self._unchecked = telemetry, dialect, unchecked
        self._set_up_s, self._set_up_connections = -math.inf, 0

    def unreadiness(self) -> str | None:
        """Why the autopilot itself would refuse to arm."""
        telemetry, dialect = self._telemetry, self._dialect
        if telemetry.armed:
            return None
        if not dialect.readiness_depends_on_mode:
            is_ready = not telemetry.fails_prearm_check
        else:
            # A flight leaves it in one of these modes, in which it is never ready while idle.
            is_unknown = telemetry.mode in (dialect.control_mode, dialect.land_mode)
            is_ready = is_unknown or telemetry.system_status == MAV_STATE_STANDBY
        if is_ready:
            return None
        reasons = telemetry.complaints or ["its ground station can show why"]
        if telemetry.mode.startswith("AUTO."):
            reasons = [*telemetry.complaints, "that mode needs GPS, so switch to Position mode"]
        return f"the autopilot is not ready to arm in {telemetry.mode}: {'; '.join(reasons)}"

    def parameter_problems(self) -> list[str]:
        if not self._telemetry.can_read_parameters:
            return []
        if self._telemetry.parameters is None:
            return ["the autopilot's parameters have not been read yet"]
        return unsafe_parameters(self.required, self._telemetry.parameters, self._unchecked)

    def warnings(self) -> list[str]:
        telemetry, warnings = self._telemetry, []
        if not telemetry.can_read_parameters:
            warnings.append("its parameters are unchecked, since MAVROS has no param plugin")
        has_had_time = telemetry.armed and telemetry.estimate is not None
        if has_had_time and telemetry.estimate_rate_hz < _LEAST_RATE_HZ:
            warnings.append("the link to the autopilot is slow")
        return warnings

    def take_setup_due(self) -> bool:
        """Whether to ask now for message rates, an origin and the pre-arm checks' report."""
        telemetry, estimate = self._telemetry, self._telemetry.estimate
        if telemetry.armed or not telemetry.is_linked:
            return False
        is_incomplete = (
            estimate is None
            # That is MAVROS's yaw until it has had an attitude message.
            or estimate.yaw_rad == 0.0
            or telemetry.estimate_rate_hz < _LEAST_RATE_HZ
            or telemetry.on_ground is None
            or self.unreadiness() is not None
        )
        may_repeat = telemetry.now_s - self._set_up_s >= _SETUP_PERIOD_S
        if telemetry.connections == self._set_up_connections and not (is_incomplete and may_repeat):
            return False
        self._set_up_s, self._set_up_connections = telemetry.now_s, telemetry.connections
        return True


def disagreement(estimate: Fix, fix: Fix, distance_m: float, angle_rad: float) -> str | None:
    """Setpoints mean what they should only while the autopilot's frame is the arena's."""
    apart_m = fix.distance_to(estimate)
    turned_rad = abs(wrap_angle(fix.yaw_rad - estimate.yaw_rad))
    if apart_m <= distance_m and turned_rad <= angle_rad:
        return None
    return (
        f"the autopilot's estimate is {apart_m:.2f} m and {math.degrees(turned_rad):.0f}° "
        "from the measured pose"
    )
