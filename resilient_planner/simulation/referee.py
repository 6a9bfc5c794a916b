"""The referee: it chooses the attacks and scores the run, in `simulate` and under ROS alike."""

from collections.abc import Collection, Mapping

import numpy as np

from resilient_planner.estimation.belief import FoundTracks
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.plan import Plan
from resilient_planner.model.scan import Scan
from resilient_planner.planning.attacks import worst_attack
from resilient_planner.planning.objective import gain, is_legal
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.tracking_objective import plain_outlook
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.memory import require_memory
from resilient_planner.simulation.record import Planning, Run
from resilient_planner.simulation.safety_log import SafetyLog
from resilient_planner.simulation.scan_log import ScanRecorder
from resilient_planner.simulation.scoresheet import Scoresheet
from resilient_planner.team.attack_window import AttackWindow
from resilient_planner.team.round import Decision
from resilient_planner.team.scan_history import Inference, ScanHistory
from resilient_planner.team.schedule import Schedule

_ATTACKER_STREAM = 2


class Referee:
    def __init__(
        self, scenario: Scenario, schedule: Schedule, inference: Inference, seed: int, steps: int
    ) -> None:
        """It records `steps` steps. After them it only attacks."""
        require_memory(scenario)
        self._steps = steps
        self.attack_window = AttackWindow()
        self._scenario = scenario
        self._mission = scenario.mission()
        self._schedule = schedule
        self._seed = seed
        self._random = np.random.default_rng([seed, _ATTACKER_STREAM])
        # The attacker knows what the team knows, not the truth.
        self.history = ScanHistory(inference, schedule.memory_steps)
        self._sheet = Scoresheet(scenario, steps, inference.prior)
        self._scans = ScanRecorder(self._mission, steps)
        self.safety = SafetyLog(self._mission, steps)
        self.plannings: list[Planning] = []
        self._bytes_counted = 0

    def note_truth(
        self, step: int, poses: Mapping[str, Pose], alive: Collection[str], targets: FloatArray
    ) -> None:
        self.history.move_checkpoint(step)
        if step > self._steps:
            return
        names = self._mission.robot_by_name
        self._sheet.note_truth(
            step,
            [poses[name] for name in names],
            [name in alive for name in names],
            [self.attack_window.covers(name, step) for name in names],
            targets,
        )

    def note_scan(self, scan: Scan) -> None:
        if not self.attack_window.removes(scan.robot, scan.step):
            self.history.add(scan)
            self._scans.add(scan)

    def note_estimate(
        self, robots: Collection[str], step: int, means: FloatArray, covariances: FloatArray
    ) -> None:
        """The estimate that these robots hold at a step whose truth is noted."""
        self._sheet.note_estimate(robots, step, means, covariances)

    def note_found(self, robots: Collection[str], step: int, found: FoundTracks) -> None:
        """Likewise, their tracks of unlisted targets."""
        self._sheet.note_found(robots, step, found)

    def plans_start(self, step: int, decisions: Mapping[str, Decision]) -> bool:
        """Whether the plans of a round, scheduled or called, start at `step`."""
        is_called = any(each.start_step == step and each.leader for each in decisions.values())
        return is_called or step % self._schedule.replan_every == 0

    def attack(
        self,
        step: int,
        decisions: Mapping[str, Decision],
        live: Collection[str],
        total_bytes_sent: int,
    ) -> AttackWindow:
        """Judge the plans that start at `step`. Each `live` robot owes a scheduled one."""
        current = {
            robot: decision
            for robot, decision in sorted(decisions.items())
            if decision.start_step == step and is_legal(self._mission, decision.plan)
        }
        plans = tuple(decision.plan for decision in current.values())
        belief = self.history.belief_at(step)
        problem = Problem(self._mission, plain_outlook(self._mission, belief, step))
        planned_for = min(self._mission.attacks, len(plans))
        worst = worst_attack(problem, plans, planned_for)
        schedule = self._schedule
        strikes = step % schedule.strike_every == 0
        if strikes:
            self.attack_window = AttackWindow(
                self._victims(problem, plans, worst.robots),
                self._scenario.attack_effect == "jam",
                step + 1,
                step + schedule.attacked_steps,
                schedule.replans_on_loss,
            )
        if step >= self._steps:
            return self.attack_window
        is_in_force = step < self.attack_window.last_step or strikes
        self.plannings.append(
            Planning(
                step=step,
                plans=plans,
                leaders=tuple(sorted({d.leader for d in current.values() if d.leader})),
                bait=tuple(robot for robot, decision in current.items() if decision.bait),
                attacked=self.attack_window.robots if is_in_force else (),
                gain=gain(problem, plans),
                worst_case_gain=worst.gain,
                rounds=max((decision.rounds for decision in current.values()), default=0),
                bytes_sent=total_bytes_sent - self._bytes_counted,
                missed=() if step % schedule.replan_every else tuple(sorted({*live} - {*current})),
                unfinished=tuple(robot for robot, each in current.items() if each.unfinished),
            )
        )
        self._bytes_counted = total_bytes_sent
        return self.attack_window

    def run(self, planner: str) -> Run:
        """The record so far."""
        counts_attacked = self._scenario.attack_effect == "jam"
        arrays = self._sheet.arrays(counts_attacked)
        return Run(
            scenario=self._scenario,
            planner=planner,
            seed=self._seed,
            plannings=tuple(self.plannings),
            scans=self._scans.log(len(arrays["alive"]) - 1),
            **arrays,
            **self.safety.arrays(arrays["alive"]),
        )

    def _victims(
        self, problem: Problem, plans: tuple[Plan, ...], worst_planned_for: tuple[str, ...]
    ) -> tuple[str, ...]:
        scenario = self._scenario
        wanted = scenario.attacks if scenario.true_attacks is None else scenario.true_attacks
        count = min(wanted, len(plans))
        if scenario.attacker == "none":
            return ()
        if scenario.attacker == "random":
            chosen = self._random.choice(len(plans), size=count, replace=False)
            return tuple(plans[index].robot for index in sorted(chosen))
        if count == len(worst_planned_for):
            return worst_planned_for
        return worst_attack(problem, plans, count).robots
