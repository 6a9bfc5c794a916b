"""`/stand_ins`: MAVROS, vrpn_mocap, AMCL and the vehicles of a dry run. It speaks only ROS."""

import math
import random
import time
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, Twist
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String

from resilient_planner import msg
from resilient_planner.flight.kinematics import Fix
from resilient_planner.model.errors import InputError
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import seconds_of, stamped_pose
from resilient_planner.ros.hardware.velocity_commands import listen_to_commands
from resilient_planner.ros.node import ScenarioNode, run
from resilient_planner.ros.stand_ins.faults import parse_fault
from resilient_planner.ros.stand_ins.localisation_stand_in import LocalisationStandIn
from resilient_planner.ros.stand_ins.vrpn_stand_in import VrpnStandIn
from resilient_planner.ros.teamwork.mission_time import MissionTime
from resilient_planner.scenario.base_topics import CmdVel
from resilient_planner.scenario.flight_setup import autopilot_parameters
from resilient_planner.scenario.robots import RobotSpec, own_localisation, robot_topic
from resilient_planner.simulation.playback import TargetPlayback
from resilient_planner.stand_ins.airframe import Airframe
from resilient_planner.stand_ins.firmware import FIRMWARE

_TICK_S = 0.02
# If this process stalls for longer, its world stalls too, rather than blame the pilots for silence.
_LONGEST_TICK_S = 0.25


class _Vehicle:
    def __init__(self, node: ScenarioNode, spec: RobotSpec, noise: random.Random) -> None:
        self._airframe = Airframe(spec.start, noise)
        self._twist = Twist()
        self.vrpn = VrpnStandIn(node, spec.mocap_body, noise) if spec.mocap_body else None
        self.mavros = self._firmware = None
        if spec.autopilot:
            # Only a team with an autopilot needs MAVROS's messages.
            from resilient_planner.ros.stand_ins.mavros_stand_in import MavrosStandIn

            required = autopilot_parameters(node.mission, spec.name, spec.autopilot)
            parameters = {each.name: each.value for each in required}
            self._firmware = FIRMWARE[spec.autopilot.kind](self._airframe, noise, parameters)
            self.mavros = MavrosStandIn(node, spec.name, self._firmware)
        else:
            commands = spec.cmd_vel or CmdVel()
            topic = robot_topic(spec, commands.topic)
            listen_to_commands(node, topic, commands.stamped, self._on_twist, qos.STREAM)
        keys = own_localisation(spec)
        self.localisation = LocalisationStandIn(node, spec, keys, noise) if keys else None
        self._true_poses = node.create_publisher(
            PoseStamped, f"stand_ins/{spec.name}/true_pose", qos.STREAM
        )
        if self.vrpn is None and self.localisation is None:
            self._own_poses = node.create_publisher(PoseStamped, f"{spec.name}/pose", qos.SENSOR)

    def advance(self, duration_s: float) -> None:
        if self.mavros:
            self.mavros.advance(duration_s)
        else:
            linear, turn_rate = self._twist.linear, self._twist.angular.z
            self._airframe.drive(complex(linear.x, linear.y), linear.z, turn_rate, duration_s)

    def report(self, stamp: Time, is_odometry_due: bool) -> None:
        """Without a mocap body or pose_from, the robot is taken to know its pose exactly."""
        frame = self._airframe
        pose = (frame.position.real, frame.position.imag, frame.yaw_rad)
        if is_odometry_due and self._true_poses.get_subscription_count():
            self._true_poses.publish(stamped_pose(stamp, pose, frame.height_m))
        if self.localisation:
            if is_odometry_due:
                self.localisation.report(Fix(seconds_of(stamp), frame.position, 0.0, frame.yaw_rad))
            return
        if self.vrpn:
            self.vrpn.report(stamp, frame.position, frame.height_m, frame.yaw_rad)
            return
        self._own_poses.publish(stamped_pose(stamp, pose, frame.height_m))
        if self._firmware:
            fix = Fix(time.time(), frame.position, frame.height_m, frame.yaw_rad)
            self._firmware.estimator.receive_vision(fix, age_s=0.0)

    def _on_twist(self, twist: Twist) -> None:
        """It stays in force for ever, as on a base without a time-out."""
        self._twist = twist


class StandInsNode(ScenarioNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("stand_ins", **options)
        scenario, noise = self.scenario, random.Random(self.scenario.seed)
        self._vehicles = {spec.name: _Vehicle(self, spec, noise) for spec in scenario.robots}
        self._targets = {
            spec.name: VrpnStandIn(self, spec.mocap_body, noise)
            for spec in scenario.targets
            if spec.mocap_body
        }
        self._playback = TargetPlayback(scenario, scenario.seed)
        self._time: MissionTime | None = None
        self._target_step = 0.0
        self._ticked_s, self._ticks = time.monotonic(), 0
        self.create_subscription(msg.MissionClock, "mission_clock", self._on_clock, qos.LATCHED)
        self.create_subscription(String, "stand_ins/fault", self._on_fault, qos.STREAM)
        self.create_wall_timer(_TICK_S, self._tick)

    def _on_clock(self, clock: msg.MissionClock) -> None:
        self._time = MissionTime.of(clock, self.mission.step_s)

    def _on_fault(self, message: String) -> None:
        try:
            name, fault = parse_fault(self.scenario, message.data)
        except InputError as error:
            self.get_logger().error(str(error))
            return
        vehicle = self._vehicles.get(name)
        # Each part ignores the other's faults, and a new fault ends the last one.
        parts = vehicle and (vehicle.vrpn, vehicle.mavros, vehicle.localisation)
        for part in parts or (self._targets[name],):
            if part:
                part.fault = fault

    def _tick(self) -> None:
        now_s, stamp = time.monotonic(), self.get_clock().now().to_msg()
        duration_s, self._ticked_s = min(now_s - self._ticked_s, _LONGEST_TICK_S), now_s
        slices = max(math.ceil(duration_s / _TICK_S - 0.5), 1)
        for vehicle in self._vehicles.values():
            for _ in range(slices):
                vehicle.advance(duration_s / slices)
            vehicle.report(stamp, is_odometry_due=self._ticks % 2 == 0)
        if self._time and self.now_s() >= self._time.start_s:
            self._target_step += duration_s / self.mission.step_s
        self._ticks += 1
        if self._ticks % 2:
            positions = self._playback.positions_at(self._target_step)
            for spec, position in zip(self.scenario.targets, positions, strict=True):
                if body := self._targets.get(spec.name):
                    body.report(stamp, complex(*position), 0.0, 0.0)


def main() -> None:
    # MAVROS's slow services are imitated by coroutines, which only rclpy's executor runs.
    run(StandInsNode, new_executor=SingleThreadedExecutor)


if __name__ == "__main__":
    main()
