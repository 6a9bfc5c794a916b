"""The checks on a robot's pose and autopilot: before a start, and all the while it is under way."""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

from resilient_planner.flight.autopilot import Autopilot
from resilient_planner.flight.autopilot_checks import disagreement
from resilient_planner.flight.kinematics import Fix, Setpoint
from resilient_planner.flight.rules import FlightRules
from resilient_planner.flight.states import State
from resilient_planner.flight.statistics import PoseHistory, RunningRms
from resilient_planner.flight.surroundings import Surroundings
from resilient_planner.model.geometry import wrap_angle
from resilient_planner.model.mission import Mission

# How far the autopilot's estimate may be from the pose measured at the same time. In flight its
# stamp is uncertain, and its yaw comes from an older message.
_PREFLIGHT_AGREEMENT = (0.2, math.radians(15))
_FLIGHT_AGREEMENT_M = 0.5
_FLIGHT_AGREEMENT_RAD = math.radians(45)
_STAMP_ERROR_S = 0.15
_ATTITUDE_AGE_S = 0.3
_LATE_POSE_S = 0.15
_CLOCK_TOLERANCE_S = 0.1
_LARGE_HEADING_ERROR_RAD = math.radians(25)
# A hold is unsettled while its RMS error is above this share of max_path_error.
_UNSETTLED_SHARE = 0.6
_SETTLING_S = 4.0
_MEMORY_S = 2.0
# Each new plan ends a hold, so a vehicle that swings would never be seen not to settle.
_MOST_STRAYINGS, _STRAYING_MEMORY_S = 3, 15.0


class Hazard(NamedTuple):
    reason: str
    patience_s: float
    """How long the robot holds before it lands."""
    kind: str = ""
    """What stays the same while the figures in `reason` change; `reason` itself if empty."""


class SafetyMonitor:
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
        self.clock_offset_s = 0.0
        """How far this computer's wall clock is ahead of the base station's."""
        self._altitude_m = mission.robot_by_name[robot].altitude_m
        self._rules, self._surroundings, self._autopilot = rules, surroundings, autopilot
        self._lasted_s: dict[str, float] = {}
        self._strayed_s: deque[float] = deque(maxlen=_MOST_STRAYINGS)
        self._history = PoseHistory()
        self._stamp_s, self._received_s, self._stamp_error_s = math.nan, -math.inf, 0.0
        self._pose_age_s, self._hover_error_m = RunningRms(_MEMORY_S), RunningRms(_MEMORY_S)
        self._heading_error_rad = RunningRms(_MEMORY_S)

    def observe(self, fix: Fix, received_s: float) -> None:
        """A pose is fresh by when it came. A stamp far from that time is from a wrong clock."""
        if not fix.is_finite or fix.time_s == self._stamp_s:
            return
        self._stamp_s, self._received_s, age_s = fix.time_s, received_s, received_s - fix.time_s
        is_plausible = -_LATE_POSE_S <= age_s <= self._rules.pose_timeout_s
        self._stamp_error_s = 0.0 if is_plausible else -age_s
        self.fix = fix if is_plausible and age_s >= 0 else replace(fix, time_s=received_s)
        self._history.add(self.fix)

    def forget_pose(self) -> None:
        self.fix, self._stamp_s = None, math.nan

    def measure(self, now_s: float, duration_s: float, state: State, setpoint: Setpoint) -> None:
        """Keep account of how well the robot is doing. Call it at every update."""
        fix = self.fresh_fix(now_s)
        if state is not State.FOLLOWING:
            self._heading_error_rad.clear()
        if state not in (State.READY, State.HOLDING):
            self._hover_error_m.clear()
        if fix is None:
            return
        self._pose_age_s.add(now_s - fix.time_s, duration_s)
        if self._autopilot and state is State.FOLLOWING:
            wanted_rad = setpoint.yaw_rad - setpoint.turn_rate_rad_s * (now_s - fix.time_s)
            self._heading_error_rad.add(wrap_angle(wanted_rad - fix.yaw_rad), duration_s)
        elif self._autopilot and state in (State.READY, State.HOLDING):
            self._hover_error_m.add(abs(setpoint.position - fix.position), duration_s)

    def note_straying(self, now_s: float) -> None:
        """It was following a plan, and has had to give that up."""
        self._strayed_s.append(now_s)

    def warnings(self) -> list[str]:
        """What the operator should know, though the robot flies on."""
        warnings = self._autopilot.checks.warnings() if self._autopilot else []
        warnings += self._clock_problems()
        if self._pose_age_s.value > _LATE_POSE_S:
            warnings.append(f"its poses are {self._pose_age_s.value:.2f} s late")
        if self._heading_error_rad.value > _LARGE_HEADING_ERROR_RAD:
            warnings.append(
                f"its heading is {math.degrees(self._heading_error_rad.value):.0f}° off"
            )
        return warnings

    def fresh_fix(self, now_s: float) -> Fix | None:
        return self.fix if abs(now_s - self._received_s) <= self._rules.pose_timeout_s else None

    def _clock_problems(self) -> list[str]:
        problems, offset_s, error_s = [], self.clock_offset_s, self._stamp_error_s
        if abs(offset_s) > _CLOCK_TOLERANCE_S:
            side = "ahead of" if offset_s > 0 else "behind"
            problems.append(f"its computer's clock is {abs(offset_s):.1f} s {side} the base's")
        if error_s:
            side = "future" if error_s > 0 else "past"
            problems.append(f"its poses are stamped {abs(error_s):.1f} s in the {side}")
        return problems

    def preflight(self, now_s: float) -> list[str]:
        """What stands in the way of a start."""
        problems = list(self.outside_problems)
        fix = self.fresh_fix(now_s)
        if self.fix is None:
            problems.append("no pose has arrived")
        elif fix is None:
            problems.append("its pose is stale")
        elif not self._rules.geofence.contains(fix):
            problems.append("it is outside the geofence")
        elif self._rules.flies and fix.height_m < self._altitude_m / 2:
            other = self._surroundings.body_in_column(fix.position, -math.inf, self._altitude_m)
            if other:
                problems.append(
                    f"{other} is within {self._rules.pad_spacing_m:g} m of its take-off"
                )
        if self._autopilot:
            problems += self._autopilot_problems(self._autopilot, fix)
        return problems

    def _autopilot_problems(self, autopilot: Autopilot, fix: Fix | None) -> list[str]:
        # The pilot corrects for wrong clocks, but MAVROS and the autopilot take stamps as they are.
        telemetry, problems = autopilot.telemetry, self._clock_problems()
        if not telemetry.is_linked:
            return ["MAVROS reports no link to the autopilot"]
        if telemetry.estimate is None:
            problems.append("the autopilot has no position estimate")
        elif fix:
            measured = self._history.at(telemetry.estimate.time_s) if telemetry.armed else fix
            if gap := disagreement(telemetry.estimate, measured, *_PREFLIGHT_AGREEMENT):
                problems.append(gap)
        if fix and telemetry.on_ground and not -0.3 < fix.height_m < self._altitude_m - 0.3:
            problems.append(
                f"it stands at a height of {fix.height_m:.2f} m; check mocap's up and origin"
            )
        if unreadiness := autopilot.checks.unreadiness():
            problems.append(unreadiness)
        # Parameters must not stand in the way of taking back a vehicle that is in the air.
        return problems + ([] if telemetry.armed else autopilot.checks.parameter_problems())

    def hazards(self, now_s: float) -> list[Hazard]:
        """What makes it unsafe to move on. Never empty without a fresh pose."""
        rules, autopilot, fix = self._rules, self._autopilot, self.fresh_fix(now_s)
        hazards = []
        if fix is None:
            hazards.append(Hazard("its pose is stale", rules.blind_hold_s))
        elif not rules.geofence.contains(fix):
            hazards.append(Hazard("it left the geofence", 0.0))
        if autopilot and not autopilot.telemetry.is_linked:
            hazards.append(Hazard("the link to the autopilot is lost", rules.blind_hold_s))
        elif autopilot and fix and (estimate := autopilot.telemetry.estimate):
            distance_m = _FLIGHT_AGREEMENT_M + rules.max_speed_m_s * _STAMP_ERROR_S
            angle_rad = _FLIGHT_AGREEMENT_RAD + rules.max_turn_rate_rad_s * _ATTITUDE_AGE_S
            measured = self._history.at(estimate.time_s)
            if gap := disagreement(estimate, measured, distance_m, angle_rad):
                hazards.append(Hazard(gap, rules.blind_hold_s, kind="estimate"))
        if self._hover_error_m.value > _UNSETTLED_SHARE * rules.max_path_error_m:
            reason = f"it does not settle, but wanders {self._hover_error_m.value:.1f} m"
            hazards.append(Hazard("; ".join([reason, *self.warnings()]), _SETTLING_S, "settling"))
        strayings = sum(now_s - time_s < _STRAYING_MEMORY_S for time_s in self._strayed_s)
        if autopilot and strayings == _MOST_STRAYINGS:
            reason = "; ".join(["it cannot keep to its plans", *self.warnings()])
            hazards.append(Hazard(reason, 0.0, "straying"))
        return hazards

    def overdue(self, hazards: list[Hazard], duration_s: float) -> str | None:
        """The reason of a hazard that has outlasted its patience. Call it at every update."""
        before, self._lasted_s = self._lasted_s, {}
        for reason, patience_s, kind in hazards:
            key = kind or reason
            self._lasted_s[key] = before[key] + duration_s if key in before else 0.0
            if self._lasted_s[key] >= patience_s:
                return reason
        return None

    def forget_hazards(self) -> None:
        self._lasted_s.clear()
        self._strayed_s.clear()
