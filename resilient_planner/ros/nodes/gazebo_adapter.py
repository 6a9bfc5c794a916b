"""Connects ros_gz_bridge to the team: /clock, poses, TF, command time-outs and target motion."""

import math
from functools import partial

from geometry_msgs.msg import PoseStamped, Twist, Vector3
from nav_msgs.msg import Odometry

from resilient_planner import msg
from resilient_planner.gazebo.names import FULL_RATE_CLOCK_TOPIC, Names, robot_names, target_names
from resilient_planner.gazebo.target_driver import TargetDriver
from resilient_planner.gazebo.watchdog import Watchdog
from resilient_planner.model.errors import InputError
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import planar_pose, seconds_of
from resilient_planner.ros.node import ScenarioNode, run
from resilient_planner.ros.simulated_clock import MAX_CLOCK_RATE_HZ, ClockRelay
from resilient_planner.ros.transforms import TransformPublisher

_TICK_S = 1 / MAX_CLOCK_RATE_HZ
_CLOCK_CHECK_PERIOD_S = 5.0


class GazeboAdapter(ScenarioNode):
    def __init__(self) -> None:
        super().__init__("gazebo_adapter")
        timeout_s = self.parameter(
            "command_timeout",
            0.25,
            "Simulated seconds without a command before a model is stopped.",
        )
        if not timeout_s > 0:
            raise InputError(f"parameter command_timeout must be above 0, not {timeout_s:g}")
        seed = self.parameter("seed", self.scenario.seed, "Decides the targets' paths.")
        if seed < 0:
            raise InputError(f"parameter seed must not be negative, and is {seed}")
        robots, targets = robot_names(self.scenario), target_names(self.scenario)

        self._driver = TargetDriver(self.scenario, seed)
        self._watchdog = Watchdog([names.model for names in robots + targets], timeout_s)
        self._transforms = TransformPublisher(self, self.team_namespace)
        self._unsent_frames: dict[str, PoseStamped] = {}
        self._mission_clock = msg.MissionClock()
        # Gazebo's own time, so that the watchdog works whatever use_sim_time says.
        self._gazebo_s = 0.0
        self._poses, self._commands = {}, {}
        for names in robots + targets:
            self._poses[names.model] = self.create_publisher(
                PoseStamped, names.ros_pose, qos.STREAM
            )
            self._commands[names.model] = self.create_publisher(
                Twist, names.ros_command, qos.STREAM
            )
        for names in robots:
            on_odometry = partial(self._on_robot_odometry, names)
            self.create_subscription(Odometry, names.ros_odometry, on_odometry, qos.NEWEST)
            on_command = partial(self._on_command, names)
            self.create_subscription(Twist, names.ros_command, on_command, qos.NEWEST, raw=True)
        for index, names in enumerate(targets):
            on_odometry = partial(self._on_target_odometry, index, names)
            self.create_subscription(Odometry, names.ros_odometry, on_odometry, qos.NEWEST)
        self.create_subscription(msg.MissionClock, "mission_clock", self._on_mission, qos.LATCHED)
        self._clock_relay = ClockRelay(self, FULL_RATE_CLOCK_TOPIC)
        self.create_wall_timer(_TICK_S, self._tick)
        self.create_wall_timer(_CLOCK_CHECK_PERIOD_S, self._warn_of_direct_clock)

    def close(self) -> None:
        for publisher in self._commands.values():
            publisher.publish(Twist())

    def _on_mission(self, message: msg.MissionClock) -> None:
        self._mission_clock = message

    def _on_command(self, names: Names, _: bytes) -> None:
        self._watchdog.hear(names.model, self._gazebo_s)

    def _on_robot_odometry(self, names: Names, odometry: Odometry) -> None:
        self._gazebo_s = seconds_of(odometry.header.stamp)
        self._unsent_frames[names.ros_prefix] = self._publish_pose(names, odometry)

    def _on_target_odometry(self, index: int, names: Names, odometry: Odometry) -> None:
        pose = self._publish_pose(names, odometry).pose
        elapsed_s = seconds_of(odometry.header.stamp) - seconds_of(self._mission_clock.start)
        forward, left, up = self._driver.velocity(
            index,
            planar_pose(pose),
            pose.position.z,
            elapsed_s if self._mission_clock.running else -math.inf,
        )
        self._commands[names.model].publish(Twist(linear=Vector3(x=forward, y=left, z=up)))
        self._watchdog.hear(names.model, self._gazebo_s)

    def _publish_pose(self, names: Names, odometry: Odometry) -> PoseStamped:
        pose = PoseStamped(header=odometry.header, pose=odometry.pose.pose)
        self._poses[names.model].publish(pose)
        return pose

    def _warn_of_direct_clock(self) -> None:
        clock = self.resolve_topic_name("/clock")
        if self.count_publishers(clock) > 1:
            self.get_logger().warning(
                f"another node publishes {clock}. If it is the bridge, every node wakes at each "
                f"physics step: in bridge.yaml, change that ros_topic_name to "
                f"{self.team_topic(FULL_RATE_CLOCK_TOPIC)}",
                once=True,
            )

    def _tick(self) -> None:
        self._clock_relay.forward_newest()
        for model in self._watchdog.expired(self._gazebo_s):
            self._commands[model].publish(Twist())
        if self._unsent_frames:
            self._transforms.publish(self._unsent_frames)
            self._unsent_frames = {}


def main() -> None:
    run(GazeboAdapter)


if __name__ == "__main__":
    main()
