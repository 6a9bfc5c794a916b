"""One robot's pilot: it follows the plans and has the last word on safety."""

import math
from dataclasses import replace

from resilient_planner.flight.autopilot import Autopilot, Phase, Request
from resilient_planner.flight.avoidance import Avoidance
from resilient_planner.flight.course import Course, Leg
from resilient_planner.flight.drag import DragEstimate
from resilient_planner.flight.following import Follower
from resilient_planner.flight.kinematics import Fix, Setpoint
from resilient_planner.flight.landing import Landing
from resilient_planner.flight.rules import FlightRules
from resilient_planner.flight.safety_monitor import Hazard, SafetyMonitor
from resilient_planner.flight.states import (
    ALARM,
    ARMED,
    HELD_BY_OPERATOR,
    IN_THE_WAY,
    MISSION_OVER,
    PLAN_EXPIRED,
    SHUTTING_DOWN,
    TOLD_TO_LAND,
    UNDER_WAY,
    RefusedError,
    State,
)
from resilient_planner.flight.steering import Steering
from resilient_planner.flight.surroundings import Surroundings
from resilient_planner.flight.telemetry import Telemetry
from resilient_planner.model.mission import Mission
from resilient_planner.model.spacing import avoids_others

_AT_ALTITUDE_M = 0.1
_ON_PLAN_M = 1e-3
# Below this height a vehicle is taken to stand on the ground, or is left to its autopilot to land.
_NEAR_GROUND_M = 0.35
# An autopilot takes seconds to spool up. The setpoint must not climb away in that time.
_CLIMB_LEAD_M = 0.5
_TAKEOFF_SLACK_S = 20.0
_FIRST_PLAN_TIMEOUT_S = 90.0
_TEAM_ARMING_TIMEOUT_S = 30.0
# PX4 lifts off for any setpoint above it, so one that is to keep it down lies this far below.
_PRESS_DOWN_M = 0.3
# Beyond max_path_error, before the setpoint is brought back to a vehicle that has not followed.
_LEAD_SLACK_M = 0.25


class Pilot:
    """Give it poses and plans as they come, call `update`, then send `setpoint` and `requests`."""

    def __init__(
        self,
        mission: Mission,
        robot: str,
        rules: FlightRules,
        autopilot: Autopilot | None = None,
        autostart: bool = False,
        last_step: float = math.inf,
    ) -> None:
        self.course = Course(mission, robot, rules.geofence)
        self.surroundings = Surroundings(mission, robot, rules.pad_spacing_m)
        self.monitor = SafetyMonitor(mission, robot, rules, self.surroundings, autopilot)
        self.watches_others = avoids_others(mission) or rules.pad_spacing_m > 0
        """Whether it needs the other robots' poses."""
        self.state, self.reason = State.IDLE, ""
        self.path_error_m = 0.0
        self.requests: list[Request] = []
        self._rules, self._autopilot = rules, autopilot
        self._altitude_m = mission.robot_by_name[robot].altitude_m
        self._autostart, self._last_step = autostart, last_step
        self._steering = Steering(rules)
        self._hover: Setpoint | None = None
        self._landing: Landing | None = None
        self._avoidance = Avoidance(mission, robot, rules, self.surroundings)
        self._follower = Follower(self.course, self._avoidance.walls, rules)
        self._held = self._parked = self._had_plan = self._has_started = self._climbing = False
        self._may_climb = self._starts_on_ground = self._is_shutting_down = False
        self._drag = DragEstimate()
        self._ground_m = self._now_s = self._climb_s = 0.0

    @property
    def setpoint(self) -> Setpoint:
        setpoint = self._steering.setpoint
        if self._autopilot is None:
            return setpoint
        if self.state is State.ARMING and self._starts_on_ground:
            return replace(setpoint, height_m=self._ground_m - _PRESS_DOWN_M)
        drag = self._drag.per_s * setpoint.velocity
        return replace(setpoint, acceleration=setpoint.acceleration + drag)

    @property
    def alarm(self) -> str:
        """What needs a person at once."""
        return ALARM + self._autopilot.alarm if self._autopilot and self._autopilot.alarm else ""

    @property
    def may_exit(self) -> bool:
        """Whether the robot is down, or is somebody else's to bring down."""
        if self.state is State.STOPPED and self._autopilot:
            return not self._autopilot.telemetry.armed
        return self.state not in (*UNDER_WAY, State.LANDING)

    def may_ignore_s(self, robot: str) -> float:
        """For how long it can do without poses of a robot that it has just seen."""
        fix = self.monitor.fresh_fix(self._now_s)
        if fix is None:
            return 0.0
        return self._avoidance.may_ignore_s(robot, self._steering.setpoint.position, fix.position)

    def arm(self, now_s: float) -> None:
        """The first half of `start`: arm, and wait on the ground."""
        self._refuse_if_shutting_down()
        if self.state is State.STOPPED:
            raise RefusedError("it is emergency-stopped; reset it first")
        if self.state is State.LANDING:
            raise RefusedError("it is landing")
        if self.state not in UNDER_WAY:
            if problems := self.monitor.preflight(now_s):
                raise RefusedError("; ".join(problems))
            self._set_out(now_s)
            self._held = self._parked = self._may_climb = False
            self._enter(State.ARMING)

    def start(self, now_s: float) -> None:
        """Take off, resume after a hold, or take back a vehicle that was yielded."""
        self.arm(now_s)
        self._held = self._parked = False
        self._may_climb = True
        if self.state is State.ARMING and not self._autopilot:
            self._enter(State.TAKING_OFF if self._climbing else State.READY)

    def hold(self) -> None:
        self._refuse_if_shutting_down()
        self._refuse_if_yielded()
        if self.state is State.ARMING:
            self._land("held by the operator before take-off")
        elif self.state is State.LANDING:
            if self._autopilot and self._autopilot.phase is not Phase.ENGAGED:
                raise RefusedError("the autopilot is already landing it")
            self._hover, self._climbing, self._climb_s = None, True, 0.0
            self._enter(State.HOLDING)
        self._held = self._parked = True

    def land(self) -> None:
        self._refuse_if_yielded()
        self._parked = True
        if self.state in UNDER_WAY:
            self._land(TOLD_TO_LAND)

    def shut_down(self) -> None:
        """Land for good, since this pilot is about to exit."""
        self._is_shutting_down = self._parked = True
        if self.state in UNDER_WAY:
            self._land(SHUTTING_DOWN)

    def emergency_stop(self) -> None:
        self._parked = True
        self._enter(State.STOPPED, "emergency stop")
        if self._autopilot:
            self._autopilot.kill()

    def reset(self) -> None:
        """Lift an emergency stop. Nothing moves until the next start."""
        if self.state is not State.STOPPED:
            return
        if self._autopilot:
            if not self._autopilot.is_safely_disarmed:
                raise RefusedError("the autopilot has not confirmed that it is disarmed")
            self._autopilot.release()
        self._enter(State.IDLE)

    def end_mission(self) -> None:
        """Its plans must not carry over into the next one."""
        self.course.clear()
        if self._had_plan and self.state in UNDER_WAY:
            self._land(MISSION_OVER)

    def restart_simulation(self) -> None:
        """Simulated time has jumped back: everything known is from a world that is gone."""
        self.course.clear()
        self.surroundings.clear()
        self.monitor.forget_pose()
        if self.state is not State.STOPPED and not self._autopilot:
            self._has_started = self._parked = self._held = False
            self._enter(State.IDLE, "the simulation was reset")

    def update(self, now_s: float) -> None:
        # Time-outs add up these durations, so a step of the clock cannot trip or stall them.
        duration_s = min(max(now_s - self._now_s, 0.0), 1.0)
        self._now_s, self.path_error_m = now_s, 0.0
        fix = self.monitor.fresh_fix(now_s)
        if self._autopilot:
            self._update_autopilot(self._autopilot, fix, duration_s)
        if self._should_autostart():
            self._set_out(now_s)
            self._enter(State.TAKING_OFF if self._climbing else State.READY)
        self._avoidance.note_command(self._steering.setpoint.velocity, duration_s)
        if fix and not self._autopilot:
            self._steering.observe(fix)
        else:
            self._steering.coast(duration_s)
        self.monitor.measure(now_s, duration_s, self.state, self._steering.setpoint)
        if fix and self._autopilot and self.state is State.FOLLOWING:
            self._drag.learn(self._steering.setpoint, now_s, fix)

        goal = self._goal_under_way(fix, duration_s) if self.state in UNDER_WAY else None
        if self.state is State.LANDING:
            goal = self._landing_goal(fix, duration_s)
        elif self.state is State.STOPPED and self._autopilot and self._autopilot.telemetry.armed:
            goal = self._sinking_goal()  # Until the motors are known to have stopped.
        if goal and fix and self.state in UNDER_WAY:
            self._steer_clear(goal, fix, duration_s)
        elif goal:
            self._steering.steer(goal, duration_s)
        elif fix:
            self._steering.rest_at(fix)
        else:
            self._steering.stop()

    def _steer_clear(self, goal: Setpoint, fix: Fix, duration_s: float) -> None:
        avoidance = self._avoidance
        is_on_plan = abs(goal.position - fix.position) < _ON_PLAN_M
        self._steering.steer(
            goal,
            duration_s,
            lambda wanted, aim: avoidance.limited(
                wanted, aim, fix.position, self._now_s, is_on_plan
            ),
        )
        if avoidance.gives_way_to and self.state is State.FOLLOWING:
            self._follower.gave_way_s = self._now_s
            if avoidance.is_stopped:
                self._enter(State.HOLDING, f"{avoidance.gives_way_to} {IN_THE_WAY}")
            else:
                self._enter(State.FOLLOWING, f"giving way to {avoidance.gives_way_to}")

    def _enter(self, state: State, reason: str = "") -> None:
        self.state, self.reason = state, reason

    def _refuse_if_yielded(self) -> None:
        if self.state is State.YIELDED:
            raise RefusedError(f"{self.reason}; start this robot by name to take it back")

    def _refuse_if_shutting_down(self) -> None:
        if self._is_shutting_down:
            raise RefusedError(SHUTTING_DOWN)

    def _should_autostart(self) -> bool:
        if not self._autostart or self._parked or self.state is not State.IDLE:
            return False
        has_work = self.course.leg_at(self._now_s) and not self._is_past_the_end(self._now_s)
        return bool(has_work or not self._has_started) and not self.monitor.preflight(self._now_s)

    def _is_past_the_end(self, now_s: float) -> bool:
        return self.course.step_at(now_s) >= self._last_step

    def _set_out(self, now_s: float) -> None:
        fix = self.monitor.fix
        assert fix is not None
        if self._is_past_the_end(now_s):
            self.course.clear()
        is_low = fix.height_m < min(_NEAR_GROUND_M, self._altitude_m / 2)
        telemetry = self._autopilot.telemetry if self._autopilot else None
        self._starts_on_ground = bool(telemetry and (telemetry.on_ground or not telemetry.armed))
        if is_low or self._starts_on_ground:
            self._ground_m = fix.height_m
        self._steering.rest_at(fix)
        self.monitor.forget_hazards()
        self._hover = None
        self._had_plan, self._has_started = False, True
        self._climbing, self._climb_s = self._rules.flies, 0.0
        if self._autopilot:
            self._autopilot.engage()

    def _land(self, reason: str) -> None:
        if not self._rules.flies:
            self._enter(State.IDLE, reason)
            return
        if self._autopilot and self.state is State.ARMING:
            self._autopilot.reason = reason
            self._autopilot.land()
            self.requests = []  # They may be from this same update, and would arm it.
        self._landing = Landing(self.surroundings, self._steering.stopping_point(), self._ground_m)
        self._enter(State.LANDING, reason)

    def _update_autopilot(self, autopilot: Autopilot, fix: Fix | None, duration_s: float) -> None:
        height_m = self.monitor.fix.height_m if self.monitor.fix else self._ground_m
        autopilot.may_lift = self._may_climb
        self.requests = autopilot.update(duration_s, height_m - self._ground_m, fix is not None)
        self._keep_setpoint_near(autopilot.telemetry)
        if autopilot.phase is Phase.YIELDED:
            self._enter(State.YIELDED, autopilot.reason)
        elif autopilot.phase is Phase.RELEASED and self.state is not State.IDLE:
            reason = autopilot.reason or self.reason
            if autopilot.was_cut_on_ground:
                reason += "; the autopilot missed the landing, and was disarmed by force"
            self._enter(State.IDLE, reason)
        elif self.state is State.ARMING and autopilot.phase is Phase.LANDING:
            self._land(autopilot.reason)
        elif self.state is State.ARMING and autopilot.phase is Phase.ENGAGED:
            self._enter(State.TAKING_OFF)
        elif self.state is State.ARMING:
            self._enter(State.ARMING, ARMED if autopilot.phase is Phase.ARMED else "")

    def _keep_setpoint_near(self, telemetry: Telemetry) -> None:
        """As after a lost link: a setpoint far from the vehicle would make it lunge."""
        estimate, setpoint = telemetry.estimate, self._steering.setpoint
        if estimate is None:
            return
        lead_m = max(self._rules.max_path_error_m, _CLIMB_LEAD_M) + _LEAD_SLACK_M
        lead_m += self._rules.max_speed_m_s * telemetry.estimate_age_s
        if estimate.distance_to(Fix(0.0, setpoint.position, setpoint.height_m)) > lead_m:
            self._steering.rest_at(estimate)
            self._hover = None

    def _goal_under_way(self, fix: Fix | None, duration_s: float) -> Setpoint | None:
        leg = self.course.leg_at(self._now_s)
        self._had_plan |= leg is not None
        hazards = self.monitor.hazards(self._now_s)
        on_duty = not (self._held or self._climbing)
        if leg is None and on_duty and self._had_plan:
            hazards.append(Hazard(PLAN_EXPIRED, self._rules.hold_timeout_s))
        waiting = [Hazard("no plan came", _FIRST_PLAN_TIMEOUT_S)] * (on_duty and leg is None)
        if self.reason == ARMED:
            waiting = [Hazard("no order to take off came", _TEAM_ARMING_TIMEOUT_S)]
        if self._had_plan and self._is_past_the_end(self._now_s):
            self._land(MISSION_OVER)
        elif overdue := self.monitor.overdue(hazards + waiting, duration_s):
            self._land(overdue)
        elif self.state is State.ARMING:
            if hazards:
                self._land(hazards[0].reason)
            elif not self._autopilot:
                self._enter(State.ARMING, ARMED)
        elif fix is None or hazards:
            self._enter(State.HOLDING, hazards[0].reason)
            return self._hover_goal() if fix or self._autopilot else None
        elif self._held:
            self._enter(State.HOLDING, HELD_BY_OPERATOR)
            return self._hover_goal()
        elif self._climbing and abs(fix.height_m - self._altitude_m) > _AT_ALTITUDE_M:
            return self._climbing_goal(fix, duration_s)
        else:
            self._climbing = False
            return self._plan_goal(fix, leg)
        return None

    def _hover_point(self) -> Setpoint:
        self._hover = self._hover or self._steering.stopping_point()
        return self._hover

    def _hover_goal(self) -> Setpoint | None:
        """None, which is a dead stop, for a ground robot."""
        return self._hover_point() if self._rules.flies else None

    def _climbing_goal(self, fix: Fix, duration_s: float) -> Setpoint | None:
        self._climb_s += duration_s
        if self._climb_s > self._altitude_m / self._rules.max_climb_m_s + _TAKEOFF_SLACK_S:
            self._land("it did not reach its altitude")
            return None
        hover = self._hover_point()
        bottom_m, top_m = sorted((fix.height_m, self._altitude_m))
        if other := self.surroundings.body_in_column(fix.position, bottom_m, top_m):
            self._enter(State.TAKING_OFF, f"waiting for {other} to move away")
            return self._hover_goal()
        self._enter(State.TAKING_OFF)
        self._hover = replace(hover, height_m=self.setpoint.height_m)
        return replace(hover, height_m=min(self._altitude_m, fix.height_m + _CLIMB_LEAD_M))

    def _plan_goal(self, fix: Fix, leg: Leg | None) -> Setpoint | None:
        if leg is None:
            self._enter(State.READY)
        elif objection := self._follower.objection(fix, leg):
            if self.state is State.FOLLOWING and not self._follower.is_on_detour(fix):
                self.monitor.note_straying(self._now_s)
            self._enter(State.HOLDING, objection)
        else:
            self._hover, self.path_error_m = None, self._follower.path_error_m(fix)
            self._enter(State.FOLLOWING)
            return self._follower.goal(self._now_s)
        self._hover = replace(self._hover_point(), height_m=self._altitude_m)
        return self._follower.run_up(self._now_s, self.setpoint.position) or self._hover_goal()

    def _landing_goal(self, fix: Fix | None, duration_s: float) -> Setpoint | None:
        landing, autopilot = self._landing, self._autopilot
        assert landing is not None
        height_m = (fix or self.setpoint).height_m
        hazards = self.monitor.hazards(self._now_s)
        is_overdue = self.monitor.overdue(hazards, duration_s)
        if autopilot is None:
            if landing.has_touched_down(height_m):
                self._enter(State.IDLE, self.reason)
            elif is_overdue or not hazards:
                return landing.goal(fix, height_m, duration_s)
            return None
        if autopilot.phase is Phase.ENGAGED and not is_overdue:
            if hazards:
                return self._steering.stopping_point()
            goal = landing.goal(fix, height_m, duration_s)
            if not (landing.is_descending and landing.has_touched_down(height_m - _NEAR_GROUND_M)):
                return goal
        autopilot.land()
        return self._sinking_goal() if autopilot.wants_setpoints else None

    def _sinking_goal(self) -> Setpoint:
        """Brings it down even if the autopilot never hears the request to land or to stop."""
        return replace(self._steering.stopping_point(), height_m=self._ground_m - 0.5)
