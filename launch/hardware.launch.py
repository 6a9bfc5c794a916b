"""The base station and the real robots. Nothing moves until the operator starts the mission."""

from launch import LaunchDescription
from resilient_planner.ros.launching.description import describe


def generate_launch_description() -> LaunchDescription:
    return describe("hardware")
