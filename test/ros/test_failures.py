"""Real processes over DDS, killed, frozen and restarted."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from support.ros import ros_domain
from support.teams import saved, small_team

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.processes.team import (
    Team,
    planning_process,
    simulated_robot_processes,
    world_process,
)
from resilient_planner.simulation.storage import load_run

pytestmark = pytest.mark.ros

SLOW_PLANNER = Path(__file__).parents[1] / "fixtures" / "slow_planner"


class Watcher:
    def __init__(self, probe, names):
        self.probe = probe
        self.views = {n: probe.collect(msg.TeamView, f"/{n}/team_view", qos.LATCHED) for n in names}
        self.plans = {n: probe.collect(msg.Plan, f"/{n}/plan", qos.PLANS) for n in names}

    def wait_for_group(self, names):
        """Until these robots are all of each other's peers under one of them; return that one."""

        def common_leader():
            views = [self.views[name][-1] for name in names if self.views[name]]
            groups = [(view.leader, {view.robot, *view.peers}) for view in views]
            leader = groups[0][0] if groups else ""
            return leader in names and groups == [(leader, set(names))] * len(names) and leader

        return self.probe.wait_for(common_leader, f"{names} to form a group")

    def wait_for_team_plan(self, names, first_step=0):
        """Until they settle a plan together, from `first_step` or later; return its step."""

        def common_step():
            plans = [self.plans[name][-1] for name in names if self.plans[name]]
            rounds = {(plan.start_step, plan.leader, plan.settled) for plan in plans}
            step, leader, settled = rounds.pop() if len(rounds) == 1 else (0, "", False)
            return len(plans) == len(names) and leader and settled and step >= first_step and [step]

        return self.probe.wait_for(common_step, f"{names} to plan together")[0]


def start_team(supervisor, team, **world_parameters):
    world = supervisor.start(world_process(team, **world_parameters))
    for name in team.scenario.starts():
        for process in simulated_robot_processes(team, name):
            supervisor.start(process)
    return world


def test_the_team_carries_on_through_kills_a_freeze_and_a_restart(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(SLOW_PLANNER), prepend=":")
    scenario = small_team(5, steps=5000, attacker="none")
    team = Team(scenario, saved(scenario, tmp_path / "team"), "slow_bait", use_sim_time=True)
    names = list(scenario.starts())
    with ros_domain() as (supervisor, probe):
        watcher = Watcher(probe, names)
        drafts = probe.collect(msg.Draft, "/team/draft", qos.TEAM)
        changes = probe.collect(msg.DraftChange, "/team/draft_change", qos.TEAM)
        world = start_team(supervisor, team, speed=2.0, out=str(tmp_path / "run"))
        step = watcher.wait_for_team_plan(names)

        def kill(name):
            supervisor.running[f"{name}/robot"].kill()
            supervisor.running[f"{name}/robot"].wait()
            names.remove(name)

        def next_draft(wanted):
            drafts.clear()
            return probe.wait_for(lambda: next(filter(wanted, drafts), None), "a draft")

        leader = watcher.wait_for_group(names)
        step = next_draft(lambda draft: draft.start_step > step).start_step
        kill(leader)
        new_leader = watcher.wait_for_group(names)
        assert watcher.wait_for_team_plan(names, step) == step

        draft = next_draft(lambda draft: draft.start_step > step)
        turn = next(turn for turn, name in enumerate(draft.order) if name != new_leader)
        begun = (draft.start_step, turn)
        probe.wait_for(lambda: begun in [(c.start_step, c.turn) for c in changes], "that turn")
        kill(draft.order[turn])
        assert watcher.wait_for_team_plan(names, draft.start_step) == draft.start_step

        frozen, frozen_s = supervisor.running[f"{new_leader}/robot"], time.monotonic()
        frozen.send_signal(signal.SIGSTOP)
        names.remove(new_leader)
        third_leader = watcher.wait_for_group(names)
        supervisor.start(planning_process(team, leader))
        names.append(leader)
        assert watcher.wait_for_group(names) == third_leader
        step = watcher.wait_for_team_plan(names, draft.start_step + 1)
        probe.spin_for(max(frozen_s + 20 - time.monotonic(), 0))
        frozen.send_signal(signal.SIGCONT)
        names.append(new_leader)
        watcher.views[new_leader].clear()
        assert watcher.wait_for_group(names) == third_leader
        watcher.wait_for_team_plan(names, step + 1)
        world.terminate()
        assert world.wait(60) == 0
    assert load_run(tmp_path / "run").missed_plans == 0


def test_jamming_by_hand_a_foreign_peer_and_diagnostics(tmp_path):
    scenario = small_team(3, steps=5000, attacker="none")
    team = Team(scenario, saved(scenario, tmp_path / "team"), use_sim_time=True)
    other = scenario.with_changes(attacks=2)
    other_team = Team(other, saved(other, tmp_path / "other"), use_sim_time=True)
    with ros_domain() as (supervisor, probe):
        watcher = Watcher(probe, ["r1", "r2"])
        arrays = probe.collect(DiagnosticArray, "/diagnostics")
        supervisor.start(world_process(team, speed=4.0, join_wait=2.0))
        supervisor.start(planning_process(other_team, "r3"))
        for name in ("r1", "r2"):
            for process in simulated_robot_processes(team, name):
                supervisor.start(process)
        watcher.wait_for_team_plan(["r1", "r2"])

        def newest(name):
            statuses = [status for array in arrays for status in array.status]
            return next((status for status in statuses[::-1] if status.name == name), None)

        probe.wait_for(lambda: watcher.views["r1"][-1].refused, "r3 to be refused")
        arrays.clear()
        coordinator = probe.wait_for(lambda: newest("/r1/coordinator"), "diagnostics")
        assert coordinator.level == DiagnosticStatus.ERROR
        assert coordinator.message == "left out: r3 has a different scenario or planner"
        assert {"role", "peers"} <= {entry.key for entry in coordinator.values}
        planner = probe.wait_for(lambda: newest("/r1/planner"), "diagnostics")
        assert {"plan_age_s", "search_s", "round_s"} <= {entry.key for entry in planner.values}

        jam = [sys.executable, "-m", "resilient_planner", "jam", "r2", "--timeout", "60"]
        assert subprocess.check_output(jam, text=True) == "r2 is jammed\n"
        assert [watcher.wait_for_group([name]) for name in ("r1", "r2")] == ["r1", "r2"]
        probe.wait_for(lambda: watcher.plans["r2"][-1].leader == "r2", "r2 to plan alone")
        subprocess.check_output([*jam, "--lift"])
        watcher.wait_for_team_plan(["r1", "r2"], watcher.plans["r2"][-1].start_step + 1)
