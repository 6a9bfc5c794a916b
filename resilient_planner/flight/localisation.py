"""A steady pose in the arena, from odometry and from corrections that are slow, late and noisy."""

import cmath
import math
from dataclasses import replace

import numpy as np

from resilient_planner.flight.kinematics import Fix, Setpoint
from resilient_planner.flight.rules import FlightRules
from resilient_planner.flight.statistics import PoseHistory
from resilient_planner.model.geometry import FloatArray, wrap_angle

ORIGIN = Fix(0.0, 0j)
ODOMETRY_DRIFT, COMMAND_DRIFT = 0.05, 0.15
"""The error of dead reckoning, as a share of the way driven and of the angle turned."""

_BLEND_S = 0.7
# With no correction, the pose is given up once it may have drifted this far.
_LOST_M, _LOST_RAD = 0.1, 0.4
# Smaller motion is summed only once it adds up, so that jitter at rest counts for nothing.
_JITTER_M = _JITTER_RAD = 0.02
# Beyond what the robot can drive, a step of odometry this large means that it was reset.
_RESET_M, _RESET_RAD = 0.2, 0.4


def compose(frame: Fix, pose: Fix) -> Fix:
    """`pose`, which is given in `frame`, in the frame that `frame` is given in."""
    return Fix(
        pose.time_s,
        frame.position + pose.position * cmath.rect(1.0, frame.yaw_rad),
        frame.height_m + pose.height_m,
        wrap_angle(frame.yaw_rad + pose.yaw_rad),
    )


def frame_between(outer: Fix, inner: Fix) -> Fix:
    """The frame for which `compose(frame, inner)` is `outer`."""
    yaw_rad = wrap_angle(outer.yaw_rad - inner.yaw_rad)
    position = outer.position - inner.position * cmath.rect(1.0, yaw_rad)
    return Fix(outer.time_s, position, outer.height_m - inner.height_m, yaw_rad)


class CommandOdometry:
    """Where its commands have taken a robot: the odometry of one that reports none."""

    def __init__(self, lag_s: float) -> None:
        self._lag_s = lag_s
        self._pose: Fix | None = None
        self._velocity, self._turn_rate = 0j, 0.0

    def advance(self, now_s: float, command: Setpoint) -> Fix:
        """`command` has been in force since the last call."""
        last = self._pose or replace(ORIGIN, time_s=now_s)
        duration_s = min(max(now_s - last.time_s, 0.0), 1.0)
        share = 1 - math.exp(-duration_s / self._lag_s) if self._lag_s else 1.0
        self._velocity += (command.body_velocity - self._velocity) * share
        self._turn_rate += (command.turn_rate_rad_s - self._turn_rate) * share
        turn_rad = self._turn_rate * duration_s
        chord = self._velocity * duration_s * cmath.rect(1.0, turn_rad / 2)
        self._pose = compose(last, Fix(now_s, chord, 0.0, turn_rad))
        return self._pose


class Localiser:
    """Corrections are believed as they are: a localiser's errors are too correlated to average.

    A covariance is of (x, y, heading), in the arena's axes.
    """

    def __init__(self, rules: FlightRules, drift: float, may_get_lost: bool = True) -> None:
        self._rules, self._drift, self._may_get_lost = rules, drift, may_get_lost
        self._history = PoseHistory()
        self._odometry: Fix | None = None
        self._resets = ORIGIN
        """From the reported odometry to `_odometry`, which never jumps."""
        self._odometry_frame: Fix | None = None
        self._early: tuple[Fix, FloatArray | None] | None = None
        self._measured = self._mark = ORIGIN
        self._covariance: FloatArray | None = None
        self._driven_m = self._turned_rad = 0.0
        self._unblended, self._unblended_rad = 0j, 0.0

    @property
    def pose(self) -> Fix | None:
        """The best estimate, at the last odometry's time. It jumps with each correction."""
        if self._odometry is None or self._odometry_frame is None:
            return None
        return compose(self._odometry_frame, self._odometry)

    @property
    def steering_pose(self) -> Fix | None:
        """The same with each correction blended in, so that the commands do not jump."""
        pose = self.pose
        return pose and replace(
            pose,
            position=pose.position - self._unblended,
            yaw_rad=wrap_angle(pose.yaw_rad - self._unblended_rad),
        )

    @property
    def covariance(self) -> FloatArray | None:
        """That of the last correction, if it had one, and of the drift since."""
        pose = self.pose
        if pose is None or self._covariance is None:
            return None
        way = pose.position - self._measured.position
        jacobian = np.array([[1.0, 0.0, -way.imag], [0.0, 1.0, way.real], [0.0, 0.0, 1.0]])
        drift_m, drift_rad = self._drifts()
        # A heading that drifts evenly takes the robot aside by half of the angle times the way.
        variance = drift_m**2 + (drift_rad * abs(way) / 2) ** 2
        drift = np.diag([variance, variance, drift_rad**2])
        return jacobian @ self._covariance @ jacobian.T + drift

    @property
    def is_lost(self) -> bool:
        drift_m, drift_rad = self._drifts()
        return self._may_get_lost and (drift_m > _LOST_M or drift_rad > _LOST_RAD)

    def move(self, reported: Fix) -> None:
        """Take in odometry, whatever its origin."""
        last, odometry = self._odometry, compose(self._resets, reported)
        if last is None:
            self._mark = odometry
        else:
            duration_s = max(odometry.time_s - last.time_s, 0.0)
            if self._is_reset(last, odometry, duration_s):
                self._resets = frame_between(last, reported)
                odometry = compose(self._resets, reported)
            kept = math.exp(-duration_s / _BLEND_S)
            self._unblended *= kept
            self._unblended_rad *= kept
        self._odometry = odometry
        self._history.add(odometry)
        self._add_travel(odometry)
        if self._early:
            early, self._early = self._early, None
            self.correct(*early)

    def correct(self, measured: Fix, covariance: FloatArray | None = None) -> None:
        """Take in a pose in the arena, stamped by the odometry's clock. It may be late."""
        if self._odometry is None:
            self._early = measured, covariance
            return
        before, then = self.steering_pose, self._history.at(measured.time_s)
        self._odometry_frame = frame_between(measured, then)
        self._measured, self._covariance = measured, covariance
        self._mark, self._driven_m, self._turned_rad = then, 0.0, 0.0
        self._add_travel(self._odometry)
        after = compose(self._odometry_frame, self._odometry)
        # After a larger jump the robot is not where its plan assumed, and must know at once.
        if before and abs(after.position - before.position) <= self._rules.max_path_error_m:
            self._unblended = after.position - before.position
            self._unblended_rad = wrap_angle(after.yaw_rad - before.yaw_rad)
        else:
            self._unblended, self._unblended_rad = 0j, 0.0

    def _drifts(self) -> tuple[float, float]:
        """Unequal wheels turn a robot that drives straight: a metre counts as a radian."""
        return self._drift * self._driven_m, self._drift * (self._turned_rad + self._driven_m)

    def _add_travel(self, odometry: Fix) -> None:
        step_m = abs(odometry.position - self._mark.position)
        step_rad = abs(wrap_angle(odometry.yaw_rad - self._mark.yaw_rad))
        if step_m > _JITTER_M or step_rad > _JITTER_RAD:
            self._driven_m += step_m
            self._turned_rad += step_rad
            self._mark = odometry

    def _is_reset(self, last: Fix, odometry: Fix, duration_s: float) -> bool:
        # The pilot stops a robot whose odometry is silent, so a long gap explains no long way.
        reach_s = 2 * min(duration_s, 1.0 + self._rules.pose_timeout_s)
        return (
            abs(odometry.position - last.position) > _RESET_M + self._rules.max_speed_m_s * reach_s
            or abs(wrap_angle(odometry.yaw_rad - last.yaw_rad))
            > _RESET_RAD + self._rules.max_turn_rate_rad_s * reach_s
        )
