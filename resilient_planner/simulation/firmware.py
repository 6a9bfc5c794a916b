"""Stand-ins for PX4 and ArduPilot that refuse what the real ones refuse, for dry runs."""

import cmath
import math
from abc import ABC, abstractmethod

from resilient_planner.flight.kinematics import Fix, Setpoint, clamped
from resilient_planner.model.geometry import wrap_angle
from resilient_planner.simulation.airframe import Airframe

# PX4's default gains: MPC_XY_P, MPC_XY_VEL_P_ACC, MPC_Z_P and MC_YAW_P, without the other terms.
_POSITION_GAIN, _VELOCITY_GAIN, _HEIGHT_GAIN, _YAW_GAIN = 0.95, 1.8, 1.0, 2.8
_LAND_SPEED_M_S = 0.5
_SPOOL_UP_S = 1.0
_DISARM_AFTER_LANDING_S = 2.0
_DISARM_WITHOUT_TAKEOFF_S = 10.0
_VISION_GAP_S = 0.2
_DEAD_RECKONING_S = 5.0
_DRIFT_M_S = 0.05


class Firmware(ABC):
    """It flies by its own estimate, which is whatever the vision poses tell it."""

    control_mode: str
    land_mode: str
    manual_mode: str

    def __init__(self, airframe: Airframe) -> None:
        self.airframe = airframe
        self.armed = False
        self.mode = self.manual_mode
        self._now_s = self._armed_s = self._airborne_s = 0.0
        self._setpoint: Setpoint | None = None
        self._setpoint_s = self._vision_s = self._vision_stamp_s = -math.inf
        self._offset, self._height_offset_m, self._yaw_offset_rad = 0j, 0.0, 0.0

    @property
    def on_ground(self) -> bool:
        return self.airframe.height_m <= 0

    @property
    def estimate(self) -> Fix | None:
        if self._now_s - self._vision_s > _DEAD_RECKONING_S:
            return None
        frame = self.airframe
        return Fix(
            self._now_s,
            frame.position + self._offset,
            frame.height_m + self._height_offset_m,
            wrap_angle(frame.yaw_rad + self._yaw_offset_rad),
        )

    def receive_vision(self, fix: Fix, age_s: float) -> None:
        if fix.time_s == self._vision_stamp_s or not fix.time_s:
            return
        frame, self._vision_stamp_s, self._vision_s = self.airframe, fix.time_s, self._now_s
        self._offset = fix.position + frame.velocity * age_s - frame.position
        self._height_offset_m = fix.height_m + frame.climb_m_s * age_s - frame.height_m
        self._yaw_offset_rad = fix.yaw_rad + frame.turn_rate_rad_s * age_s - frame.yaw_rad

    def receive_setpoint(self, setpoint: Setpoint) -> None:
        self._setpoint, self._setpoint_s = setpoint, self._now_s

    def set_mode(self, mode: str) -> None:
        if mode in (self.land_mode, self.manual_mode) or (
            mode == self.control_mode and self._accepts_control()
        ):
            self.mode = mode

    def arm(self) -> bool:
        sees = self.estimate is not None and self._now_s - self._vision_s <= _VISION_GAP_S
        ready = self._accepts_control() or self.mode == self.manual_mode
        if not self.armed and sees and ready and self.mode != self.land_mode:
            self.armed, self._armed_s, self._airborne_s = True, self._now_s, -math.inf
        return self.armed

    def disarm(self, force: bool = False) -> bool:
        self.armed &= not (force or self.on_ground)
        return not self.armed

    def take_off(self, height_m: float) -> bool:
        """PX4's version needs a global position, which a lab has not."""
        return False

    def advance(self, duration_s: float) -> None:
        self._now_s += duration_s
        if self._now_s - self._vision_s > _VISION_GAP_S:
            self._offset += _DRIFT_M_S * duration_s
        if not self.on_ground:
            self._airborne_s = self._now_s
        elif math.isfinite(self._airborne_s):
            self.armed &= self._now_s - self._airborne_s < _DISARM_AFTER_LANDING_S
        else:
            self.armed &= self._now_s - self._armed_s < _DISARM_WITHOUT_TAKEOFF_S
        if not self.armed or self._now_s - self._armed_s < _SPOOL_UP_S:
            self.airframe.fall(duration_s)
            return
        estimate = self.estimate
        if self.mode == self.control_mode and estimate is None:
            self.mode = self.land_mode
        if self.mode == self.control_mode and estimate:
            self._obey(estimate, duration_s)
        else:
            self._hover(-_LAND_SPEED_M_S * (self.mode == self.land_mode), duration_s)

    @abstractmethod
    def _accepts_control(self) -> bool: ...

    @abstractmethod
    def _obey(self, estimate: Fix, duration_s: float) -> None:
        """Fly for a moment in the control mode."""

    def _hover(self, climb_m_s: float, duration_s: float) -> None:
        self.airframe.fly(-_VELOCITY_GAIN * self.airframe.velocity, climb_m_s, 0.0, duration_s)

    def _track(self, goal: Setpoint, estimate: Fix, duration_s: float) -> None:
        # A wrong heading turns every correction the wrong way, as on a real vehicle.
        to_world = cmath.rect(1.0, -self._yaw_offset_rad)
        velocity = goal.velocity + _POSITION_GAIN * (goal.position - estimate.position)
        acceleration = goal.acceleration + _VELOCITY_GAIN * (velocity - self.airframe.velocity)
        self.airframe.fly(
            acceleration * to_world,
            clamped(goal.climb_m_s + _HEIGHT_GAIN * (goal.height_m - estimate.height_m), 1.5),
            goal.turn_rate_rad_s + _YAW_GAIN * wrap_angle(goal.yaw_rad - estimate.yaw_rad),
            duration_s,
        )


class Px4(Firmware):
    """With COM_OF_LOSS_T at 1 s and COM_OBL_RC_ACT at Land."""

    control_mode, land_mode, manual_mode = "OFFBOARD", "AUTO.LAND", "POSCTL"
    _stream_since_s = math.inf

    def receive_setpoint(self, setpoint: Setpoint) -> None:
        if self._now_s - self._setpoint_s > 0.5:
            self._stream_since_s = self._now_s
        super().receive_setpoint(setpoint)

    def _accepts_control(self) -> bool:
        is_streaming = self._now_s - self._setpoint_s <= 0.5
        return is_streaming and self._now_s - self._stream_since_s > 1.0 and bool(self.estimate)

    def _obey(self, estimate: Fix, duration_s: float) -> None:
        if self._setpoint and self._now_s - self._setpoint_s <= 1.0:
            self._track(self._setpoint, estimate, duration_s)
        else:
            self.mode = self.land_mode


class ArduPilot(Firmware):
    """With GUID_TIMEOUT at 3 s."""

    control_mode, land_mode, manual_mode = "GUIDED", "LAND", "LOITER"
    has_origin = False
    _takeoff_height_m: float | None = None

    @property
    def estimate(self) -> Fix | None:
        return super().estimate if self.has_origin else None

    def receive_setpoint(self, setpoint: Setpoint) -> None:
        self._takeoff_height_m = None  # An early setpoint ends the take-off.
        super().receive_setpoint(setpoint)

    def take_off(self, height_m: float) -> bool:
        accepted = self.armed and self.mode == self.control_mode and self.on_ground
        if accepted:
            self._takeoff_height_m = height_m
        return accepted

    def disarm(self, force: bool = False) -> bool:
        self._takeoff_height_m = None
        return super().disarm(force)

    def _accepts_control(self) -> bool:
        return self.estimate is not None

    def _obey(self, estimate: Fix, duration_s: float) -> None:
        if self._takeoff_height_m is not None:
            rise_m = self._takeoff_height_m - self.airframe.height_m
            self._hover(clamped(2 * rise_m, 0.7), duration_s)
        elif self._setpoint and self._now_s - self._setpoint_s <= 3.0 and not self.on_ground:
            self._track(self._setpoint, estimate, duration_s)
        else:
            self._hover(0.0, duration_s)


FIRMWARE: dict[str, type[Firmware]] = {"px4": Px4, "ardupilot": ArduPilot}
