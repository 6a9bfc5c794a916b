"""Soft constraints on a plan, in the order in which they are kept when not all can be."""

from collections.abc import Collection
from enum import Enum, auto

from resilient_planner.model.geometry import Pose
from resilient_planner.model.mission import Robot
from resilient_planner.planning.kernels.legality import Rules
from resilient_planner.planning.precompute.motion_primitives import primitives_of
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.separation import Traffic, avoidance, evasion


class Constraint(Enum):
    """In order of importance."""

    AVOID_SETTLED_BY_HALF = auto()
    AVOID_SETTLED = auto()
    STAY_INSIDE_BETWEEN_STEPS = auto()
    END_IN_LOITER_DISC = auto()
    LEAVE_UNSETTLED_A_WAY_OUT = auto()
    AVOID_UNSETTLED = auto()
    """So that the team is safe even if those robots miss their turns."""
    LEAVE_ROOM_FOR_NEXT_PLAN = auto()


def constraints_on(problem: Problem, robot: Robot, traffic: Traffic) -> list[Constraint]:
    """Those that apply, the most important first."""
    primitives = primitives_of(robot, problem.mission.step_s)
    applies = {
        Constraint.AVOID_SETTLED_BY_HALF: traffic.settled,
        Constraint.AVOID_SETTLED: traffic.settled,
        Constraint.STAY_INSIDE_BETWEEN_STEPS: True,
        Constraint.END_IN_LOITER_DISC: problem.must_continue and len(primitives.loiter_discs),
        Constraint.LEAVE_UNSETTLED_A_WAY_OUT: traffic.unsettled,
        Constraint.AVOID_UNSETTLED: traffic.unsettled,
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
    avoided = list(traffic.settled) if Constraint.AVOID_SETTLED_BY_HALF in constraints else []
    if Constraint.AVOID_UNSETTLED in constraints:
        avoided += traffic.unsettled
    elif Constraint.LEAVE_UNSETTLED_A_WAY_OUT in constraints:
        avoided += [evasion(mission, plan, start) for plan in traffic.unsettled]
    share = 0.5 if traffic.settled and Constraint.AVOID_SETTLED not in constraints else 1.0
    roomy = Constraint.LEAVE_ROOM_FOR_NEXT_PLAN in constraints
    return Rules(
        (float(arena.x[0]), float(arena.y[0]), float(arena.x[1]), float(arena.y[1])),
        Constraint.STAY_INSIDE_BETWEEN_STEPS in constraints,
        Constraint.END_IN_LOITER_DISC in constraints,
        *avoidance(mission, robot, start, avoided, share, roomy),
    )
