"""Soft constraints on a plan, in the order in which they are kept when not all can be."""

from collections.abc import Collection
from enum import Enum, auto

import numpy as np

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission, Robot
from resilient_planner.planning.kernels.legality import Rules
from resilient_planner.planning.precompute.motion_primitives import primitives_of
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.separation import Traffic, avoidance, evasion
from resilient_planner.planning.start_clearance import allowance, regained_m


class Constraint(Enum):
    """In order of importance."""

    AVOID_SETTLED_BY_HALF = auto()
    AVOID_SETTLED = auto()
    REGAIN_CLEARANCE = auto()
    """For a robot that starts too near an obstacle, or outside the arena."""
    STAY_INSIDE_BETWEEN_STEPS = auto()
    END_IN_LOITER_DISC = auto()
    LEAVE_UNSETTLED_A_WAY_OUT = auto()
    AVOID_UNSETTLED = auto()
    """So that the team is safe even if those robots miss their turns."""
    KEEP_MARGIN_FROM_ROBOTS = auto()
    KEEP_MARGIN_FROM_OBSTACLES = auto()
    LEAVE_ROOM_FOR_NEXT_PLAN = auto()


def constraints_on(
    problem: Problem, robot: Robot, start: Pose, traffic: Traffic
) -> list[Constraint]:
    """Those that apply, the most important first."""
    mission = problem.mission
    settled = traffic.settled or traffic.standing
    applies = {
        Constraint.AVOID_SETTLED_BY_HALF: settled,
        Constraint.AVOID_SETTLED: settled,
        Constraint.REGAIN_CLEARANCE: allowance(mission, robot, start, robot.radius_m)
        != (robot.radius_m, 0.0),
        Constraint.STAY_INSIDE_BETWEEN_STEPS: True,
        Constraint.END_IN_LOITER_DISC: problem.must_continue
        and len(primitives_of(robot, mission.step_s).loiter_discs),
        Constraint.LEAVE_UNSETTLED_A_WAY_OUT: traffic.unsettled,
        Constraint.AVOID_UNSETTLED: traffic.unsettled,
        Constraint.KEEP_MARGIN_FROM_ROBOTS: problem.keeps_margins
        and (settled or traffic.unsettled),
        Constraint.KEEP_MARGIN_FROM_OBSTACLES: problem.keeps_margins
        and robot.margin_m
        and mission.arena.has_obstacles,
        Constraint.LEAVE_ROOM_FOR_NEXT_PLAN: problem.must_continue
        and (traffic.settled or traffic.unsettled),
    }
    return [constraint for constraint in Constraint if applies[constraint]]


def rules_for(
    problem: Problem,
    robot: Robot,
    start: Pose,
    traffic: Traffic,
    constraints: Collection[Constraint],
) -> Rules:
    mission, arena = problem.mission, problem.mission.arena
    avoids_settled = Constraint.AVOID_SETTLED_BY_HALF in constraints
    avoided = list(traffic.settled) if avoids_settled else []
    if Constraint.AVOID_UNSETTLED in constraints:
        avoided += traffic.unsettled
    elif Constraint.LEAVE_UNSETTLED_A_WAY_OUT in constraints:
        avoided += [evasion(mission, plan, start) for plan in traffic.unsettled]
    is_halved = (
        traffic.settled or traffic.standing
    ) and Constraint.AVOID_SETTLED not in constraints
    return Rules(
        (float(arena.x[0]), float(arena.y[0]), float(arena.x[1]), float(arena.y[1])),
        *_edges_and_obstacles(mission, robot, start, constraints),
        Constraint.STAY_INSIDE_BETWEEN_STEPS in constraints,
        Constraint.END_IN_LOITER_DISC in constraints,
        *avoidance(
            mission,
            robot,
            start,
            Traffic(avoided, standing=traffic.standing if avoids_settled else ()),
            share=0.5 if is_halved else 1.0,
            keeps_margins=Constraint.KEEP_MARGIN_FROM_ROBOTS in constraints,
            roomy=Constraint.LEAVE_ROOM_FOR_NEXT_PLAN in constraints,
        ),
    )


def _edges_and_obstacles(
    mission: Mission, robot: Robot, start: Pose, constraints: Collection[Constraint]
) -> tuple[FloatArray, FloatArray]:
    """`Rules.outside_m` and `Rules.clearance_m`."""
    keeps_margin = Constraint.KEEP_MARGIN_FROM_OBSTACLES in constraints
    wanted_m = robot.radius_m + robot.margin_m * keeps_margin
    clearance_m, outside_m = allowance(mission, robot, start, wanted_m)
    regains = keeps_margin or Constraint.REGAIN_CLEARANCE in constraints
    ramp_m = regained_m(mission, robot) * regains
    return np.maximum(outside_m - ramp_m, 0.0), np.minimum(clearance_m + ramp_m, wanted_m)
