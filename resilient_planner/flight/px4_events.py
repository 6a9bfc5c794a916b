"""PX4's reasons for not arming. It sends each as a number: the hash of the event's name."""

# Bits of the first argument, which holds the modes that a failed check rules out.
_POSITION_MODE, _OFFBOARD_MODE = 1 << 2, 1 << 14

_SENSORS = {"accel": "accelerometer", "gyro": "gyroscope", "mag": "compass", "baro": "barometer"}
_FAULTS = {"missing": "is missing", "no_data": "is silent", "not_calibrated": "needs calibrating"}
_NAMES_BY_REASON = {
    **{
        f"its {sensor} {fault}": [f"{short}_{suffix}"]
        for short, sensor in _SENSORS.items()
        for suffix, fault in _FAULTS.items()
    },
    "its IMUs disagree": ["imu_accel_inconsistent", "imu_gyro_inconsistent"],
    "its IMU's bias is high": ["estimator_high_accel_bias", "estimator_high_gyro_bias"],
    "its compass is disturbed": ["mag_consistency", "mag_fault", "estimator_mag_interference"],
    "its estimator has not started": ["estimator_missing_data", "modes_attitude"],
    "its heading has not settled": ["estimator_heading_not_stable"],
    "its height has not settled": ["estimator_hgt_not_stable", "estimator_vert_vel_not_stable"],
    "its position is unsteady": [
        "estimator_hor_pos_not_stable",
        "estimator_hor_vel_not_stable",
    ],
    "it has no valid position": ["modes_local_pos", "modes_local_alt"],
    "it is set to need GPS": ["system_no_global_pos", "system_no_home_pos"],
    "it hears no radio": ["modes_manual_control"],
    "its kill switch is on": ["man_control_kill_engaged"],
    "its safety button must be pressed": ["system_safety_button"],
    "its USB cable is plugged in": ["system_usb_connected"],
    "its battery is low": ["battery_low", "battery_critical", "battery_emergency"],
    "its battery is faulty": ["battery_missing", "battery_disconnected", "battery_unhealthy"],
    "its power supply is faulty": ["avionics_power_low", "avionics_power_missing"],
    "a motor controller is faulty": ["escs_fault", "escs_offline", "escs_telem_missing"],
    "it is tilted too far": ["failure_detector_roll", "failure_detector_pitch"],
    "its flight was terminated": ["system_flight_term_active"],
    "it is set never to arm": ["armable_configuration"],
    "it has no SD card": ["missing_fmu_sdcard"],
    "its processor is overloaded": ["cpuload_too_high"],
}


def _event_id(name: str) -> int:
    """The low 24 bits of the name's 32-bit FNV-1a hash."""
    value = 0x811C9DC5
    for byte in name.encode():
        value = (value ^ byte) * 0x01000193 & 0xFFFFFFFF
    return value & 0xFFFFFF


_REASONS = {
    _event_id(f"check_{name}"): reason
    for reason, names in _NAMES_BY_REASON.items()
    for name in names
}


def arming_complaint(event_id: int, arguments: bytes) -> str | None:
    """None for other events, and for a check that matters only to modes that are not flown."""
    modes = int.from_bytes(arguments[:4], "little")
    return _REASONS.get(event_id) if modes & (_POSITION_MODE | _OFFBOARD_MODE) else None
