"""The team in Gazebo Harmonic, in a world made from the scenario."""

from launch import LaunchDescription
from resilient_planner.ros.launching.description import describe


def generate_launch_description() -> LaunchDescription:
    return describe("gazebo")
