"""What a plan should do beyond being legal, and what to give up where it cannot do it all."""

from collections.abc import Collection
from enum import Enum, auto

from resilient_planner.model.geometry import Pose
from resilient_planner.model.mission import Robot
from resilient_planner.planning.kernels.legality import Rules
from resilient_planner.planning.precompute.motion_primitives import body_of
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.separation import Traffic, avoidance, evasion


class Demand(Enum):
    """In order of importance."""

    AVOID_SETTLED_BY_HALF = auto()
    AVOID_SETTLED = auto()
    STAY_INSIDE_BETWEEN_STEPS = auto()
    END_IN_REFUGE = auto()
    LEAVE_UNSETTLED_A_WAY_OUT = auto()
    AVOID_UNSETTLED = auto()
    """So that the team is safe even if those robots miss their turns."""
    LEAVE_ROOM_FOR_NEXT_PLAN = auto()


def demands_on(problem: Problem, robot: Robot, traffic: Traffic) -> list[Demand]:
    """Those that apply, the most important first."""
    body = body_of(robot, problem.mission.step_s)
    applies = {
        Demand.AVOID_SETTLED_BY_HALF: traffic.settled,
        Demand.AVOID_SETTLED: traffic.settled,
        Demand.STAY_INSIDE_BETWEEN_STEPS: True,
        Demand.END_IN_REFUGE: problem.must_continue and len(body.refuges),
        Demand.LEAVE_UNSETTLED_A_WAY_OUT: traffic.unsettled,
        Demand.AVOID_UNSETTLED: traffic.unsettled,
        Demand.LEAVE_ROOM_FOR_NEXT_PLAN: problem.must_continue
        and (traffic.settled or traffic.unsettled),
    }
    return [demand for demand in Demand if applies[demand]]


def rules_for(
    problem: Problem, robot: Robot, start: Pose, traffic: Traffic, demands: Collection[Demand]
) -> Rules:
    mission, arena = problem.mission, problem.mission.arena
    avoided = list(traffic.settled) if Demand.AVOID_SETTLED_BY_HALF in demands else []
    if Demand.AVOID_UNSETTLED in demands:
        avoided += traffic.unsettled
    elif Demand.LEAVE_UNSETTLED_A_WAY_OUT in demands:
        avoided += [evasion(mission, plan, start) for plan in traffic.unsettled]
    share = 0.5 if traffic.settled and Demand.AVOID_SETTLED not in demands else 1.0
    roomy = Demand.LEAVE_ROOM_FOR_NEXT_PLAN in demands
    return Rules(
        (float(arena.x[0]), float(arena.y[0]), float(arena.x[1]), float(arena.y[1])),
        Demand.STAY_INSIDE_BETWEEN_STEPS in demands,
        Demand.END_IN_REFUGE in demands,
        *avoidance(mission, robot, start, avoided, share, roomy),
    )
