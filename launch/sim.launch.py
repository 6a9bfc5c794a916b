"""The team in the built-in simulator."""

from launch import LaunchDescription
from resilient_planner.ros.launching.description import describe


def generate_launch_description() -> LaunchDescription:
    return describe("sim")
