"""The configuration of ros_gz_bridge's parameter_bridge."""

from resilient_planner.gazebo.names import (
    FULL_RATE_CLOCK_TOPIC,
    WORLD_NAME,
    robot_names,
    target_names,
)
from resilient_planner.scenario.schema import Scenario


def bridge_entries(scenario: Scenario, namespace: str) -> list[dict[str, str]]:
    """`namespace` is the team's: absolute, or empty for the root."""

    def entry(ros_topic: str, gz_topic: str, ros_type: str, direction: str) -> dict[str, str]:
        return {
            "ros_topic_name": f"{namespace}/{ros_topic}",
            "gz_topic_name": gz_topic,
            "ros_type_name": ros_type,
            "gz_type_name": f"gz.msgs.{ros_type.rpartition('/')[2]}",
            "direction": direction,
        }

    # Use the world's clock topic: Gazebo publishes its /clock only if nothing else advertises one.
    gz_clock = f"/world/{WORLD_NAME}/clock"
    entries = [entry(FULL_RATE_CLOCK_TOPIC, gz_clock, "rosgraph_msgs/msg/Clock", "GZ_TO_ROS")]
    for names in (*robot_names(scenario), *target_names(scenario)):
        entries += [
            entry(names.ros_command, names.gz_command, "geometry_msgs/msg/Twist", "ROS_TO_GZ"),
            entry(names.ros_odometry, names.gz_odometry, "nav_msgs/msg/Odometry", "GZ_TO_ROS"),
        ]
    return entries
