"""Whether the plan in force can be followed from where the robot is, and how."""

import cmath
import math
from dataclasses import replace

from resilient_planner.flight.course import Course, Leg
from resilient_planner.flight.kinematics import Fix, Setpoint
from resilient_planner.flight.rules import FlightRules
from resilient_planner.flight.states import IN_THE_WAY, WAITS_FOR_A_PLAN
from resilient_planner.flight.walls import Walls

# A robot that gives way leaves its plan on purpose, and may do so by this many max_path_error.
_DETOUR_SHARE = 2.0
_DETOUR_MEMORY_S = 1.5


class Follower:
    def __init__(self, course: Course, walls: Walls, rules: FlightRules) -> None:
        self.gave_way_s = -math.inf
        self._course, self._walls, self._rules = course, walls, rules

    def path_error_m(self, fix: Fix) -> float:
        planned = self._course.setpoint_at(fix.time_s)
        if planned is None:
            return 0.0
        rise_m = fix.height_m - planned.height_m if self._rules.flies else 0.0
        return math.hypot(abs(fix.position - planned.position), rise_m)

    def is_on_detour(self, fix: Fix) -> bool:
        return fix.time_s - self.gave_way_s < _DETOUR_MEMORY_S

    def objection(self, fix: Fix, leg: Leg) -> str | None:
        """Why the robot must stand still. Its planner sees that it is off its plan, and replans."""
        # The pose may be a moment older than the plan, or newer than its end.
        planned = self._course.setpoint_at(max(fix.time_s, leg.start_s))
        if planned is None:
            return None
        error_m = abs(fix.position - planned.position)
        if error_m > self._rules.max_path_error_m * (
            _DETOUR_SHARE if self.is_on_detour(fix) else 1.0
        ):
            return f"it is {error_m:.2f} m from its plan, and {WAITS_FOR_A_PLAN}"
        if error_m > 1e-6 and self._walls.lie_between(fix.position, planned.position):
            return f"an obstacle {IN_THE_WAY}"
        return None

    def goal(self, now_s: float) -> Setpoint | None:
        """A vehicle that lags is told early of what its plan does next."""
        goal = self._course.setpoint_at(now_s)
        coming = self._rules.lag_s and self._course.setpoint_at(now_s + self._rules.lag_s)
        if not (goal and coming):
            return goal
        if not self._rules.moves_sideways:
            velocity = coming.body_velocity * cmath.rect(1.0, goal.yaw_rad)
            return replace(goal, velocity=velocity, turn_rate_rad_s=coming.turn_rate_rad_s)
        velocity = coming.body_velocity * cmath.rect(1.0, goal.yaw_rad)
        swerve = coming.velocity * coming.turn_rate_rad_s - goal.velocity * goal.turn_rate_rad_s
        # An autopilot turns at once; a robot that takes only velocities lags in that too.
        turn_rate = (goal if self._rules.has_inertia else coming).turn_rate_rad_s
        return replace(goal, velocity=velocity, turn_rate_rad_s=turn_rate, acceleration=1j * swerve)

    def run_up(self, now_s: float, position: complex) -> Setpoint | None:
        """A plan begins at full speed, so a vehicle that lags sets off a moment before it does."""
        coming = self._rules.lag_s and self._course.leg_at(now_s + self._rules.lag_s)
        if not coming or coming is self._course.leg_at(now_s):
            return None
        first = self._course.setpoint_at(coming.start_s)
        if first is None or abs(first.position - position) > self._rules.max_path_error_m:
            return None
        return replace(first, position=position)
