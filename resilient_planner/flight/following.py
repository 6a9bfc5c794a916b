"""Whether the plan in force can be followed from where the robot is, and how."""

import cmath
import math
from dataclasses import replace

from resilient_planner.flight.course import Course, Leg
from resilient_planner.flight.kinematics import Fix, Setpoint
from resilient_planner.flight.rules import FlightRules
from resilient_planner.flight.surroundings import Surroundings

# From a command to the vehicle's response: one tick for an ideal robot, more for a real one.
_IDEAL_REACTION_S = 0.12
_REAL_REACTION_S = 0.35
# About the time that a quadrotor takes to tilt, or a wheel to change speed.
_PREVIEW_S = 0.13


class Follower:
    def __init__(self, course: Course, surroundings: Surroundings, rules: FlightRules) -> None:
        self._course, self._surroundings, self._rules = course, surroundings, rules
        self._abandoned: tuple[float, str] | None = None

    def path_error_m(self, fix: Fix) -> float:
        planned = self._course.setpoint_at(fix.time_s)
        if planned is None:
            return 0.0
        rise_m = fix.height_m - planned.height_m if self._rules.flies else 0.0
        return math.hypot(abs(fix.position - planned.position), rise_m)

    def objection(self, fix: Fix, leg: Leg, braking_s: float) -> str | None:
        """Why the robot must stand still. It then does so for the rest of that plan.

        Resuming part-way would spoil the next plan, which is made from where the robot stopped.
        """
        if self._abandoned is None or self._abandoned[0] != leg.start_s:
            hazard = self._hazard(fix, leg, braking_s)
            self._abandoned = (leg.start_s, hazard) if hazard else None
        return self._abandoned[1] if self._abandoned else None

    def goal(self, now_s: float) -> Setpoint | None:
        """A real vehicle responds late, so it is told early of what its plan does next."""
        goal = self._course.setpoint_at(now_s)
        coming = self._rules.has_inertia and self._course.setpoint_at(now_s + _PREVIEW_S)
        if not (goal and coming):
            return goal
        velocity = coming.body_velocity * cmath.rect(1.0, goal.yaw_rad)
        if not self._rules.moves_sideways:
            return replace(goal, velocity=velocity, turn_rate_rad_s=coming.turn_rate_rad_s)
        swerve = coming.velocity * coming.turn_rate_rad_s - goal.velocity * goal.turn_rate_rad_s
        return replace(goal, velocity=velocity, acceleration=1j * swerve)

    def run_up(self, now_s: float, position: complex) -> Setpoint | None:
        """A plan begins at full speed, so a real vehicle sets off a moment before it does."""
        coming = self._rules.has_inertia and self._course.leg_at(now_s + _PREVIEW_S)
        if not coming or coming is self._course.leg_at(now_s):
            return None
        first = self._course.setpoint_at(coming.start_s)
        if first is None or abs(first.position - position) > self._rules.max_path_error_m:
            return None
        return replace(first, position=position)

    def _hazard(self, fix: Fix, leg: Leg, braking_s: float) -> str | None:
        # The pose may be a moment older than the plan, or newer than its end.
        planned = self._course.setpoint_at(max(fix.time_s, leg.start_s))
        if planned is None:
            return None
        error = fix.position - planned.position
        if abs(error) > self._rules.max_path_error_m:
            return f"it was {abs(error):.2f} m from its plan, and waits for the next"
        reaction_s = _REAL_REACTION_S if self._rules.has_inertia else _IDEAL_REACTION_S
        lookahead_s = braking_s + reaction_s
        ahead = (self._course.setpoint_at(fix.time_s + lookahead_s) or planned).position + error
        if other := self._surroundings.robot_in_the_way(fix, ahead, lookahead_s):
            return f"{other} came too near"
        if self._surroundings.wall_in_the_way(fix.position, planned.position, ahead):
            return "an obstacle is in the way"
        return None
