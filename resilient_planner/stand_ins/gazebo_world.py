"""A kinematic imitation of Gazebo, for dry runs and tests. It has no physics and no collisions.

It reads the world file and behaves like its plugins: it uses their topics, takes commands in the
body frame that never expire, and starts wheel odometry at zero.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import Pose
from resilient_planner.simulation.kinematic_robot import KinematicRobot

Twist = tuple[float, float, float, float]
"""Forward, leftward and upward speed, and turn rate."""


@dataclass(frozen=True)
class Odometry:
    topic: str
    frame: str
    child_frame: str
    pose: Pose
    height_m: float


class Model:
    def __init__(self, description: Element) -> None:
        self._name = description.get("name")
        x, y, z, _, _, yaw = map(float, description.findtext("pose", "0 0 0 0 0 0").split())
        self._body, self._dead_reckoning = (
            KinematicRobot((x, y, yaw), z),
            KinematicRobot((0.0, 0.0, 0.0), 0.0),
        )
        plugins = {
            plugin.get("name", "").rpartition("::")[2]: plugin
            for plugin in description.findall("plugin")
        }
        self._wheels = plugins.get("DiffDrive")
        self._publisher = plugins.get("OdometryPublisher")
        drive = plugins.get("DiffDrive", plugins.get("VelocityControl"))
        self.command_topic = None if drive is None else self._topic(drive, "topic", "cmd_vel")
        self._published_s = -math.inf

    def command(self, twist: Twist) -> None:
        forward, _, _, turn_rate = twist
        for body in (self._body, self._dead_reckoning):
            body.command(*(twist if self._wheels is None else (forward, 0.0, 0.0, turn_rate)))

    def advance(self, duration_s: float) -> None:
        for body in (self._body, self._dead_reckoning):
            body.move(duration_s)

    def odometry_due(self, time_s: float) -> list[Odometry]:
        if self._publisher is None:
            return []
        period_s = 1 / float(self._publisher.findtext("odom_publish_frequency", "50"))
        if time_s - self._published_s < period_s - 1e-9:
            return []
        self._published_s = time_s
        has_height = self._publisher.findtext("dimensions") == "3"
        frame, child_frame = f"{self._name}/odom", f"{self._name}/base_footprint"
        due = [
            Odometry(
                self._topic(self._publisher, "odom_topic", "odometry"),
                self._publisher.findtext("odom_frame", frame),
                self._publisher.findtext("robot_base_frame", child_frame),
                self._body.pose,
                self._body.height_m if has_height else 0.0,
            )
        ]
        if self._wheels is not None:
            topic = self._topic(self._wheels, "odom_topic", "odometry")
            due.append(Odometry(topic, frame, child_frame, self._dead_reckoning.pose, 0.0))
        return due

    def _topic(self, plugin: Element, setting: str, default: str) -> str:
        return plugin.findtext(setting, f"/model/{self._name}/{default}")


class StandIn:
    def __init__(self, world_file: Path) -> None:
        try:
            world = ElementTree.parse(world_file).find("world")
        except ElementTree.ParseError as error:
            raise InputError(f"{world_file} is not XML: {error}") from None
        if world is None:
            raise InputError(f"{world_file} has no <world>")
        self._descriptions = world.findall("model")
        self.clock_topics = {"/clock", f"/world/{world.get('name')}/clock"}
        step = world.findtext("physics/max_step_size", "0.001")
        try:
            self.physics_step_s = float(step)
        except ValueError:
            self.physics_step_s = math.nan
        if not 0 < self.physics_step_s < math.inf:
            raise InputError(f"{world_file}: max_step_size must be above 0, not {step!r}")
        self.reset()

    def reset(self) -> None:
        self.time_s = 0.0
        self._models = [Model(description) for description in self._descriptions]

    def command(self, topic: str, twist: Twist) -> None:
        for model in self._models:
            if model.command_topic == topic:
                model.command(twist)

    def advance(self, duration_s: float) -> list[Odometry]:
        self.time_s += duration_s
        for model in self._models:
            model.advance(duration_s)
        return [due for model in self._models for due in model.odometry_due(self.time_s)]
