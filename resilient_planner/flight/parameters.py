"""The autopilot parameters that flight under motion capture needs, and files that hold them."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

# MAV_PARAM_TYPE, as QGroundControl's files give it.
_INT32, _REAL32 = 6, 9
_AUTOPILOT_COMPONENT = 1


@dataclass(frozen=True)
class Parameter:
    name: str
    value: int | float
    """What to set. Its type is the firmware's."""
    why: str
    """What goes wrong with an unsafe value."""
    is_safe: Callable[[float], bool] | None = None
    """None where only `value` is."""
    other_names: tuple[str, ...] = ()
    """In other versions of the firmware."""

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *self.other_names)

    def accepts(self, value: float) -> bool:
        return self.is_safe(value) if self.is_safe else math.isclose(value, self.value)


def _one_of(*values: int) -> Callable[[float], bool]:
    return lambda value: value in values


def _up_to(most: float) -> Callable[[float], bool]:
    # Values arrive in single precision.
    return lambda value: 0 < value <= most * (1 + 1e-6)


def _has_bits(mask: int) -> Callable[[float], bool]:
    return lambda value: int(value) & mask == mask


def _px4(system_id: int, turn_rate_rad_s: float) -> list[Parameter]:
    turn_deg_s = math.degrees(turn_rate_rad_s)
    return [
        Parameter("MAV_SYS_ID", system_id, "MAVROS addresses it by the scenario's system_id"),
        Parameter(
            "EKF2_EV_CTRL", 11, "position, height and yaw must come from vision", _has_bits(11)
        ),
        Parameter("EKF2_HGT_REF", 3, "heights must be the arena's"),
        Parameter("EKF2_EVP_NOISE", 0.01, "the estimate strays from the poses", _up_to(0.05)),
        Parameter("EKF2_GPS_CTRL", 0, "GPS pulls the estimate out of the arena's frame"),
        Parameter("EKF2_RNG_CTRL", 0, "a range finder takes whatever is below for the floor"),
        Parameter("EKF2_BARO_CTRL", 1, "without poses it never detects the ground"),
        Parameter("EKF2_MAG_TYPE", 5, "without poses it turns to the compass, and drifts metres"),
        Parameter(
            "MC_YAWRATE_MAX",
            max(200.0, float(math.ceil(turn_deg_s))),
            f"its plans turn at {turn_deg_s:.0f}°/s",
            lambda value: value >= turn_deg_s,
        ),
        Parameter("COM_OF_LOSS_T", 1.0, "it flies on without setpoints", lambda value: value <= 1),
        Parameter("COM_OBL_RC_ACT", 4, "it must land when setpoints stop"),
        Parameter("NAV_RCL_ACT", 3, "it must land when its radio is lost"),
        Parameter(
            "COM_RCL_EXCEPT",
            0,
            "it flies on without its safety pilot's radio",
            lambda value: not int(value) & 4,
        ),
        Parameter("COM_RC_OVERRIDE", 3, "the sticks must take over in OFFBOARD", _has_bits(3)),
        Parameter("COM_LOW_BAT_ACT", 2, "a low battery must not make it climb", _one_of(0, 2)),
        Parameter("COM_DISARM_LAND", 2.0, "it must disarm after a failsafe landing", _up_to(5)),
    ]


def _ardupilot(system_id: int, turn_rate_rad_s: float) -> list[Parameter]:
    turn_deg_s = math.degrees(turn_rate_rad_s)
    fastest_cdeg_s = 18000
    return [
        Parameter(
            "SYSID_THISMAV",
            system_id,
            "MAVROS addresses it by the scenario's system_id",
            other_names=("MAV_SYSID",),
        ),
        Parameter("AHRS_EKF_TYPE", 3, "only EKF3 is set up for vision"),
        Parameter("VISO_TYPE", 1, "it ignores vision poses", lambda value: value > 0),
        Parameter("EK3_SRC1_POSXY", 6, "position must come from vision"),
        Parameter("EK3_SRC1_POSZ", 6, "height must come from vision"),
        Parameter("EK3_SRC1_YAW", 6, "yaw must come from vision"),
        Parameter("EK3_SRC1_VELXY", 0, "motion capture sends no velocity", _one_of(0, 6)),
        Parameter("EK3_SRC1_VELZ", 0, "motion capture sends no velocity", _one_of(0, 6)),
        Parameter("GPS1_TYPE", 0, "it refuses to arm without a fix", other_names=("GPS_TYPE",)),
        Parameter(
            "ATC_SLEW_YAW",
            fastest_cdeg_s,
            f"its plans turn at {turn_deg_s:.0f}°/s",
            lambda value: value >= min(100 * turn_deg_s, fastest_cdeg_s),
        ),
        Parameter("GUID_TIMEOUT", 0.5, "it flies on without setpoints", _up_to(1)),
        Parameter("FS_THR_ENABLE", 3, "it must land, not climb, when its radio is lost"),
        Parameter("FS_GCS_ENABLE", 0, "a lost link must not make it climb", _one_of(0, 5)),
        Parameter("FS_EKF_ACTION", 1, "it must land when its estimate fails", _one_of(1, 3)),
        Parameter("BATT_FS_LOW_ACT", 1, "a low battery must not make it climb", _one_of(0, 1)),
        Parameter("BATT_FS_CRT_ACT", 1, "a low battery must not make it climb", _one_of(0, 1)),
    ]


def required_parameters(kind: str, system_id: int, turn_rate_rad_s: float) -> list[Parameter]:
    """`turn_rate_rad_s` is the fastest that the robot's plans turn."""
    return {"px4": _px4, "ardupilot": _ardupilot}[kind](system_id, turn_rate_rad_s)


def unsafe_parameters(
    required: Sequence[Parameter], values: Mapping[str, float], unchecked: Collection[str] = ()
) -> list[str]:
    """A sentence for each. A parameter that this firmware lacks can do no harm."""
    return [
        f"{name} is {values[name]:g}, and {parameter.why}; set it to {parameter.value:g}"
        for parameter in required
        for name in parameter.names
        if name in values and name not in unchecked and not parameter.accepts(values[name])
    ]


def parameter_file(kind: str, system_id: int, required: Sequence[Parameter]) -> tuple[str, str]:
    """The suffix and text: QGroundControl's format for PX4, and Mission Planner's for ArduPilot."""
    if kind == "ardupilot":
        return ".param", "".join(f"{each.name},{each.value}\n" for each in required)
    rows = [
        (system_id, _AUTOPILOT_COMPONENT, name, value, _INT32 if type(value) is int else _REAL32)
        for name, value in ((each.name, each.value) for each in required)
    ]
    lines = ["# Vehicle-Id Component-Id Name Value Type", *("\t".join(map(str, r)) for r in rows)]
    return ".params", "\n".join(lines) + "\n"
