"""The scenario's keys for a robot."""

import heapq
from collections.abc import Sequence
from itertools import combinations, count
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from resilient_planner.model.mission import Robot
from resilient_planner.model.motion import MOTION_MODELS
from resilient_planner.model.spacing import horizontal_m
from resilient_planner.scenario.base_topics import CmdVel, PoseFrom
from resilient_planner.scenario.hardware import Autopilot, Limits
from resilient_planner.scenario.limits import MAX_CONTROLS
from resilient_planner.scenario.mistakes import mistake_in
from resilient_planner.scenario.names import RESERVED_ROBOT_NAMES, Name, registered_in
from resilient_planner.scenario.section import (
    Coordinate,
    Length,
    Margin,
    Rate,
    Section,
)
from resilient_planner.scenario.sensing import PoseNoise, SensorSpec

_LOWEST_ALTITUDE_M = 1.0
_ALTITUDE_SPACING_M = 0.8
_USUAL_LAG_S = 0.1
_TRACKING_MARGIN_M = 0.1
_MOST_COMPARED = 100


class ControlsSpec(Section):
    speeds: tuple[Rate, ...] = Field(min_length=1, max_length=MAX_CONTROLS)
    """Speeds to choose from, in m/s. 0 lets a robot wait or turn on the spot."""
    turn_rates: tuple[Rate, ...] = Field(min_length=1, max_length=MAX_CONTROLS)
    """Turn rates to choose from, in rad/s, counter-clockwise."""


class RobotSpec(Section):
    name: Name
    """The robot's ROS namespace, such as r1."""
    start: tuple[Coordinate, Coordinate, Rate]
    """[x, y, heading], in metres and radians."""
    kind: Literal["ground", "quadrotor"] = "ground"
    """A robot with an autopilot is a quadrotor."""
    motion: Annotated[str, registered_in(MOTION_MODELS)] = Field(
        "unicycle", examples=["unicycle", "holonomic"]
    )
    """unicycle, holonomic or a plug-in."""
    controls: ControlsSpec
    """The speeds and turn_rates that plans choose from."""
    sensor: SensorSpec
    """What it measures targets with, such as {range: 10}."""
    radius: Margin = 0.0
    """Its size, in metres. Plans keep that clear of obstacles, and pilots of other robots."""
    altitude: Length | None = None
    """A quadrotor's height in flight, in metres. By default each has its own."""
    lag: float | None = Field(None, ge=0, le=1)
    """Seconds that its velocity takes to follow a command. The simulator applies it, and the pilot
    allows for it. Default: 0.1 with network.live, and otherwise 0."""
    pose_noise: PoseNoise | None = None
    """The error of its localisation."""
    limits: Limits = Limits()
    """What its pilot never exceeds."""
    mocap_body: str | None = Field(None, min_length=1, max_length=200)
    """Its rigid body in the motion-capture system."""
    autopilot: Autopilot | None = None
    """The flight controller that MAVROS talks to."""
    cmd_vel: CmdVel | None = None
    """The topic and type of its base's commands. Default: Twist on cmd_vel."""
    pose_from: PoseFrom | None = None
    """Its own localisation, in place of motion capture."""

    @model_validator(mode="before")
    @classmethod
    def _autopilot_implies_quadrotor(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("autopilot") is not None:
            return {"kind": "quadrotor"} | keys
        return keys

    @field_validator("name")
    @classmethod
    def _is_not_reserved(cls, name: str) -> str:
        if name in RESERVED_ROBOT_NAMES:
            raise ValueError(f"the team's own nodes use /{name}; choose another, such as {name}_1")
        return name

    @model_validator(mode="after")
    def _keys_agree(self) -> "RobotSpec":
        if self.kind == "ground" and self.autopilot:
            raise mistake_in("kind", f"{self.name} has an autopilot; make its kind quadrotor")
        if self.kind == "ground" and self.altitude is not None:
            raise mistake_in(
                "altitude",
                f"{self.name} is a ground robot; give it kind: quadrotor, or no altitude",
            )
        if self.autopilot and self.cmd_vel:
            raise mistake_in("cmd_vel", f"{self.name} is flown by its autopilot; leave it out")
        if self.pose_from and self.kind != "ground":
            raise mistake_in("pose_from", f"it is for ground robots, and {self.name} flies")
        if self.pose_from and self.mocap_body:
            raise mistake_in("pose_from", f"{self.name} also has a mocap_body; keep one of the two")
        pairs = len(self.controls.speeds) * len(self.controls.turn_rates)
        if pairs > MAX_CONTROLS or len(self.robot(0.0).controls) > MAX_CONTROLS:
            raise mistake_in(
                "controls",
                f"past the limit of {MAX_CONTROLS} controls; list fewer speeds or turn_rates",
            )
        return self

    def robot(
        self, altitude_m: float, margin_m: float = 0.0, may_meet_strangers: bool = False
    ) -> Robot:
        motion = MOTION_MODELS.get(self.motion)()
        controls = motion.controls(self.controls.speeds, self.controls.turn_rates)
        sensor = self.sensor.sensor()
        return Robot(
            self.name,
            motion,
            controls,
            sensor,
            self.radius,
            altitude_m,
            margin_m,
            self.start,
            self.sensor.is_labelled(may_meet_strangers),
            self.sensor.false_alarms or 0.0,
        )


def is_real(robot: RobotSpec) -> bool:
    return robot.mocap_body is not None or robot.autopilot is not None or has_own_topics(robot)


def has_own_topics(robot: RobotSpec) -> bool:
    return robot.cmd_vel is not None or robot.pose_from is not None


def own_localisation(robot: RobotSpec) -> PoseFrom | None:
    """Its `pose_from`, if its pilot must make the team's `pose` out of that."""
    return None if robot.pose_from is None or robot.pose_from.is_team_pose else robot.pose_from


def robot_topic(robot: RobotSpec, topic: str) -> str:
    """One of its topics, as named from the team's namespace."""
    return topic if topic.startswith("/") else f"{robot.name}/{topic}"


def lag_s(robot: RobotSpec, live: bool) -> float:
    """`live` is the scenario's `network.live`."""
    return (_USUAL_LAG_S if live else 0.0) if robot.lag is None else robot.lag


def tracking_margin_m(robot: RobotSpec, live: bool) -> float:
    return _TRACKING_MARGIN_M if is_real(robot) or lag_s(robot, live) else 0.0


def flight_altitudes(robots: Sequence[RobotSpec]) -> dict[str, float]:
    """Quadrotors without an `altitude` get the lowest levels that are free, in the file's order."""
    spacing_m = _ALTITUDE_SPACING_M
    chosen = [robot.altitude for robot in robots if robot.altitude is not None]
    levels = (round(_LOWEST_ALTITUDE_M + spacing_m * index, 6) for index in count())
    free = (level for level in levels if all(abs(level - a) > spacing_m - 1e-6 for a in chosen))
    return {
        robot.name: (robot.altitude or next(free)) if robot.kind == "quadrotor" else 0.0
        for robot in robots
    }


def widest_contact(robots: Sequence[RobotSpec]) -> tuple[float, str, str]:
    """The largest sum of radii of two robots that could touch, and their names."""
    altitudes_m = flight_altitudes(robots)
    widest = heapq.nlargest(_MOST_COMPARED, robots, key=lambda robot: robot.radius)
    touching = [
        (one.radius + other.radius, one.name, other.name)
        for one, other in combinations(widest, 2)
        if horizontal_m(one.radius + other.radius, altitudes_m[one.name] - altitudes_m[other.name])
    ]
    return max(touching, key=lambda pair: pair[0], default=(0.0, "", ""))
