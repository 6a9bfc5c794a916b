"""Whether anything publishes a robot's detections, from the ROS graph."""

from rclpy.node import Node

from resilient_planner.ros.detectors.formats import FORMATS
from resilient_planner.scenario.robots import RobotSpec, robot_topic


def detections_problem(node: Node, robot: RobotSpec) -> str | None:
    """`node` is in the team's namespace. It need not have the detector's message package."""
    if node.count_publishers(node.resolve_topic_name(f"{robot.name}/detections")):
        return None
    if (detector := robot.sensor.detector) is None:
        return "no camera publishes its detections"
    topic = node.resolve_topic_name(robot_topic(robot, detector.topic))
    package, name, _ = FORMATS[detector.kind]
    wanted = f"{package}/msg/{name}"
    types = sorted({end.topic_type for end in node.get_publishers_info_by_topic(topic)})
    if not types:
        return f"detector: nothing publishes {topic}"
    return None if wanted in types else f"detector: {topic} carries {types[0]}, not {wanted}"
