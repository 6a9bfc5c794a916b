"""Replanning by one robot, between the team's rounds, when it is off its plan or has none."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from resilient_planner.model.geometry import Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.plan import Plan
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.planning.objective import is_legal
from resilient_planner.planning.planners import Planner
from resilient_planner.planning.precompute.motion_primitives import primitives_of
from resilient_planner.planning.problem import Problem, StandingRobot
from resilient_planner.team.round import Decision


def is_off_plan(
    mission: Mission,
    decision: Decision | None,
    step: int,
    pose: Pose,
    tolerance_m: float,
    late_s: float = 0.0,
) -> bool:
    """`decision` is the one in force at `step`, if any. The pose is from `late_s` into the step."""
    if decision is None or step - decision.start_step >= mission.horizon:
        return True
    plan, index = decision.plan, step - decision.start_step
    x, y, heading = plan.poses(mission)[index].tolist()
    control = plan.controls(mission)[index].tolist()
    planned = mission.robot_by_name[plan.robot].motion.advance((x, y, heading), control, late_s)
    return math.dist(planned[:2], pose[:2]) > tolerance_m


def plans_still_flown(
    mission: Mission,
    draft: Draft,
    steps_flown: int,
    seen: Mapping[str, StandingRobot],
    tolerance_m: Callable[[str], float],
) -> list[Plan]:
    """What is left of a draft's plans, for the robots that are not seen to have left them."""
    plans = []
    for plan in draft.best if steps_flown < mission.horizon else ():
        x, y, heading = plan.poses(mission)[steps_flown].tolist()
        robot, last_seen = mission.robot_by_name[plan.robot], seen.get(plan.robot)
        primitives = primitives_of(robot, mission.step_s)
        # The pose that was seen may be up to a step old.
        reach_m = tolerance_m(plan.robot) + primitives.stride_m
        if last_seen is None or math.hypot(last_seen.x - x, last_seen.y - y) <= reach_m:
            slowest = int(abs(primitives.moves[:, -1]).sum(axis=1).argmin())
            choices = plan.choices[steps_flown:] + (slowest,) * steps_flown
            plans.append(Plan(plan.robot, (x, y, heading), choices))
    return plans


def replan(
    planner: Planner,
    problem: Callable[[], Problem],
    robot: str,
    start: Pose,
    teammates: list[Plan],
    bait: tuple[str, ...],
) -> Offer | None:
    """Plan alone, and then take the last turn on a draft of what the teammates fly."""
    task = problem()
    offer = planner.offer(task, robot, start)
    if offer is None or not teammates:
        return offer
    plans = tuple(sorted([offer.plan, *teammates], key=lambda plan: plan.robot))
    bait = tuple(name for name in bait if any(plan.robot == name for plan in plans))
    draft = Draft(len(bait), bait, (robot,), 1, 0, plans, plans, 0)
    plan = next(plan for plan in planner.take_turn(task, draft).best if plan.robot == robot)
    return replace(offer, plan=plan) if is_legal(task.mission, plan) else offer
