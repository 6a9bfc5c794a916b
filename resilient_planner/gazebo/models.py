"""Robots and targets, built from primitive shapes. A model's origin is under its centre."""

import math
from xml.etree.ElementTree import Element

from resilient_planner.gazebo.looks import Colour
from resilient_planner.gazebo.names import Names
from resilient_planner.gazebo.sdf import (
    Solid,
    collision,
    element,
    inertial,
    plugin,
    pose,
    visual,
)

ROBOT_POSE_RATE_HZ = 50
TARGET_POSE_RATE_HZ = 20
TYRE_FRICTION = 3.0
"""The friction coefficient. It is high because plans change speed and turn rate in steps."""

_DENSITY_KG_PER_M3 = 400.0
_DARK: Colour = (0.1, 0.1, 0.1)
_WHITE: Colour = (0.95, 0.95, 0.95)


def wheeled_robot(names: Names, radius_m: float, colour: Colour, mask: int) -> list[Element]:
    """Two driven wheels and two casters, within `radius_m`, with the weight low between them."""
    wheel_radius, half_track = 0.25 * radius_m, 0.75 * radius_m
    size = (1.6 * radius_m, 1.2 * radius_m, 0.2 * radius_m)
    chassis, at = Solid.box(*size), pose(z=0.2 * radius_m)
    mass_kg = 5 * _DENSITY_KG_PER_M3 * math.prod(size)
    base = element(
        "link",
        inertial(chassis, mass_kg, at),
        visual("chassis", chassis.geometry, colour, at),
        collision("chassis", chassis.geometry, mask, 0.0, at),
        _nose(radius_m, 0.3 * radius_m),
        name="base_link",
    )
    caster = Solid.sphere(0.1 * radius_m).geometry
    for end, sign in (("front", 1), ("rear", -1)):
        # Just off the floor, so that the wheels and not the casters carry the weight.
        at = pose(x=sign * 0.75 * radius_m, z=0.105 * radius_m)
        base.append(visual(f"{end}_caster", caster, _DARK, at))
        base.append(collision(f"{end}_caster", caster, mask, 0.0, at))
    return [
        base,
        *_wheel("left", half_track, wheel_radius, mass_kg / 10, mask),
        *_wheel("right", -half_track, wheel_radius, mass_kg / 10, mask),
        plugin(
            "DiffDrive",
            "diff-drive",
            topic=names.gz_command,
            left_joint="left_wheel_joint",
            right_joint="right_wheel_joint",
            wheel_separation=2 * half_track,
            wheel_radius=wheel_radius,
            # Wheel odometry gets its own topic. By default it would share the true pose's.
            odom_topic=f"/model/{names.model}/wheel_odometry",
        ),
        _true_pose(names, ROBOT_POSE_RATE_HZ),
    ]


def gliding_robot(names: Names, radius_m: float, colour: Colour, mask: int) -> list[Element]:
    """A ground robot that can move sideways."""
    body, at = Solid.cylinder(radius_m, 0.3 * radius_m), pose(z=0.25 * radius_m)
    parts = [
        inertial(body, _DENSITY_KG_PER_M3 * radius_m**3, at),
        visual("body", body.geometry, colour, at),
        collision("body", body.geometry, mask, 0.0, at),
        _nose(radius_m, 0.4 * radius_m),
    ]
    return _steered_by_velocity(names, parts, ROBOT_POSE_RATE_HZ)


def quadrotor(names: Names, radius_m: float, colour: Colour, mask: int) -> list[Element]:
    hull, at = Solid.cylinder(radius_m, 0.2 * radius_m), pose(z=0.11 * radius_m)
    arm = Solid.box(1.2 * radius_m, 0.08 * radius_m, 0.06 * radius_m).geometry
    hub = Solid.box(0.6 * radius_m, 0.4 * radius_m, 0.2 * radius_m).geometry
    rotor = Solid.cylinder(0.38 * radius_m, 0.02 * radius_m).geometry
    parts = [
        inertial(hull, _DENSITY_KG_PER_M3 * radius_m**3 / 5, at),
        collision("hull", hull.geometry, mask, 0.0, at),
        visual("hub", hub, colour, at),
        _nose(0.5 * radius_m, 0.21 * radius_m),
    ]
    for index in range(4):
        angle = (2 * index + 1) * math.pi / 4
        tip = (0.6 * radius_m * math.cos(angle), 0.6 * radius_m * math.sin(angle))
        parts.append(visual(f"rotor_{index}", rotor, colour, pose(*tip, 0.2 * radius_m)))
        if index < 2:
            parts.append(visual(f"arm_{index}", arm, _DARK, pose(z=0.15 * radius_m, yaw=angle)))
    return _steered_by_velocity(names, parts, ROBOT_POSE_RATE_HZ)


def target(names: Names, radius_m: float, colour: Colour) -> list[Element]:
    """A ball without collisions, like the targets of the built-in simulator."""
    ball, at = Solid.sphere(radius_m), pose(z=radius_m)
    parts = [inertial(ball, 1.0, at), visual("ball", ball.geometry, colour, at)]
    return _steered_by_velocity(names, parts, TARGET_POSE_RATE_HZ)


def _wheel(side: str, y_m: float, radius_m: float, mass_kg: float, mask: int) -> list[Element]:
    tyre, on_its_rim = Solid.cylinder(radius_m, radius_m / 2), pose(roll=math.pi / 2)
    link = element(
        "link",
        inertial(tyre, mass_kg, on_its_rim),
        visual("tyre", tyre.geometry, _DARK, on_its_rim),
        # A sphere has one contact point, so the track equals the plugin's wheel_separation.
        collision("tyre", Solid.sphere(radius_m).geometry, mask, TYRE_FRICTION),
        name=f"{side}_wheel",
        pose=pose(y=y_m, z=radius_m),
    )
    joint = element(
        "joint",
        element("axis", xyz=(0, 1, 0)),
        name=f"{side}_wheel_joint",
        parent="base_link",
        child=f"{side}_wheel",
    )
    joint.set("type", "revolute")
    return [link, joint]


def _nose(radius_m: float, z_m: float) -> Element:
    stripe = Solid.box(0.6 * radius_m, 0.15 * radius_m, 0.04 * radius_m).geometry
    return visual("nose", stripe, _WHITE, pose(x=0.5 * radius_m, z=z_m))


def _steered_by_velocity(names: Names, parts: list[Element], pose_rate_hz: int) -> list[Element]:
    # The plugin sets the velocity before each step, so gravity would make the model sag.
    return [
        element("link", *parts, name="base_link", gravity=False),
        plugin("VelocityControl", "velocity-control", topic=names.gz_command),
        _true_pose(names, pose_rate_hz),
    ]


def _true_pose(names: Names, rate_hz: int) -> Element:
    return plugin(
        "OdometryPublisher",
        "odometry-publisher",
        odom_topic=names.gz_odometry,
        odom_frame="map",
        robot_base_frame=f"{names.ros_prefix}/base_link",
        dimensions=3,
        odom_publish_frequency=rate_hz,
    )
