"""Run the team protocol through seeded schedules of faults, and check its promises on each.

python -m scripts.fault_schedules --count 10000
python -m scripts.fault_schedules --first 123 --count 1    # replay one, and print its scenario
"""

import argparse
import random
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import yaml

from resilient_planner.scenario.network import Network
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.trial import Trial
from resilient_planner.team.scan_history import Inference, ScanHistory

STEP_S = 0.5
HORIZON = 8
STORM_STEPS = 5 * HORIZON
"""Faults and message loss end by this step."""
CALM_STEPS = 2 * HORIZON + 4


def schedule(seed: int) -> dict[str, Any]:
    """Its sensors are linear and see everything, so that a central filter is a bound."""
    draw = random.Random(seed)
    names = [f"r{number}" for number in range(draw.randint(1, 6))]
    scenario: dict[str, Any] = {
        "version": 1,
        "arena": {"x": [0, 40], "y": [0, 40]},
        "step": STEP_S,
        "horizon": HORIZON,
        "steps": STORM_STEPS + CALM_STEPS,
        "seed": seed,
        "attacks": draw.randint(0, len(names)),
        "planner": draw.choice(["sequential", "bait", "maxmin"]),
        "attacker": "random",
        "attack_effect": draw.choice(["remove", "jam"]),
        "network": {
            "live": True,
            "loss": draw.choice([0.0, 0.1, 0.3, 0.6]),
            "duplication": draw.choice([0.0, 0.3]),
            "delay": draw.choice([0.0, 0.005, 0.05]),
            "jitter": draw.choice([0.0, 0.02, 0.3, 3.0]),
        },
        "faults": [_fault(draw, names) for _ in range(draw.randint(0, 5))],
        "robot_defaults": {
            "controls": {"speeds": [0.0, 2.0], "turn_rates": [1.0, -1.0]},
            "sensor": {"kind": "downward_camera", "range": 99, "min_range": 0, "noise_floor": 1},
        },
        "robots": [
            {"name": name, "start": [draw.uniform(2, 38), draw.uniform(2, 38), draw.uniform(-3, 3)]}
            for name in names
        ],
        "target_defaults": {"velocity_std": 0.02, "process_noise": 1e-4},
        "targets": [{"name": "a", "position": [18, 20]}, {"name": "b", "position": [22, 21]}],
    }
    if len(names) > 2 and draw.random() < 0.25:
        scenario["links"] = [[name, draw.choice(names[:i])] for i, name in enumerate(names) if i]
    return scenario


def _fault(draw: random.Random, names: list[str]) -> dict[str, Any]:
    period_s, storm_s = HORIZON * STEP_S, STORM_STEPS * STEP_S
    # A round is over in a fraction of its window, so half of the faults aim at that fraction.
    in_a_round_s = draw.randint(1, 4) * period_s - 2.0 + draw.expovariate(8.0)
    at_s = min(draw.choice([0.0, *[in_a_round_s, draw.uniform(0, storm_s)] * 4]), storm_s - 1)
    return {
        "kind": draw.choice(["crash", "freeze", "partition"]),
        "robots": draw.sample(names, draw.randint(1, max(len(names) // 2, 1))),
        "at": at_s,
        "until": min(at_s + draw.choice([0.03, 0.5, 2.0, 10.0]), storm_s),
    }


class _Observer:
    """Follows a trial from outside, with a central filter of every scan that was taken."""

    def __init__(self, seed: int) -> None:
        self.trial = Trial(Scenario.model_validate(schedule(seed)))
        self._robots = self.trial.team.robots
        self._central: ScanHistory = self.trial.referee.history
        self._leaders_in_calm: set[str] = set()

    def broken_promises(self) -> Iterator[str]:
        trial = self.trial
        while not trial.finished:
            trial.advance()
            if trial.step == STORM_STEPS:
                trial.team.network.settings = Network()
            if trial.step >= 0:
                yield from self._broken_at_this_step()
        run = trial.referee.run(trial.scenario.planner)
        for planning in run.plannings:
            if planning.missed:
                yield f"step {planning.step}: no plan for {planning.missed}"
            for plan in planning.plans:
                pose = run.robot_poses[planning.step, list(self._robots).index(plan.robot)]
                if not np.allclose(pose, plan.start):
                    yield f"step {planning.step}: {plan.robot}'s plan starts where it is not"
        last = run.plannings[-1]
        baits = 0 if run.planner == "sequential" else trial.scenario.attacks
        if (len(last.plans), len(last.leaders), len(last.bait)) != (len(self._robots), 1, baits):
            yield f"the healed team did not plan as one: {last.leaders} led, {last.bait} were bait"
        if len(self._leaders_in_calm) > 1:
            yield f"the healthy team changed its leader: {self._leaders_in_calm}"

    def _broken_at_this_step(self) -> Iterator[str]:
        trial, step = self.trial, self.trial.step
        bound = self._central.belief_at(step).covariances
        for robot in trial.team.working():
            excess = robot.member.belief().covariances - bound
            if np.linalg.eigvalsh(excess).min() < -1e-9:
                yield f"step {step}: {robot.name} is surer than a central filter"
        # A jam splits the team anew in each horizon, so look only as plans start.
        is_jammed = trial.scenario.attack_effect == "jam" and trial.scenario.attacks
        if step >= STORM_STEPS + HORIZON + 4 and not is_jammed:
            self._leaders_in_calm |= {r.coordinator.election.leader for r in self._robots.values()}
        if step == STORM_STEPS + 2 * HORIZON:
            if len({robot.member.history.checkpoint_digest for robot in self._robots.values()}) > 1:
                yield "the healed team's memories still differ"
            if len({robot.coordinator.election.leader for robot in self._robots.values()}) > 1:
                yield "the healed team has several leaders"


def broken_promises(seed: int) -> list[str]:
    return [f"seed {seed}: {promise}" for promise in _Observer(seed).broken_promises()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=10_000)
    arguments = parser.parse_args()
    if arguments.count == 1:
        print(yaml.safe_dump(schedule(arguments.first), default_flow_style=None, sort_keys=False))
    Inference(Scenario.model_validate(schedule(0)).mission()).warm_up()
    failed = 0
    seeds = range(arguments.first, arguments.first + arguments.count)
    with ProcessPoolExecutor() as pool:
        for done, broken in enumerate(pool.map(broken_promises, seeds, chunksize=10), start=1):
            failed += bool(broken)
            for promise in broken[:3]:
                print(promise, flush=True)
            if done % 1000 == 0 or done == len(seeds):
                print(f"{done} schedules, {failed} with a broken promise", flush=True)
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
