"""Runs with random plans and noisy estimates, for tests that need no planner or filter."""

import numpy as np

from resilient_planner.model.plan import Plan
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.simulation.record import Planning, Run


def _random_plan(mission, robot, start, random):
    """Inside the arena if a few tries manage it, but heedless of obstacles."""
    for _ in range(20):
        choices = random.integers(len(robot.controls), size=mission.horizon).tolist()
        plan = Plan(robot.name, start, tuple(choices))
        if mission.arena.contains(plan.poses(mission)).all():
            break
    return plan


def made_up_run(scenario=None, planner="maxmin", seed=0, steps=30, error_m=0.5):
    """Planning k has robot k as its bait and robot k + 1 attacked."""
    scenario = scenario or load_scenario("paper")
    mission, random = scenario.mission(), np.random.default_rng(seed)
    names = [robot.name for robot in mission.robots]
    poses = np.zeros((steps + 1, len(names), 3))
    poses[0] = list(scenario.starts().values())
    attacked = np.zeros((steps + 1, len(names)), dtype=bool)
    plannings = []
    for turn, step in enumerate(range(0, steps, scenario.horizon)):
        plans = []
        for index, robot in enumerate(mission.robots):
            plans.append(_random_plan(mission, robot, tuple(poses[step, index].tolist()), random))
            flown = poses[step : step + scenario.horizon + 1, index]
            flown[:] = plans[-1].poses(mission)[: len(flown)]
        bait, victim = turn % len(names), (turn + 1) % len(names)
        attacked[step + 1 : step + scenario.horizon + 1, victim] = True
        roles = (names[0],), (names[bait],), (names[victim],)
        plannings.append(Planning(step, tuple(plans), *roles, 100 / 3, 50 / 7, 9, 12345, ()))

    shape = (steps + 1, len(scenario.targets))
    velocities = random.normal(0, 0.02, (*shape, 2)).cumsum(axis=0)
    starts = [target.position or (1.0, 1.0) for target in scenario.targets]
    positions = starts + velocities.cumsum(axis=0) * scenario.step
    errors = random.normal(0, error_m, (*shape, 2))
    roots = random.normal(0, error_m, (*shape, 2, 2))
    return Run(
        scenario=scenario,
        planner=planner,
        seed=seed,
        robot_poses=poses,
        alive=np.ones_like(attacked),
        attacked=attacked,
        target_states=np.concatenate([positions, velocities], axis=-1),
        estimated_positions=positions + errors,
        position_covariances=roots @ roots.swapaxes(-1, -2),
        squared_errors=(errors**2).sum(axis=-1),
        entropies=random.normal(-2, 1, shape),
        plannings=tuple(plannings),
    )
