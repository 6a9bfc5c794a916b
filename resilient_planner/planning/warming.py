"""Doing at start-up whatever would otherwise delay the first plan."""

from dataclasses import replace

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.mission import Mission
from resilient_planner.model.targets import Target
from resilient_planner.planning.body import body_of
from resilient_planner.planning.effort import FIXED_EFFORT
from resilient_planner.planning.kernels.legality import path_clears_walls
from resilient_planner.planning.kernels.sensor_code import optics_of
from resilient_planner.planning.outline import walls_of
from resilient_planner.planning.problem import Problem, prior_outlook
from resilient_planner.planning.roadmap import roadmap_of
from resilient_planner.planning.turns import plan_alone


def load_kernels(mission: Mission) -> None:
    for robot in mission.robots:
        optics_of(robot.sensor)
        body = body_of(robot, mission.step_s)
        roadmap_of(mission.arena, robot.radius_m)
    walls = walls_of(mission.arena)
    if mission.arena.has_obstacles:
        mission.arena.clearance(np.array([[mission.arena.x[0], mission.arena.y[0]]], dtype=float))
        path_clears_walls(walls, body, np.zeros((1, 3)), np.zeros(0, dtype=np.int64))
    # Every mission uses the same kernels with the same types, so a trivial one loads them all.
    rehearsal = replace(
        mission,
        arena=Arena((-1e9, 1e9), (-1e9, 1e9)),
        horizon=1,
        replan_every=1,
        targets=(Target("target", (1.0, 0.0, 0.0, 0.0), 1.0, 1.0, 1.0),),
    )
    problem = Problem(rehearsal, prior_outlook(rehearsal))
    plan_alone(problem, mission.robots[0].name, (0.0, 0.0, 0.0), FIXED_EFFORT)
