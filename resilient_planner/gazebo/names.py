"""Model and topic names shared by the world, the bridge file and the adapter node."""

from dataclasses import dataclass

from resilient_planner.scenario.schema import Scenario

WORLD_NAME = "arena"
FULL_RATE_CLOCK_TOPIC = "gazebo/clock"
"""The ROS topic with one clock message per physics step. Relative to the team's namespace."""


@dataclass(frozen=True)
class Names:
    model: str
    ros_prefix: str
    """Relative to the team's namespace."""

    @property
    def gz_command(self) -> str:
        return f"/model/{self.model}/cmd_vel"

    @property
    def gz_odometry(self) -> str:
        return f"/model/{self.model}/odometry"

    @property
    def ros_command(self) -> str:
        return f"{self.ros_prefix}/cmd_vel"

    @property
    def ros_odometry(self) -> str:
        return f"{self.ros_prefix}/odometry"

    @property
    def ros_pose(self) -> str:
        return f"{self.ros_prefix}/pose"


def robot_names(scenario: Scenario) -> list[Names]:
    return [Names(_model_name(robot.name), robot.name) for robot in scenario.robots]


def target_names(scenario: Scenario) -> list[Names]:
    return [Names(_model_name(each.name), f"targets/{each.name}") for each in scenario.targets]


def _model_name(name: str) -> str:
    # SDF reserves the name `world`. ROS names have no hyphens, so no robot can have the new name.
    return "model-world" if name == "world" else name
