"""Doing at start-up whatever would otherwise delay the first plan."""

from dataclasses import replace

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.targets import Target
from resilient_planner.planning.kernels.legality import path_clears_walls
from resilient_planner.planning.kernels.sensor_code import compiled_sensor_of
from resilient_planner.planning.precompute.motion_primitives import primitives_of
from resilient_planner.planning.precompute.obstacle_segments import walls_of
from resilient_planner.planning.precompute.roadmap import roadmap_of
from resilient_planner.planning.problem import Problem, prior_outlook


def prepare(mission: Mission) -> None:
    """Compile the sensors, and build the tables of motions and obstacles."""
    arena, walls = mission.arena, walls_of(mission.arena)
    corner = np.array([[arena.x[0], arena.y[0]]], dtype=float)
    arena.clearance(corner)
    for robot in mission.robots:
        compiled_sensor_of(robot.sensor)
        primitives = primitives_of(robot, mission.step_s)
        if roadmap := roadmap_of(arena, robot):
            roadmap.routes(corner)
        if arena.has_obstacles:
            path_clears_walls(walls, primitives, np.zeros((1, 3)), np.zeros(0, dtype=np.int64), 0.0)


def rehearsal(mission: Mission) -> tuple[Problem, dict[str, Pose]]:
    """A trivial problem and its starts. All missions use the same kernels with the same types."""
    trivial = replace(
        mission,
        arena=Arena((-1e9, 1e9), (-1e9, 1e9)),
        horizon=1,
        replan_every=1,
        attacks=1,
        robots=tuple(replace(mission.robots[0], name=name) for name in "ab"),
        targets=(Target("target", (mission.robots[0].sensor.range_m, 0, 0, 0), 1.0, 1.0, 1.0),),
    )
    return Problem(trivial, prior_outlook(trivial)), dict.fromkeys("ab", (0.0, 0.0, 0.0))
