"""Feedback towards a goal, within the speed and acceleration limits."""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace

from resilient_planner.flight.kinematics import Fix, Setpoint, clamped, shortened
from resilient_planner.flight.rules import FlightRules
from resilient_planner.model.geometry import wrap_angle

_POSITION_GAIN_PER_S = 1.5
_HEADING_GAIN_PER_S = 2.5
_CROSS_TRACK_GAIN_RAD_PER_M_S = 4.0
# The most that feedback adds to the plan's speed, so that a late robot never lunges.
_CATCH_UP_M_S = 0.5
# Smaller errors are rounding. Ignoring them gives an ideal robot exactly its plan's controls.
_NEGLIGIBLE = 1e-6
# After a longer gap between commands, the next one still changes by no more than this allows.
_LONGEST_TICK_S = 0.2

Limiter = Callable[[Setpoint, complex], tuple[complex, float]]
"""From the wanted command, and the velocity towards the goal, to a safe velocity and turn rate."""


class Steering:
    """`setpoint` is the last command: a pose, and the rates to apply from it."""

    def __init__(self, rules: FlightRules) -> None:
        self._rules = rules
        self.setpoint = Setpoint(0j, 0.0, 0.0)

    def rest_at(self, fix: Fix) -> None:
        self.setpoint = Setpoint(fix.position, fix.height_m, fix.yaw_rad)

    def stop(self) -> None:
        """At once, whatever the acceleration limit."""
        last = self.setpoint
        self.setpoint = Setpoint(last.position, last.height_m, last.yaw_rad)

    def observe(self, fix: Fix) -> None:
        """Steer from the measured pose: for a robot that takes only velocities."""
        self.setpoint = replace(
            self.setpoint, position=fix.position, height_m=fix.height_m, yaw_rad=fix.yaw_rad
        )

    def coast(self, duration_s: float) -> None:
        """Steer from where the last command leads: an autopilot closes the loop on that point."""
        last, duration_s = self.setpoint, min(duration_s, _LONGEST_TICK_S)
        self.setpoint = replace(
            last,
            position=last.position + last.velocity * duration_s,
            height_m=last.height_m + last.climb_m_s * duration_s,
            yaw_rad=wrap_angle(last.yaw_rad + last.turn_rate_rad_s * duration_s),
        )

    @property
    def braking_s(self) -> float:
        """The distance needed to stop, as a time at the present speed."""
        return abs(self.setpoint.velocity) / (2 * self._rules.max_acceleration_m_s2)

    def stopping_point(self) -> Setpoint:
        last = self.setpoint
        return Setpoint(last.position + last.velocity * self.braking_s, last.height_m, last.yaw_rad)

    def steer(self, goal: Setpoint, since_last_s: float, limiter: Limiter | None = None) -> None:
        rules, last = self._rules, self.setpoint
        offset = goal.position - last.position
        yaw_error = wrap_angle(goal.yaw_rad - last.yaw_rad)
        height_error = goal.height_m - last.height_m if rules.flies else 0.0
        facing = cmath.rect(1.0, last.yaw_rad)
        if max(abs(offset), abs(yaw_error)) < _NEGLIGIBLE:
            velocity, turn_rate = goal.body_velocity * facing, goal.turn_rate_rad_s
        else:
            velocity = goal.velocity + shortened(offset * self._gain_per_s(offset), _CATCH_UP_M_S)
            turn_rate = goal.turn_rate_rad_s + _HEADING_GAIN_PER_S * yaw_error
            if not rules.moves_sideways:
                # It can only turn towards its path, and only while the plan has it rolling.
                rolling = clamped(goal.body_velocity.real / 0.2, 1.0)
                turn_rate += _CROSS_TRACK_GAIN_RAD_PER_M_S * rolling * (offset / facing).imag
        climb = goal.climb_m_s
        if abs(height_error) > _NEGLIGIBLE:
            climb += _POSITION_GAIN_PER_S * height_error

        before, aim = last.velocity, shortened(velocity, rules.max_speed_m_s)
        if not rules.moves_sideways:
            velocity = (velocity / facing).real * facing
            before = math.copysign(abs(before), (before / facing).real) * facing
        velocity = shortened(velocity, rules.max_speed_m_s)
        turn_rate = clamped(turn_rate, rules.max_turn_rate_rad_s)
        push = goal.acceleration
        if limiter:
            wanted = Setpoint(last.position, last.height_m, last.yaw_rad, velocity, 0.0, turn_rate)
            velocity, turn_rate = limiter(wanted, aim)
            push *= velocity == wanted.velocity
        climb = clamped(climb, rules.max_climb_m_s)
        if rules.has_inertia:
            change = rules.max_acceleration_m_s2 * min(since_last_s, _LONGEST_TICK_S)
            velocity = before + shortened(velocity - before, change)
            climb = last.climb_m_s + clamped(climb - last.climb_m_s, change)
        acceleration = (velocity - last.velocity) / since_last_s if since_last_s else 0j
        acceleration = shortened(acceleration + push, rules.max_acceleration_m_s2)
        self.setpoint = Setpoint(
            last.position, last.height_m, last.yaw_rad, velocity, climb, turn_rate, acceleration
        )

    def _gain_per_s(self, offset: complex) -> float:
        """Lowered where the robot could not otherwise brake before the goal."""
        braking = math.sqrt(self._rules.max_acceleration_m_s2 / max(abs(offset), _NEGLIGIBLE))
        return min(_POSITION_GAIN_PER_S, braking)
