"""The checks on a robot's pose and autopilot: before a start, and all the while it is under way."""

import math
from typing import NamedTuple

from resilient_planner.flight.autopilot import Autopilot
from resilient_planner.flight.kinematics import Fix
from resilient_planner.flight.rules import FlightRules
from resilient_planner.flight.surroundings import Surroundings
from resilient_planner.model.mission import Mission

# How far the autopilot's estimate may be from the measured pose. In flight it also lags.
_PREFLIGHT_AGREEMENT = (0.2, math.radians(15))
_FLIGHT_AGREEMENT_M = 0.5
_FLIGHT_AGREEMENT_RAD = math.radians(45)
_ESTIMATE_LAG_S = 0.3


class Trouble(NamedTuple):
    reason: str
    patience_s: float
    """How long the robot holds before it lands."""
    kind: str = ""
    """What stays the same while the figures in `reason` change; `reason` itself if empty."""


class Watch:
    def __init__(
        self,
        mission: Mission,
        robot: str,
        rules: FlightRules,
        surroundings: Surroundings,
        autopilot: Autopilot | None,
    ) -> None:
        self.fix: Fix | None = None
        """The last measured pose, however old."""
        self.outside_problems: list[str] = []
        """What the host knows against a start."""
        self._altitude_m = mission.robot_by_name[robot].altitude_m
        self._rules, self._surroundings, self._autopilot = rules, surroundings, autopilot
        self._lasted_s: dict[str, float] = {}

    def observe(self, fix: Fix) -> None:
        if fix.is_finite:
            self.fix = fix

    def fresh_fix(self, now_s: float) -> Fix | None:
        """A stamp from the future is as useless as an old one: the clocks disagree."""
        if self.fix and abs(now_s - self.fix.time_s) <= self._rules.pose_timeout_s:
            return self.fix
        return None

    def preflight(self, now_s: float) -> list[str]:
        """What stands in the way of a start."""
        problems = list(self.outside_problems)
        fix = self.fresh_fix(now_s)
        if self.fix is None:
            problems.append("no pose has arrived")
        elif fix is None:
            in_future = self.fix.time_s > now_s
            problems.append(f"its pose is {'stamped in the future' if in_future else 'stale'}")
        elif not self._rules.geofence.contains(fix):
            problems.append("it is outside the geofence")
        elif self._rules.flies and fix.height_m < self._altitude_m / 2:
            other = self._surroundings.body_in_column(fix.position, -math.inf, self._altitude_m)
            if other:
                problems.append(
                    f"{other} is within {self._rules.pad_spacing_m:g} m of its take-off"
                )
        if self._autopilot is None:
            return problems
        if not self._autopilot.is_linked:
            problems.append("MAVROS reports no link to the autopilot")
        elif not self._autopilot.has_estimate:
            problems.append("the autopilot has no position estimate")
        elif fix and (gap := self._autopilot.disagreement(fix, *_PREFLIGHT_AGREEMENT)):
            problems.append(gap)
        if fix and self._autopilot.on_ground and not -0.3 < fix.height_m < self._altitude_m - 0.3:
            problems.append(
                f"it stands at a height of {fix.height_m:.2f} m; check mocap's up and origin"
            )
        return problems

    def troubles(self, now_s: float) -> list[Trouble]:
        """What makes it unsafe to move on. Never empty without a fresh pose."""
        rules, autopilot, fix = self._rules, self._autopilot, self.fresh_fix(now_s)
        troubles = []
        if fix is None:
            troubles.append(Trouble("its pose is stale", rules.blind_hold_s))
        elif not rules.geofence.contains(fix):
            troubles.append(Trouble("it left the geofence", 0.0))
        if autopilot and not autopilot.is_linked:
            troubles.append(Trouble("the link to the autopilot is lost", rules.blind_hold_s))
        elif autopilot and fix:
            distance_m = _FLIGHT_AGREEMENT_M + rules.max_speed_m_s * _ESTIMATE_LAG_S
            angle_rad = _FLIGHT_AGREEMENT_RAD + rules.max_turn_rate_rad_s * _ESTIMATE_LAG_S
            if gap := autopilot.disagreement(fix, distance_m, angle_rad):
                troubles.append(Trouble(gap, rules.blind_hold_s, kind="estimate"))
        return troubles

    def overdue(self, troubles: list[Trouble], duration_s: float) -> str | None:
        """The reason of a trouble that has outlasted its patience. Call it at every update."""
        before, self._lasted_s = self._lasted_s, {}
        for reason, patience_s, kind in troubles:
            key = kind or reason
            self._lasted_s[key] = before[key] + duration_s if key in before else 0.0
            if self._lasted_s[key] >= patience_s:
                return reason
        return None

    def forget_troubles(self) -> None:
        self._lasted_s.clear()
