"""Stand-ins for PX4 and ArduPilot, for dry runs.

They repeat what PX4 1.16 and ArduCopter 4.6 were seen to do in their own simulators, delays and
failures included. They copy the behaviour, and do not model its causes.
"""

import cmath
import math
import random
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

from resilient_planner.flight.kinematics import Fix, Setpoint, clamped, shortened
from resilient_planner.model.geometry import wrap_angle
from resilient_planner.stand_ins import streams
from resilient_planner.stand_ins.airframe import Airframe
from resilient_planner.stand_ins.estimator import Estimator
from resilient_planner.stand_ins.streams import Streams

# PX4's default gains: MPC_XY_P, MPC_XY_VEL_P_ACC, MPC_XY_VEL_I_ACC, MPC_Z_P and MC_YAW_P.
_POSITION_GAIN, _VELOCITY_GAIN, _INTEGRAL_GAIN = 0.95, 1.8, 0.4
_HEIGHT_GAIN, _YAW_GAIN = 1.0, 2.8
_LAND_SPEED_M_S = 0.5
_LANDING_DETECTION_S = 1.0
_DISARM_WITHOUT_TAKEOFF_S = 10.0
# With poses later than this, it circles its setpoint.
_LATE_POSES_S, _CIRCLE_M, _CIRCLE_RAD_S = 0.2, 0.6, 1.0
_UNINIT, _STANDBY, _ACTIVE = 0, 3, 4


class Firmware(ABC):
    """It flies by its own estimate. `parameters` are changes to the factory's values."""

    control_mode: str
    land_mode: str
    manual_mode: str
    factory_parameters: ClassVar[Mapping[str, float]]
    default_rates_hz: ClassVar[Mapping[int, float]]
    spool_up_s: float
    disarm_after_landing_s: float

    def __init__(
        self, airframe: Airframe, noise: random.Random, parameters: Mapping[str, float]
    ) -> None:
        self.airframe, self.estimator = airframe, Estimator(airframe, noise)
        self.parameters = {**self.factory_parameters, **parameters}
        self.streams = Streams(self.default_rates_hz)
        self.armed = False
        self.mode = self.manual_mode
        self.defect = ""
        """A failed pre-arm check, in the autopilot's words."""
        self.refuses_arming = self.misses_landing = False
        self.texts: list[str] = []
        """Status texts, for the caller to send and clear."""
        self._now_s = self._armed_s = 0.0
        self._lifting_s = math.inf
        self._touched_s: float | None = None
        self._setpoint: Setpoint | None = None
        self._setpoint_s = -math.inf
        self._integral = 0j

    @property
    @abstractmethod
    def system_status(self) -> int:
        """The heartbeat's MAV_STATE."""

    @property
    def reports_on_ground(self) -> bool:
        """It says that it is in the air before it has left the ground, and for a while after."""
        return not self.armed or self._now_s < self._lifting_s + 1.0 or self._landed_for_s >= 0

    @property
    def estimate(self) -> Fix | None:
        return self.estimator.fix() if self.estimator.is_valid else None

    @property
    def reported_estimate(self) -> Fix | None:
        """MAVROS fills in the yaw from another message."""
        estimate = self.estimate
        if estimate and not self.streams.is_on(streams.ATTITUDE):
            return replace(estimate, yaw_rad=0.0)
        return estimate

    def failed_check(self) -> str:
        return self.defect or ("" if self.estimate and self.estimator.sees else "no position")

    def report_checks(self) -> None:
        if failed := self.failed_check():
            self.texts.append(f"PreArm: {failed}")

    def receive_setpoint(self, setpoint: Setpoint) -> None:
        self._setpoint, self._setpoint_s = setpoint, self._now_s

    def set_mode(self, mode: str) -> None:
        if mode != self.control_mode or self._accepts_control():
            self.mode = mode

    def arm(self) -> bool:
        if self.armed:
            return True
        refusal = "motor check failed" if self.refuses_arming else self.failed_check()
        if refusal or not self._can_arm_in_this_mode():
            self.texts.append(f"Arm: {refusal or 'not in this mode'}")
            return False
        self.armed, self._armed_s, self._integral = True, self._now_s, 0j
        self._lifting_s, self._touched_s = math.inf, None
        return True

    def disarm(self, force: bool = False) -> bool:
        if self.armed and (force or self.reports_on_ground):
            self.armed = False
            self._after_disarming()
        return not self.armed

    def take_off(self, height_m: float) -> bool:
        """PX4's version needs a global position, which a lab has not."""
        return False

    def lose_radio(self) -> None:
        if self.armed:
            self.mode = self.land_mode

    def advance(self, duration_s: float) -> None:
        self._now_s += duration_s
        self.estimator.advance(duration_s)
        self._detect_landing()
        estimate = self.estimate
        if self.armed and self.mode == self.control_mode and estimate is None:
            self.mode = self.land_mode
        if self.armed and self._wants_to_lift():
            self._lifting_s = min(self._lifting_s, self._now_s)
        if not self.armed or self._now_s < self._lifting_s + self.spool_up_s:
            self.airframe.fall(duration_s)
        elif self.mode == self.control_mode and estimate:
            self._obey(estimate, duration_s)
        else:
            self._hover(self._climb_in_this_mode_m_s(), duration_s)

    @abstractmethod
    def _accepts_control(self) -> bool: ...

    @abstractmethod
    def _wants_to_lift(self) -> bool: ...

    @abstractmethod
    def _obey(self, estimate: Fix, duration_s: float) -> None:
        """Fly for a moment in the control mode."""

    @abstractmethod
    def _after_disarming(self) -> None: ...

    @abstractmethod
    def _fastest_turn_rad_s(self) -> float: ...

    def _can_arm_in_this_mode(self) -> bool:
        is_control = self.mode == self.control_mode
        return self._accepts_control() if is_control else self.mode == self.manual_mode

    def _climb_in_this_mode_m_s(self) -> float:
        return -_LAND_SPEED_M_S * (self.mode == self.land_mode)

    def _can_feel_the_ground(self) -> bool:
        return not self.misses_landing

    @property
    def _landed_for_s(self) -> float:
        """Negative until the landing detector has fired."""
        if self._touched_s is None:
            return -math.inf
        return self._now_s - self._touched_s - _LANDING_DETECTION_S

    def _detect_landing(self) -> None:
        has_lifted = self._now_s > self._lifting_s + self.spool_up_s + 0.5
        if not (has_lifted and self.airframe.height_m <= 0 and self._can_feel_the_ground()):
            self._touched_s = None
        elif self._touched_s is None:
            self._touched_s = self._now_s
        idle_s = self._now_s - self._armed_s if math.isinf(self._lifting_s) else 0.0
        if self._landed_for_s >= self.disarm_after_landing_s or idle_s >= _DISARM_WITHOUT_TAKEOFF_S:
            self.disarm()

    def _hover(self, climb_m_s: float, duration_s: float) -> None:
        velocity = self.airframe.velocity + self.estimator.blind_drift
        self.airframe.fly(-_VELOCITY_GAIN * velocity, climb_m_s, 0.0, duration_s)

    def _track(self, goal: Setpoint, estimate: Fix, duration_s: float) -> None:
        velocity = goal.velocity + _POSITION_GAIN * (goal.position - estimate.position)
        if self.estimator.pose_age_s > _LATE_POSES_S:
            velocity += cmath.rect(1.4 * _CIRCLE_M, _CIRCLE_RAD_S * self._now_s)
        shortfall = velocity - self.airframe.velocity
        self._integral = shortened(self._integral + _INTEGRAL_GAIN * shortfall * duration_s, 1.0)
        acceleration = goal.acceleration + _VELOCITY_GAIN * shortfall + self._integral
        turn_rate = goal.turn_rate_rad_s + _YAW_GAIN * wrap_angle(goal.yaw_rad - estimate.yaw_rad)
        self.airframe.fly(
            # A wrong heading turns every correction the wrong way, as on a real vehicle.
            acceleration * cmath.rect(1.0, -self.estimator.yaw_error_rad),
            clamped(goal.climb_m_s + _HEIGHT_GAIN * (goal.height_m - estimate.height_m), 1.5),
            clamped(turn_rate, self._fastest_turn_rad_s()),
            duration_s,
        )


class Px4(Firmware):
    """On its default link. It lands after a second without setpoints, or without its radio."""

    control_mode, land_mode, manual_mode = "OFFBOARD", "AUTO.LAND", "POSCTL"
    factory_parameters: ClassVar = {
        "MAV_SYS_ID": 1,
        "EKF2_EV_CTRL": 0,
        "EKF2_EVP_NOISE": 0.1,
        "EKF2_BARO_CTRL": 1,
        "EKF2_MAG_TYPE": 0,
        "COM_OBL_RC_ACT": 0,
        "COM_RC_OVERRIDE": 1,
    }
    default_rates_hz: ClassVar = {
        streams.SYS_STATUS: 1.0,
        streams.ATTITUDE: 15.0,
        streams.LOCAL_POSITION_NED: 1.0,
        streams.EXTENDED_SYS_STATE: 1.0,
    }
    spool_up_s, disarm_after_landing_s = 3.0, 2.0
    _stream_since_s = math.inf
    _mode_before_landing = ""

    @property
    def system_status(self) -> int:
        if self.armed:
            return _ACTIVE
        return _STANDBY if self._can_arm_in_this_mode() and not self.failed_check() else _UNINIT

    @property
    def reported_estimate(self) -> Fix | None:
        """It flows before any vision pose has come."""
        return super().reported_estimate if self.estimator.has_ever_seen else self.estimator.fix()

    def receive_setpoint(self, setpoint: Setpoint) -> None:
        if self._now_s - self._setpoint_s > 0.5:
            self._stream_since_s = self._now_s
        super().receive_setpoint(setpoint)

    def set_mode(self, mode: str) -> None:
        if mode == self.land_mode != self.mode:
            self._mode_before_landing = self.mode
        super().set_mode(mode)

    def advance(self, duration_s: float) -> None:
        estimator, uses_compass = self.estimator, self.parameters["EKF2_MAG_TYPE"] != 5
        estimator.noise_m = 0.012 + 0.6 * self.parameters["EKF2_EVP_NOISE"]
        estimator.blind_drift_m_s = 0.4 if uses_compass else 0.05
        estimator.blind_turn_rad_s = 0.3 * uses_compass
        super().advance(duration_s)

    def _accepts_control(self) -> bool:
        is_streaming = self._now_s - self._setpoint_s <= 0.5
        return is_streaming and self._now_s - self._stream_since_s > 1.0 and bool(self.estimate)

    def _wants_to_lift(self) -> bool:
        """Any setpoint above it will do, by however little."""
        goal = self._setpoint
        if goal is None or self.mode != self.control_mode:
            return False
        return goal.height_m >= self.estimator.fix().height_m - 0.01 or goal.climb_m_s > 0

    def _can_feel_the_ground(self) -> bool:
        has_height = self.estimator.sees or self.parameters["EKF2_BARO_CTRL"] != 0
        return has_height and super()._can_feel_the_ground()

    def _after_disarming(self) -> None:
        if self.mode == self.land_mode and self._mode_before_landing:
            self.mode = self._mode_before_landing

    def _fastest_turn_rad_s(self) -> float:
        return math.radians(200)

    def _obey(self, estimate: Fix, duration_s: float) -> None:
        if self._setpoint and self._now_s - self._setpoint_s <= 1.0:
            self._track(self._setpoint, estimate, duration_s)
        else:
            self.mode = self.land_mode


class ArduPilot(Firmware):
    """It sends only heartbeats until it is asked, and hovers when setpoints stop."""

    control_mode, land_mode, manual_mode = "GUIDED", "LAND", "LOITER"
    factory_parameters: ClassVar = {
        "SYSID_THISMAV": 1,
        "VISO_TYPE": 0,
        "GPS1_TYPE": 1,
        "ATC_SLEW_YAW": 6000,
        "GUID_TIMEOUT": 3.0,
        "FS_THR_ENABLE": 1,
    }
    default_rates_hz: ClassVar = {}
    spool_up_s, disarm_after_landing_s = 1.0, 1.0
    has_origin = False
    _takeoff_height_m: float | None = None

    @property
    def system_status(self) -> int:
        """On the ground, it is the same whether or not it can arm."""
        return _ACTIVE if self.armed else _STANDBY

    @property
    def estimate(self) -> Fix | None:
        return super().estimate if self.has_origin else None

    def failed_check(self) -> str:
        return "GPS 1: Bad fix" if self.parameters["GPS1_TYPE"] else super().failed_check()

    def set_mode(self, mode: str) -> None:
        super().set_mode(mode)
        self.streams.send_now(streams.HEARTBEAT)

    def receive_setpoint(self, setpoint: Setpoint) -> None:
        self._takeoff_height_m = None  # An early setpoint ends the take-off.
        super().receive_setpoint(setpoint)

    def take_off(self, height_m: float) -> bool:
        accepted = self.armed and self.mode == self.control_mode and self.airframe.height_m <= 0
        if accepted:
            self._takeoff_height_m = height_m
        return accepted

    def lose_radio(self) -> None:
        super().lose_radio()
        if self.armed and self.parameters["FS_THR_ENABLE"] != 3:
            self.mode = "RTL"

    def _accepts_control(self) -> bool:
        return self.estimate is not None

    def _wants_to_lift(self) -> bool:
        return self._takeoff_height_m is not None

    def _after_disarming(self) -> None:
        self._takeoff_height_m = None

    def _fastest_turn_rad_s(self) -> float:
        return math.radians(self.parameters["ATC_SLEW_YAW"] / 100)

    def _climb_in_this_mode_m_s(self) -> float:
        if self.mode == "RTL":
            return clamped(4.35 - self.airframe.height_m, 1.0)
        return super()._climb_in_this_mode_m_s()

    def _obey(self, estimate: Fix, duration_s: float) -> None:
        is_fresh = self._now_s - self._setpoint_s <= self.parameters["GUID_TIMEOUT"]
        if self._takeoff_height_m is not None:
            rise_m = self._takeoff_height_m - self.airframe.height_m
            self._hover(clamped(2 * rise_m, 0.7), duration_s)
        elif self._setpoint and is_fresh and self.airframe.height_m > 0:
            self._track(self._setpoint, estimate, duration_s)
        else:
            self._hover(0.0, duration_s)


FIRMWARE: dict[str, type[Firmware]] = {"px4": Px4, "ardupilot": ArduPilot}
