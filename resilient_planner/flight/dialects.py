"""How PX4 and ArduPilot differ."""

from collections.abc import Mapping
from dataclasses import dataclass

# By MAVLink's ids: SYS_STATUS, ATTITUDE, LOCAL_POSITION_NED and EXTENDED_SYS_STATE. ArduPilot sends
# none of them until it is asked, and PX4's default link sends the last two once a second.
_RATES_HZ = {1: 2.0, 30: 20.0, 32: 20.0, 245: 5.0}
# MAVROS ignores ATTITUDE once it has had this one from PX4.
_ATTITUDE_QUATERNION = 31


@dataclass(frozen=True)
class Dialect:
    control_mode: str
    land_mode: str
    needs_priming: bool
    """Setpoints must flow before the mode is accepted."""
    needs_takeoff_command: bool
    """Setpoints do not lift it, and must wait until it is up."""
    readiness_depends_on_mode: bool
    """Its heartbeat says whether it could arm in the present mode. Otherwise SYS_STATUS tells."""
    needs_origin: bool
    message_rates_hz: Mapping[int, float]


DIALECTS = {
    "px4": Dialect(
        "OFFBOARD",
        "AUTO.LAND",
        needs_priming=True,
        needs_takeoff_command=False,
        readiness_depends_on_mode=True,
        needs_origin=False,
        message_rates_hz=_RATES_HZ | {_ATTITUDE_QUATERNION: 20.0},
    ),
    "ardupilot": Dialect(
        "GUIDED",
        "LAND",
        needs_priming=False,
        needs_takeoff_command=True,
        readiness_depends_on_mode=False,
        needs_origin=True,
        message_rates_hz=_RATES_HZ,
    ),
}
