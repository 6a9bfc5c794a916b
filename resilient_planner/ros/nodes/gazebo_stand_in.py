"""Stands in for Gazebo and ros_gz_bridge together, from the same two files that they read."""

import math
from functools import partial
from pathlib import Path

import yaml
from geometry_msgs.msg import PoseWithCovariance, Twist
from nav_msgs.msg import Odometry
from rclpy.publisher import Publisher
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from std_srvs.srv import SetBool, Trigger

from resilient_planner.gazebo.export import BRIDGE_FILE, WORLD_FILE
from resilient_planner.model.errors import InputError
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import pose_message, stamp_of
from resilient_planner.ros.node import ScenarioNode, run
from resilient_planner.stand_ins.gazebo_world import StandIn

_STEP_S = 0.02


class GazeboStandIn(ScenarioNode):
    def __init__(self) -> None:
        super().__init__("gazebo_stand_in")
        folder = Path(self.parameter("export", "", "The folder that export gazebo wrote."))
        speed = self.parameter("speed", 1.0, "Simulated seconds a real second.")
        if not 0 < speed < math.inf:
            raise InputError(f"parameter speed must be above 0, not {speed:g}")
        if not (folder / WORLD_FILE).is_file():
            raise InputError(f"{folder.resolve()} has no {WORLD_FILE}; add -p export:=FOLDER")
        self._gazebo = StandIn(folder / WORLD_FILE)
        self._paused = False
        self._clocks: list[Publisher] = []
        self._odometry: dict[str, Publisher] = {}
        try:
            for entry in yaml.safe_load((folder / BRIDGE_FILE).read_bytes()):
                self._bridge(entry)
        except (yaml.YAMLError, AttributeError, KeyError, TypeError) as error:
            raise InputError(f"{folder / BRIDGE_FILE} is no list of bridges: {error}") from None
        self.create_service(SetBool, "~/pause", self._on_pause)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.create_wall_timer(_STEP_S / speed, self._step)

    def _bridge(self, entry: dict[str, str]) -> None:
        """Set up one entry. As in ros_gz, a wrong topic, type or direction gets no data."""
        either = entry.get("topic_name") or entry.get("ros_topic_name") or entry["gz_topic_name"]
        ros_topic, gz_topic = (
            entry.get("ros_topic_name", either),
            entry.get("gz_topic_name", either),
        )
        types = entry["ros_type_name"], entry["gz_type_name"]
        to_ros = entry.get("direction") != "ROS_TO_GZ"
        to_gazebo = entry.get("direction") != "GZ_TO_ROS"
        if types == ("geometry_msgs/msg/Twist", "gz.msgs.Twist") and to_gazebo:
            self.create_subscription(
                Twist, ros_topic, partial(self._on_twist, gz_topic), qos.STREAM
            )
        elif types == ("nav_msgs/msg/Odometry", "gz.msgs.Odometry") and to_ros:
            self._odometry[gz_topic] = self.create_publisher(Odometry, ros_topic, qos.STREAM)
        elif types == ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock") and to_ros:
            if gz_topic in self._gazebo.clock_topics:
                self._clocks.append(self.create_publisher(Clock, ros_topic, qos.STREAM))
        else:
            self.get_logger().warning(f"{ros_topic} is not imitated")

    def _on_twist(self, gz_topic: str, twist: Twist) -> None:
        linear = twist.linear
        self._gazebo.command(gz_topic, (linear.x, linear.y, linear.z, twist.angular.z))

    def _on_pause(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._paused = request.data
        response.success = True
        return response

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._gazebo.reset()
        response.success = True
        return response

    def _publish_clock(self) -> None:
        """Publish one message for each physics step of the last period, as Gazebo does."""
        count = 1 if self._paused else math.ceil(_STEP_S / self._gazebo.physics_step_s - 1e-9)
        for steps_ago in reversed(range(count)):
            stamp = stamp_of(self._gazebo.time_s - steps_ago * _STEP_S / count)
            for clock in self._clocks:
                clock.publish(Clock(clock=stamp))

    def _step(self) -> None:
        due = [] if self._paused else self._gazebo.advance(_STEP_S)
        stamp = stamp_of(self._gazebo.time_s)
        self._publish_clock()
        for odometry in due:
            if publisher := self._odometry.get(odometry.topic):
                message = Odometry(
                    header=Header(stamp=stamp, frame_id=odometry.frame),
                    child_frame_id=odometry.child_frame,
                    pose=PoseWithCovariance(pose=pose_message(odometry.pose, odometry.height_m)),
                )
                publisher.publish(message)


def main() -> None:
    run(GazeboStandIn)


if __name__ == "__main__":
    main()
