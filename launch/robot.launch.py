"""One robot, on its own computer."""

from launch import LaunchDescription
from resilient_planner.ros.launching.description import describe


def generate_launch_description() -> LaunchDescription:
    return describe("robot")
