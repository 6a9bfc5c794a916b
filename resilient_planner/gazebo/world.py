"""The scenario as a Gazebo Harmonic world."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from resilient_planner.gazebo import models, scenery
from resilient_planner.gazebo.looks import default_radius_m, rgb
from resilient_planner.gazebo.names import WORLD_NAME, robot_names, target_names
from resilient_planner.gazebo.sdf import SOLID_MASK, element, plugin, pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.motion import Unicycle
from resilient_planner.report import style
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.target_motion import TargetMotion

# Gazebo's default is 1 ms. The wheeled model also follows its commands at 5 ms, which is cheaper.
_PHYSICS_STEP_S = 0.005
_SPARE_MASK_BITS = 15


def world_sdf(scenario: Scenario) -> str:
    mission = scenario.mission()
    physics = element("physics", name="default", max_step_size=_PHYSICS_STEP_S, real_time_factor=1)
    physics.set("type", "dart")
    sun = element(
        "light", name="sun", cast_shadows=True, diffuse=(1, 1, 1, 1), direction=(-0.3, 0.2, -0.9)
    )
    sun.set("type", "directional")
    world = element(
        "world",
        physics,
        plugin("Physics", "physics"),
        plugin("UserCommands", "user-commands"),
        plugin("SceneBroadcaster", "scene-broadcaster"),
        sun,
        scenery.floor(mission.arena),
        *_robots(scenario, mission),
        *_targets(scenario, mission),
        name=WORLD_NAME,
    )
    if mission.arena.has_obstacles:
        # The planners take obstacles to block every robot, however high it flies.
        height_m = 1.0 + max(robot.altitude_m for robot in mission.robots)
        world.append(scenery.obstacles(mission.arena, height_m))
    root = Element("sdf", version="1.9")
    root.append(world)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _robots(scenario: Scenario, mission: Mission) -> list[Element]:
    built = []
    for index, names in enumerate(robot_names(scenario)):
        spec, robot = scenario.robots[index], mission.robots[index]
        if spec.kind == "quadrotor":
            build = models.quadrotor
        elif isinstance(robot.motion, Unicycle):
            build = models.wheeled_robot
        else:
            build = models.gliding_robot
        # A robot without a radius is planned for as a point, so it touches only the floor.
        mask = SOLID_MASK if robot.radius_m else 2 << index % _SPARE_MASK_BITS
        radius_m = robot.radius_m or default_radius_m(mission.arena)
        parts = build(names, radius_m, rgb(style.robot_colour(index)), mask)
        x, y, heading = spec.start
        start = pose(x, y, robot.altitude_m, yaw=heading)
        built.append(element("model", *parts, name=names.model, pose=start))
    return built


def _targets(scenario: Scenario, mission: Mission) -> list[Element]:
    starts = TargetMotion(scenario, scenario.seed).states[:, :2].tolist()
    radius_m = 0.6 * default_radius_m(mission.arena)
    return [
        element(
            "model",
            *models.target(names, radius_m, rgb(style.INK)),
            name=names.model,
            pose=pose(*start),
        )
        for names, start in zip(target_names(scenario), starts, strict=True)
    ]
