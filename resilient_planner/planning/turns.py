"""What a robot does when it plans alone and when its turn comes."""

import math
from dataclasses import replace

import numpy as np

from resilient_planner.model.geometry import Pose
from resilient_planner.model.plan import Plan
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.planning.effort import Effort
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.scoring import gain


def _pursue(problem: Problem, name: str, start: Pose, goal: Pose) -> Plan | None:
    mission = problem.mission
    robot, arena = mission.robot_by_name[name], mission.arena
    controls, beam = robot.controls.tolist(), [(start, ())]
    for _ in range(mission.horizon + 2):
        cells = {}
        for pose, choices in beam:
            for choice, control in enumerate(controls):
                x, y, heading = robot.motion.advance(pose, control, mission.step_s)
                if arena.x[0] <= x <= arena.x[1] and arena.y[0] <= y <= arena.y[1]:
                    cells[round(x * 4), round(y * 4), round(heading)] = (
                        (x, y, heading),
                        (*choices, choice),
                    )
        beam = sorted(cells.values(), key=lambda node: math.dist(node[0][:2], goal[:2]))[:8]
    return Plan(name, start, beam[0][1][: mission.horizon]) if beam else None


def _candidates(problem: Problem, name: str, start: Pose) -> list[Plan]:
    arena = problem.mission.arena
    goals = sorted(problem.outlook.means.tolist(), key=lambda m: math.dist(m[:2], start[:2]))[:2]
    goals = goals or [(np.mean(arena.x), np.mean(arena.y))]
    return [plan for goal in goals if (plan := _pursue(problem, name, start, goal))]


def plan_alone(problem: Problem, robot: str, start: Pose, effort: Effort) -> Offer | None:
    offers = [Offer(plan, gain(problem, [plan])) for plan in _candidates(problem, robot, start)]
    return max(offers, key=lambda offer: offer.gain, default=None)


def take_turn(problem: Problem, draft: Draft, effort: Effort) -> Draft:
    robot, plans = draft.order[draft.turn], draft.plans
    if draft.turn < draft.refine_from and robot not in draft.bait:
        own = next(plan for plan in plans if plan.robot == robot)
        earlier = set(draft.order[: draft.turn]) - set(draft.bait)
        given = [plan for plan in plans if plan.robot in earlier]
        options = [own, *_candidates(problem, robot, own.start)]
        chosen = max(options, key=lambda plan: gain(problem, [*given, plan]))
        plans = tuple(chosen if plan is own else plan for plan in plans)
    return replace(draft, plans=plans, best=plans, turn=draft.turn + 1, rounds=draft.rounds + 1)
