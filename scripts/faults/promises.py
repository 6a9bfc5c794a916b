"""Follows a trial from outside, and names each promise that it breaks, during the faults too."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from resilient_planner.model.spacing import least_distance_m
from resilient_planner.planning.draft import Draft
from resilient_planner.scenario.network import Fault, Network
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.record import Run
from resilient_planner.simulation.trial import Trial
from resilient_planner.team.pace import Pace
from scripts.faults.schedules import CALM_STEPS, HORIZON, STEP_S, is_room, most_waves, schedule

MOST_HELD_SHARE = 0.05
# Time for a time-out on each side of a link, and an election.
_SETTLING_S = 4.5
_OFF_PLAN_M, _MOST_STEPS_OFF_PLAN = 1.0, 3


@dataclass(frozen=True)
class _InWaves(Pace):
    """The pace of a large team, for one that is small enough to simulate often."""

    most_waves: int = 0

    def fits(self, draft: Draft) -> bool:
        return False


class Observer:
    def __init__(self, seed: int) -> None:
        self.trial = Trial(Scenario.model_validate(schedule(seed)))
        if waves := most_waves(seed):
            pace = self.trial.config.pace
            self.trial.config.pace = _InWaves(pace.window_s, pace.turn_s, most_waves=waves)
        scenario = self._scenario = self.trial.scenario
        self._seed, self._robots = seed, self.trial.team.robots
        self._storm_steps = scenario.steps - CALM_STEPS
        self._is_jammed = scenario.attack_effect == "jam" and scenario.attacks > 0
        # With loss or relays, who is in a group at a moment cannot be told from outside.
        self._is_quiet = scenario.network.is_perfect and not (self._is_jammed or scenario.links)
        self._faults = [fault for fault in scenario.faults if fault.kind != "skew"]
        self._leaders: dict[str, str] = {}
        self._leaders_in_calm: set[str] = set()
        self._steps_off_plan = dict.fromkeys(self._robots, 0)

    def broken_promises(self) -> Iterator[str]:
        trial = self.trial
        while not trial.finished:
            trial.advance()
            if trial.step == self._storm_steps:
                trial.team.network.settings = Network()
            if trial.step >= 0:
                checks = (self._beliefs, self._leadership, self._rounds, self._moving, self._calm)
                for promise in itertools.chain(*(check() for check in checks)):
                    yield f"step {trial.step}: {promise}"
        yield from self._whole_run(self.run())

    def run(self) -> Run:
        return self.trial.referee.run(self._scenario.planner)

    def _faults_within(self, last_s: float) -> list[Fault]:
        now_s = self.trial.step * STEP_S
        return [f for f in self._faults if f.at <= now_s and (f.until or math.inf) > now_s - last_s]

    def _healthy(self, last_s: float) -> set[str]:
        """The robots that no fault has struck for that long. They all hear each other."""
        struck = {name for fault in self._faults_within(last_s) for name in fault.robots}
        return self._robots.keys() - struck

    def _beliefs(self) -> Iterator[str]:
        if is_room(self._seed):
            return
        bound = self.trial.referee.history.belief_at(self.trial.step).covariances
        for robot in self.trial.team.working():
            if np.linalg.eigvalsh(robot.member.belief().covariances - bound).min() < -1e-9:
                yield f"{robot.name} is surer than a central filter"

    def _leadership(self) -> Iterator[str]:
        now_s, earlier = self.trial.step * STEP_S, self._leaders
        self._leaders = {r.name: r.coordinator.election.leader for r in self.trial.team.working()}
        if not self._is_quiet:
            return
        lasting = [f for f in self._faults if f.is_active(now_s) and f.at < now_s - _SETTLING_S]
        for robot, leader in self._leaders.items():
            if leader not in ("", robot) and any(f.blocks(robot, leader) for f in lasting):
                yield f"{robot} follows {leader}, who does not hear it"
        healthy = self._healthy(_SETTLING_S)
        before = {earlier.get(name) for name in healthy}
        is_majority = len(healthy) > max(len(self._robots) / 2, 1)
        after = {self._leaders[name] for name in healthy}
        if is_majority and len(before) == 1 and before <= healthy and after != before:
            yield f"a healthy group changed its leader from {before} to {after}"

    def _rounds(self) -> Iterator[str]:
        """Robots that hear each other plan as one, whatever happens to the rest."""
        step, healthy = self.trial.step, sorted(self._healthy(_SETTLING_S))
        if not self._is_quiet or step % HORIZON or self.trial.finished or len(healthy) < 2:
            return
        now_s, recent = step * STEP_S, self._faults_within(_SETTLING_S)
        changing = [f for f in recent if f.at > now_s - _SETTLING_S or not f.is_active(now_s)]
        # A robot with only some links broken may still lead a part of the healthy ones.
        if len(changing) > 1 or any(f.peers for f in recent):
            return
        if changing and (changing[0].kind != "crash" or len(changing[0].robots) > 1):
            return
        decisions = [self._robots[name].member.decision for name in healthy]
        rounds = {(d.start_step, d.settled, bool(d.leader)) if d else None for d in decisions}
        if rounds != {(step, True, True)}:
            yield f"{healthy} did not finish a round together"
        elif any(d and d.unfinished for d in decisions):
            yield f"some of {healthy} never planned against their neighbours"

    def _moving(self) -> Iterator[str]:
        """Judged by the poses, and not by what the pilots say of themselves."""
        step, mission = self.trial.step, self.trial.config.mission
        for name, robot in self._robots.items():
            decision, is_off = robot.member.decision_at(step), robot.is_working
            if decision and step - decision.start_step <= mission.horizon:
                planned = decision.plan.poses(mission)[step - decision.start_step]
                is_off &= math.dist(planned[:2], robot.pose[:2]) > _OFF_PLAN_M
            self._steps_off_plan[name] = (self._steps_off_plan[name] + 1) * is_off
            if self._steps_off_plan[name] == _MOST_STEPS_OFF_PLAN + 1:
                yield f"{name} stays off its plan"

    def _calm(self) -> Iterator[str]:
        since_storm = self.trial.step - self._storm_steps
        if since_storm >= HORIZON + 4 and not self._is_jammed:
            self._leaders_in_calm |= set(self._leaders.values())
        # A jam splits the team anew in each horizon, so look only as plans start.
        if 2 * HORIZON - 4 <= since_storm <= 2 * HORIZON and self.trial.step % HORIZON == 0:
            if len({robot.member.history.checkpoint_digest for robot in self._robots.values()}) > 1:
                yield "the healed team's memories still differ"
            if len(set(self._leaders.values())) > 1:
                yield "the healed team has several leaders"

    def _whole_run(self, run: Run) -> Iterator[str]:
        scenario, mission = self._scenario, self.trial.config.mission
        for planning in run.plannings:
            if planning.missed:
                yield f"step {planning.step}: no plan for {planning.missed}"
        last = run.plannings[-1]
        baits = 0 if run.planner == "sequential" else scenario.attacks
        if (len(last.plans), len(last.leaders), len(last.bait)) != (len(self._robots), 1, baits):
            yield f"the healed team did not plan as one: {last.leaders} led, {last.bait} were bait"
        if len(self._leaders_in_calm) > 1:
            yield f"the healthy team changed its leader: {self._leaders_in_calm}"
        assert run.closest_m is not None
        assert run.held_s is not None
        first = mission.robots[0]
        if run.closest_m.min() < least_distance_m(mission, first, first):
            yield f"two robots came within {run.closest_m.min():.3f} m"
        clearance_m = mission.arena.clearance(run.robot_poses[..., :2].reshape(-1, 2)).min()
        if clearance_m < first.radius_m:
            yield f"a robot touched an obstacle, at {clearance_m:.3f} m"
        for name, held_s in zip(self._robots, run.held_s.sum(axis=0), strict=True):
            if held_s > MOST_HELD_SHARE * scenario.steps * STEP_S:
                yield f"{name} was held for {held_s:.1f} s"


def broken_promises(seed: int) -> list[str]:
    return [f"seed {seed}: {promise}" for promise in Observer(seed).broken_promises()]
