"""Pilots and vehicles on a simulated clock, without ROS."""

import cmath
import math
import random
from collections import deque
from dataclasses import replace

import yaml

from resilient_planner.flight.autopilot import Autopilot, Request
from resilient_planner.flight.kinematics import Fix
from resilient_planner.flight.pilot import Pilot
from resilient_planner.model.plan import Plan
from resilient_planner.scenario.flight_setup import autopilot_parameters, flight_rules
from resilient_planner.scenario.loading import find_scenario
from resilient_planner.scenario.schema import Scenario
from resilient_planner.stand_ins import streams
from resilient_planner.stand_ins.airframe import Airframe
from resilient_planner.stand_ins.firmware import FIRMWARE

SIMULATED_ROBOT = {
    "controls": {"speeds": [1.0, 3.0], "turn_rates": [0.0, 1.0, -1.0, 3.0, -3.0]},
    "sensor": {"range": 10.0},
}


def lab_document(kinds=("px4", "px4"), **keys):
    """The shipped lab's vehicles, in a fixed layout. A kind of "ground" is a wheeled robot."""
    document = yaml.safe_load(find_scenario("lab").read_text()) | {"horizon": 25} | keys
    document["robot_defaults"]["sensor"] = {"range": 1.0, "min_range": 0.1}
    for robot, start in zip(document["robots"], ([1, 1.5, 1.57], [3, 6.5, -1.57]), strict=True):
        robot["start"] = start
    for target, position in zip(document["targets"], ([2, 2.3], [2, 5.7]), strict=True):
        target["position"] = position
    for robot, kind in zip(document["robots"], kinds, strict=True):
        if kind == "ground":
            robot["kind"] = "ground"
            del robot["autopilot"]
        else:
            robot["autopilot"]["kind"] = kind
    return document


def lab(kinds=("px4", "px4"), **keys):
    return Scenario.model_validate(lab_document(kinds, **keys))


def field_document(robots, **keys):
    """Ideal robots in a large arena."""
    return {
        "version": 1,
        "arena": {"x": [-50, 50], "y": [-50, 50]},
        "step": 0.5,
        "horizon": 25,
        "attacks": 0,
        "robot_defaults": SIMULATED_ROBOT,
        "robots": [{"name": f"r{number}"} | robot for number, robot in enumerate(robots, 1)],
        "targets": [{"name": "t1", "position": [40, 40]}],
    } | keys


def field(robots, **keys):
    return Scenario.model_validate(field_document(robots, **keys))


class IdealBody:
    """Integrates a body twist exactly, as the built-in world does."""

    def __init__(self, start, height_m):
        self.position, self.yaw_rad, self.height_m = complex(*start[:2]), start[2], height_m

    def drive(self, body_velocity, climb, turn_rate, duration_s):
        half = turn_rate * duration_s / 2
        chord = body_velocity * duration_s * (math.sin(half) / half if half else 1.0)
        self.position += chord * cmath.rect(1.0, self.yaw_rad + half)
        self.yaw_rad += 2 * half
        self.height_m = max(self.height_m + climb * duration_s, 0.0)


class Craft:
    """One robot with its pilot. Tests flip the switches to make things fail."""

    def __init__(self, scenario, mission, spec, ideal, seed, **options):
        self.name, self.mission = spec.name, mission
        self.rules = flight_rules(scenario, mission, spec)
        self.altitude_m = mission.robot_by_name[spec.name].altitude_m
        noise = random.Random(f"{seed}{spec.name}")
        self.body = Airframe(spec.start, noise)
        self.firmware = self.autopilot = None
        if ideal:
            self.body = IdealBody(spec.start, self.altitude_m)
        elif spec.autopilot:
            required = autopilot_parameters(mission, spec.name, spec.autopilot)
            loaded = {each.name: each.value for each in required}
            self.firmware = FIRMWARE[spec.autopilot.kind](self.body, noise, loaded)
            unchecked = spec.autopilot.unchecked_parameters or ()
            self.autopilot = Autopilot(spec.autopilot.kind, self.altitude_m, required, unchecked)
        self.pilot = Pilot(mission, spec.name, self.rules, self.autopilot, ideal, **options)
        self.tracked = self.linked = self.feeds_vision = True
        self.ignored, self.service_delay_s, self.pose_delay_s = set(), 0.0, 0.0
        self.requests, self.setpoint_times, self.states = [], [], []
        self._queue, self._poses = [], deque()

    def fix(self, now_s):
        return Fix(now_s, self.body.position, self.body.height_m, self.body.yaw_rad)

    def tick(self, now_s, duration_s):
        if self.tracked:
            self._poses.append(self.fix(now_s))
        while self._poses and abs(now_s - self._poses[0].time_s) >= self.pose_delay_s:
            fix = self._poses.popleft()
            self.pilot.monitor.observe(fix, now_s)
            if self.firmware and self.linked and self.feeds_vision:
                self.firmware.estimator.receive_vision(fix, now_s - fix.time_s)
        if self.firmware:
            self._report(now_s)
        self.pilot.update(now_s)
        if self.pilot.state.value not in self.states[-1:]:
            self.states.append(self.pilot.state.value)
        command = self.pilot.setpoint
        if not self.firmware:
            twist = (command.body_velocity, command.climb_m_s, command.turn_rate_rad_s)
            self.body.drive(*twist, duration_s)
            return
        self.requests += self.pilot.requests
        if self.autopilot.wants_setpoints:
            self.setpoint_times.append(now_s)
        if self.linked:
            self._deliver(now_s)
        self.firmware.advance(duration_s)

    def _report(self, now_s):
        """What MAVROS and the pilot's link to it do."""
        firmware, telemetry = self.firmware, self.autopilot.telemetry
        due = firmware.streams.take_due(telemetry.now_s)
        if not self.linked:
            if streams.HEARTBEAT in due:
                telemetry.observe_state(False, False, "", 0)
            return
        if self.autopilot.checks.take_setup_due():
            firmware.has_origin = self.autopilot.dialect.needs_origin
            for message_id, rate_hz in self.autopilot.dialect.message_rates_hz.items():
                firmware.streams.set_rate(message_id, rate_hz)
            firmware.report_checks()
        telemetry.parameters = firmware.parameters
        if streams.HEARTBEAT in due:
            telemetry.observe_state(True, firmware.armed, firmware.mode, firmware.system_status)
        if streams.EXTENDED_SYS_STATE in due:
            telemetry.observe_landed(firmware.reports_on_ground)
        if streams.SYS_STATUS in due:
            telemetry.observe_health(1 << 28, 0 if firmware.failed_check() else 1 << 28)
        if streams.LOCAL_POSITION_NED in due and firmware.reported_estimate:
            telemetry.observe_estimate(replace(firmware.reported_estimate, time_s=now_s))
        while firmware.texts:
            telemetry.observe_text(firmware.texts.pop(0))

    def _deliver(self, now_s):
        firmware = self.firmware
        if self.autopilot.wants_setpoints:
            firmware.receive_setpoint(self.pilot.setpoint)
        heard = [request for request in self.pilot.requests if request not in self.ignored]
        self._queue += [(now_s + self.service_delay_s, request) for request in heard]
        while self._queue and self._queue[0][0] <= now_s:
            {
                Request.CONTROL_MODE: lambda: firmware.set_mode(firmware.control_mode),
                Request.LAND_MODE: lambda: firmware.set_mode(firmware.land_mode),
                Request.ARM: firmware.arm,
                Request.DISARM: firmware.disarm,
                Request.TAKE_OFF: lambda: firmware.take_off(0.7),
                Request.KILL: lambda: firmware.disarm(force=True),
            }[self._queue.pop(0)[1]]()


class Rig:
    """Ideal robots start by themselves, at 10 Hz; real ones wait for the operator, at 30 Hz."""

    def __init__(self, scenario, ideal=False, seed=0, epoch_s=100.0, **options):
        self.mission = scenario.mission()
        self.crafts = [
            Craft(scenario, self.mission, spec, ideal, seed, **options) for spec in scenario.robots
        ]
        self.tick_s = 0.1 if ideal else 1 / 30
        self.now_s, self.closest_m = epoch_s, math.inf
        self.epoch_s, self.ticks, self._mission_start_s = epoch_s, 0, None

    def tick(self):
        fixes = {craft.name: craft.fix(self.now_s) for craft in self.crafts}
        for craft in self.crafts:
            for name in fixes.keys() - {craft.name}:
                craft.pilot.surroundings.observe(name, fixes[name], self.now_s)
                self.closest_m = min(self.closest_m, fixes[name].distance_to(fixes[craft.name]))
            craft.tick(self.now_s, self.tick_s)
        self.ticks += 1
        self.now_s = round(self.epoch_s + self.ticks * self.tick_s, 9)

    def run(self, duration_s):
        for _ in range(round(duration_s / self.tick_s)):
            self.tick()

    def run_until(self, condition, limit_s=60.0):
        """Return the time that it took."""
        began_s = self.now_s
        while not condition():
            assert self.now_s - began_s < limit_s, [(c.states, c.pilot.reason) for c in self.crafts]
            self.tick()
        return self.now_s - began_s

    def await_state(self, craft, state, limit_s=60.0):
        return self.run_until(lambda: craft.pilot.state.value == state, limit_s)

    def boot(self):
        """Long enough for the autopilots' estimates to settle."""
        self.run(3.0)

    def take_off(self):
        self.boot()
        for craft in self.crafts:
            craft.pilot.start(self.now_s)
        for craft in self.crafts:
            self.await_state(craft, "ready")
        self.run(2.0)

    def give_plan(self, craft, choices, start=None, start_step=None):
        """By default from where the robot is, and from the mission's next whole step."""
        if self._mission_start_s is None:
            self._mission_start_s = self.now_s
        step_s = self.mission.step_s
        if start_step is None:
            start_step = max(math.ceil((self.now_s - self._mission_start_s) / step_s - 1e-6), 0)
        body = craft.body
        start = start or (body.position.real, body.position.imag, body.yaw_rad)
        plan = Plan(craft.name, start, tuple(choices))
        controls = plan.controls(self.mission).ravel().tolist()
        start_s = self._mission_start_s + start_step * step_s
        craft.pilot.course.add(plan, controls, start_s, start_step, settled=True)
        return plan

    def choice(self, craft, speed, turn_rate):
        controls = self.mission.robot_by_name[craft.name].controls.tolist()
        return controls.index([speed, turn_rate])

    def wander(self, craft, seed=0, start_step=None):
        """Give a random plan that stays in the arena: harsher than a planner's."""
        robot, chance = self.mission.robot_by_name[craft.name], random.Random(seed)
        start = (craft.body.position.real, craft.body.position.imag, craft.body.yaw_rad)
        for _ in range(2000):
            choices = chance.choices(range(len(robot.controls)), k=self.mission.horizon)
            poses = Plan(craft.name, start, tuple(choices)).poses(self.mission)
            if self.mission.arena.contains(poses).all():
                return self.give_plan(craft, choices, start_step=start_step)
        raise AssertionError(f"no legal plan from {start}")

    def gather_at(self, position):
        """Put hovering quadrotors one above the other, as baits end up."""
        for craft in self.crafts:
            craft.body.position = position
        self.run(3.0)


def flying(kind, **options):
    """The lab's r1, two seconds into a plan. "simulated" is an ideal quadrotor."""
    is_ideal = kind == "simulated"
    rig = Rig(lab(("px4" if is_ideal else kind, "px4")), is_ideal, **options)
    rig.take_off()
    rig.wander(rig.crafts[0])
    rig.run(2.0)
    assert rig.crafts[0].states[-1] == "following"
    return rig, rig.crafts[0]
