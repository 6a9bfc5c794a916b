"""`/world`: the built-in simulator. It moves robots and targets, senses, attacks and scores.

It publishes /clock, and advances only when every live pilot and planner has answered the last tick,
so it can run as fast as the computer allows. It does not wait for one that has timed out.
"""

import math
import time
from functools import partial

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist
from rosgraph_msgs.msg import Clock

from resilient_planner import msg
from resilient_planner.flight.states import is_parked
from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import Pose
from resilient_planner.model.scan import Scan
from resilient_planner.model.spacing import avoids_others
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import (
    detections_message,
    map_header,
    seconds_of,
    stamp_of,
    stamped_pose,
)
from resilient_planner.ros.node import ScenarioNode, run
from resilient_planner.ros.rotations import orientation_of
from resilient_planner.ros.simulated_clock import ticks_per_clock
from resilient_planner.ros.team_poses import TeamPosesPublisher
from resilient_planner.ros.teamwork.referee_bridge import RefereeBridge, keep_decision
from resilient_planner.ros.transforms import TransformPublisher
from resilient_planner.scenario.robots import lag_s
from resilient_planner.simulation.camera import SimulatedCamera
from resilient_planner.simulation.kinematic_robot import KinematicRobot, ticks_per_step
from resilient_planner.simulation.localisation import localisations
from resilient_planner.simulation.memory import require_an_end
from resilient_planner.simulation.target_motion import TargetMotion
from resilient_planner.team.recovery import is_off_plan
from resilient_planner.team.round import Decision, decision_in_force

_POLL_S = 0.01
# How many planning windows to wait for a live planner that finds no legal plan.
_PLAN_PATIENCE_WINDOWS = 10


class WorldNode(ScenarioNode):
    def __init__(self) -> None:
        super().__init__("world")
        self._speed = self.parameter(
            "speed", 1.0, "Times real time; 0 is as fast as the robots keep up."
        )
        if not self._speed >= 0:
            raise InputError(f"parameter speed must be 0 or more, not {self._speed}")
        self._join_wait_s = self.parameter(
            "join_wait", 30.0, "Seconds to wait for more robots after the last one to get ready."
        )
        self._prints_steps = self.parameter("print_steps", False, "Print each step's number.")
        self._bridge = RefereeBridge(self, self._advance_when_ready)
        self._protocol_speed = 1 / self.slowdown
        """At which the protocol's waits last as many steps as in real time."""
        require_an_end(self.scenario.with_changes(steps=self._bridge.last_step))
        seed = self._bridge.scenario.seed
        self._targets = TargetMotion(self.scenario, seed)
        starts = self.scenario.starts()
        lags_s = {
            spec.name: lag_s(spec, self.scenario.network.live) for spec in self.scenario.robots
        }
        self._bodies = {
            r.name: KinematicRobot(starts[r.name], r.altitude_m, lags_s[r.name])
            for r in self.mission.robots
        }
        labels = self.scenario.labels()
        self._cameras = {name: SimulatedCamera(self.mission, name, seed, labels) for name in starts}
        self._localisations = localisations(self.scenario, seed)

        self._ticks_per_step = ticks_per_step(self.mission.step_s)
        self._tick_s = self.mission.step_s / self._ticks_per_step
        self._ticks_per_clock = ticks_per_clock(self._ticks_per_step, self._tick_s, self._speed)
        # A pilot looks ahead by its robot's lag, so it needs each plan that much earlier.
        lag_ticks = math.ceil(max(lags_s.values()) / self._tick_s - 1e-9)
        self._early_ticks = min(lag_ticks, self._ticks_per_step - 1)
        self._tick = 0
        """Ticks since ROS time 0."""
        self._start_tick: int | None = None
        self._ticked_s = self._due_s = time.monotonic()
        self._ready_robots, self._last_joined_s = 0, math.inf
        self._owed_commands: set[str] = set()
        self._answering_pilots: set[str] = set()
        self._accepted: dict[str, dict[int, Decision]] = {name: {} for name in starts}
        """The last few plans that each pilot holds, by start step."""
        self._recovering: set[str] = set()
        """The robots that were off their plans at the last step, and owe a new one."""

        self._clock_publisher = self.create_publisher(Clock, "/clock", qos.STREAM)
        self._mission_clock = self.create_publisher(msg.MissionClock, "mission_clock", qos.LATCHED)
        self._transforms = TransformPublisher(self, self.team_namespace)
        self._team_poses = TeamPosesPublisher(self, starts) if avoids_others(self.mission) else None
        self._poses = {
            n: self.create_publisher(PoseStamped, f"{n}/pose", qos.STREAM) for n in starts
        }
        # Filling a message takes a fraction of the time of making one.
        self._header = map_header(stamp_of(0.0))
        self._pose_messages = {name: PoseStamped(header=self._header) for name in starts}
        self._detections = {
            name: self.create_publisher(msg.Detections, f"{name}/detections", qos.STREAM)
            for name in starts
        }
        self._target_poses = [
            self.create_publisher(PoseStamped, f"targets/{spec.name}/pose", qos.STREAM)
            for spec in self.scenario.targets
        ]
        for name in starts:
            on_command, on_plan = partial(self._on_command, name), partial(self._on_accepted, name)
            self.create_subscription(Twist, f"{name}/cmd_vel", on_command, qos.SENSOR)
            self.create_subscription(msg.Plan, f"{name}/pilot/plan", on_plan, qos.PLANS)
        self.create_wall_timer(_POLL_S * self.slowdown, self._advance_when_ready)

    def close(self) -> None:
        self._mission_clock.publish(msg.MissionClock(running=False))
        self._bridge.finish()

    def _on_command(self, name: str, twist: Twist) -> None:
        linear = twist.linear
        self._bodies[name].command(linear.x, linear.y, linear.z, twist.angular.z)
        self._answering_pilots.add(name)
        self._owed_commands.discard(name)
        if not self._owed_commands:
            self._advance_when_ready()

    def _on_accepted(self, name: str, plan: msg.Plan) -> None:
        keep_decision(self._accepted[name], plan)
        if plan.start_step == self._bridge.step:
            self._recovering.discard(name)
        self._advance_when_ready()

    def _advance_when_ready(self) -> None:
        now_s = time.monotonic()
        if now_s < self._due_s or self.finished:
            return
        waited_s = now_s - self._ticked_s
        if self._owed_commands and waited_s < self._bridge.schedule.peer_timeout_s:
            return
        for name in self._owed_commands:
            # Stop the robot, as a real base does when its commands time out.
            self._bodies[name].command(0.0, 0.0, 0.0, 0.0)
        self._answering_pilots -= self._owed_commands
        self._owed_commands.clear()
        if self._start_tick is None:
            self._start_when_assembled(now_s)
        elif not self._planners_kept_up(self._tick + 1 - self._start_tick, waited_s):
            return
        speed = self._protocol_speed if self._start_tick is None else self._speed
        if self._team_may_be_reacting():
            speed = min(speed or math.inf, self._protocol_speed)
        # Catch up on a delay of up to one tick. A longer delay shifts the schedule.
        period_s = self._tick_s / speed if speed else 0.0
        self._due_s = max(self._due_s + period_s, now_s)
        self._take_tick()
        self._ticked_s = time.monotonic()

    def _team_may_be_reacting(self) -> bool:
        """Silence is timed on steady clocks, so a faster simulation would delay the reaction."""
        bridge, schedule = self._bridge, self._bridge.schedule
        if not schedule.replans_on_loss:
            return False
        step_s, attack = self.mission.step_s, bridge.referee.attack_window
        changes_s = [time_s for fault in self.scenario.faults for time_s in (fault.at, fault.until)]
        if attack.robots:
            changes_s.append((attack.first_step - 1) * step_s)
        # Long enough to notice, to elect a new leader, and to begin the round.
        reaction_s = (schedule.peer_timeout_s + schedule.window_s / 2) * self._protocol_speed
        reaction_s += 2 * step_s
        now_s = bridge.step * step_s
        return any(each is not None and 0 <= now_s - each < reaction_s for each in changes_s)

    def _start_when_assembled(self, now_s: float) -> None:
        reports = self._bridge.reports
        ready = self._answering_pilots.intersection(self._bridge.alive())
        if len(ready) > self._ready_robots:
            self._ready_robots, self._last_joined_s = len(ready), now_s
        # With limited radio range, the team may start as several disconnected groups.
        least_peers = (
            0 if self.scenario.comm_range or self.scenario.links is not None else len(reports) - 1
        )
        assembled = len(ready) == len(reports) and all(
            report.leader and report.peers >= least_peers for report in reports.values()
        )
        if not assembled and now_s - self._last_joined_s < self._join_wait_s:
            return
        if absent := sorted(reports.keys() - ready):
            self.get_logger().warning(f"starting without {', '.join(absent)}")
        lead_ticks = self._bridge.schedule.lead_steps * self._ticks_per_step
        self._start_tick = self._tick + 1 + lead_ticks
        self._bridge.start_s = self._start_tick * self._tick_s
        start = stamp_of(self._bridge.start_s)
        self._mission_clock.publish(msg.MissionClock(running=True, start=start))

    def _planners_kept_up(self, coming_tick: int, waited_s: float) -> bool:
        bridge, schedule = self._bridge, self._bridge.schedule
        if self._recovering and waited_s < schedule.turn_wait_s:
            return False
        self._recovering.clear()
        step, within_step = divmod(coming_tick + self._early_ticks, self._ticks_per_step)
        if within_step or step < 0:
            return True
        # Estimates may trail by a step, waiting for a silent robot's scans.
        if waited_s < schedule.peer_timeout_s and any(
            bridge.reports[name].estimated_step < step - 2 for name in bridge.alive()
        ):
            return False
        is_scheduled = step % schedule.replan_every == 0
        return waited_s > _PLAN_PATIENCE_WINDOWS * schedule.window_s or all(
            self._has_settled(name, step)
            for name in bridge.alive()
            if is_scheduled or step in bridge.reports[name].decisions
        )

    def _has_settled(self, name: str, step: int) -> bool:
        decision, accepted = self._bridge.reports[name].decisions.get(step), self._accepted[name]
        is_settled = decision is not None and decision.settled
        has_it = step in accepted and accepted[step].settled
        return is_settled and (has_it or name not in self._answering_pilots)

    def _must_recover(self, name: str, step: int) -> bool:
        if name not in self._answering_pilots or is_parked(*self._bridge.reports[name].pilot):
            return False
        decision, pose = decision_in_force(self._accepted[name], step), self._believed(name)
        return is_off_plan(self.mission, decision, step, pose, self._bridge.config.off_plan_m(name))

    def _believed(self, name: str) -> Pose:
        return self._localisations[name].believed(self._bodies[name].pose)

    def _take_tick(self) -> None:
        self._tick += 1
        stamp = stamp_of(self._tick * self._tick_s)
        for name, body in self._bodies.items():
            body.move(self._tick_s)
            self._localisations[name].advance(self._tick_s)
        step, within_step = -1, 0
        if self._start_tick is not None:
            step, within_step = divmod(self._tick - self._start_tick, self._ticks_per_step)
        is_new_step = not within_step and 0 <= step <= self._bridge.scenario.steps
        scans = self._take_step(step) if is_new_step else []
        # Run two extra steps, so that the last estimates arrive.
        self.finished = step >= self._bridge.scenario.steps + 2
        if within_step % self._ticks_per_clock == 0:
            self._clock_publisher.publish(Clock(clock=stamp))
        believed = {n: (self._believed(n), body.height_m) for n, body in self._bodies.items()}
        # First, since a pilot answers its own pose at once.
        if self._team_poses:
            for name, ((x, y, _), height_m) in believed.items():
                self._team_poses.note(name, seconds_of(stamp), x, y, height_m)
            self._team_poses.publish(seconds_of(stamp))
        poses, self._header.stamp = self._pose_messages, stamp
        for name, ((x, y, heading), height_m) in believed.items():
            pose = poses[name].pose
            pose.position.x, pose.position.y, pose.position.z = float(x), float(y), float(height_m)
            pose.orientation = orientation_of(heading)
        self._owed_commands = set(self._answering_pilots)
        for name, message in poses.items():
            self._poses[name].publish(message)
        self._transforms.publish(poses)
        places = [(*body.pose[:2], body.height_m) for body in self._bodies.values()]
        self._bridge.note_places(self._tick * self._tick_s, np.array(places))
        for scan in scans:
            self._detections[scan.robot].publish(detections_message(stamp, scan))
        if not within_step:
            for publisher, state in zip(self._target_poses, self._targets.positions, strict=True):
                if math.isfinite(state[0]) and publisher.get_subscription_count():
                    publisher.publish(stamped_pose(stamp, (state[0], state[1], 0.0)))

    def _take_step(self, step: int) -> list[Scan]:
        if step > 0:
            self._targets.advance()
        poses = {name: body.pose for name, body in self._bodies.items()}
        positions = self._targets.positions
        scans = [self._cameras[n].scan(step, pose, positions) for n, pose in poses.items() if step]
        scans = [self._localisations[scan.robot].labelled(scan) for scan in scans]
        alive = self._bridge.alive()
        for scan in scans:
            if scan.robot in alive:
                self._bridge.referee.note_scan(scan)
        self._bridge.note_step(step, poses, self._targets.states)
        self._recovering = {name for name in alive if self._must_recover(name, step)}
        if self._prints_steps:
            print(step, flush=True)
        return scans


def main() -> None:
    run(WorldNode)


if __name__ == "__main__":
    main()
