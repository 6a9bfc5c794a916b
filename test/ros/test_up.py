"""`up`, as a user runs it."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest
from support.flying import field
from support.ros import ros_domain
from support.teams import fault, saved, small_team

from resilient_planner import msg
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.simulation.storage import load_run
from resilient_planner.simulation.trial import run_trial

pytestmark = pytest.mark.ros


@contextmanager
def up(*arguments):
    command = [sys.executable, "-m", "resilient_planner", "up", *map(str, arguments), "--json"]
    with ros_domain() as (_, probe):
        process = subprocess.Popen(
            command,
            env=os.environ | probe.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        try:
            yield process, probe
        finally:
            process.terminate()
            process.wait()


def wait_until_flying(probe):
    estimates = probe.collect(msg.Estimate, "/r1/estimate")
    probe.wait_for(lambda: estimates and estimates[-1].step > 0, "the mission to begin")


def test_a_fast_simulation_reacts_to_an_attack_as_soon_as_a_live_trial(tmp_path):
    keys = {"planner": "bait", "replan_on_loss": True, "network": {"live": True}}
    scenario = small_team(3, horizon=24, steps=12, **keys)
    with up(saved(scenario, tmp_path / "team"), "--out", tmp_path / "run") as (process, _):
        _, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    first, *called = load_run(tmp_path / "run").plannings
    assert {plan.robot for each in called for plan in each.plans} == set(scenario.starts())
    assert all(each.attacked == first.attacked and not each.bait for each in called)
    assert called[-1].step <= run_trial(scenario).plannings[1].step + 1


@pytest.mark.parametrize(("planner", "effect"), [("maxmin", "remove"), ("bait", "jam")])
def test_processes_arrive_at_the_in_process_baits_and_controls(tmp_path, planner, effect):
    # Patient time-outs, so that a busy computer is not taken for a broken radio.
    network = {"live": True, "planning_window": 6.0, "heartbeat": 1.0}
    keys = {"planner": planner, "attack_effect": effect, "network": network}
    scenario = small_team(3, horizon=24, steps=50, **keys)
    with up(saved(scenario, tmp_path / "a folder: one"), "--out", tmp_path / "run") as (process, _):
        output, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    under_ros, in_process = load_run(tmp_path / "run"), run_trial(scenario)
    assert len(under_ros.plannings) == 3
    for ours, theirs in zip(under_ros.plannings, in_process.plannings, strict=True):
        assert (ours.bait, ours.attacked) == (theirs.bait, theirs.attacked)
        assert [plan.choices for plan in ours.plans] == [plan.choices for plan in theirs.plans]
    assert np.allclose(under_ros.robot_poses[..., :2], in_process.robot_poses[..., :2], atol=1e-6)
    summary = json.loads(output)
    assert (summary["missed_plans"], summary["lost"]) == (0, [])
    assert {"mean_rmse", "peak_rmse", "mean_entropy"} <= summary.keys()
    assert (tmp_path / "run" / "overview.png").stat().st_size > 10_000


def test_the_scenarios_faults_strike_real_processes_and_the_loss_is_reported(tmp_path):
    faults = [fault("crash", "r1", 1.0), fault("partition", "r2", 6.0, 11.0)]
    network = {"loss": 0.1, "jitter": 0.01}
    scenario = small_team(3, steps=32, attacker="none", faults=faults, network=network)
    with up(saved(scenario, tmp_path / "team"), "--speed", 2, "--out", tmp_path / "run") as (
        run,
        _,
    ):
        output, errors = run.communicate(timeout=300)
    assert run.returncode == 0, errors
    summary = json.loads(output)
    assert sorted(summary["lost"]) == ["r1/pilot", "r1/robot"]
    assert (summary["steps"], summary["missed_plans"]) == (32, 0)
    assert "lost r1/robot (signal 9)" in errors
    _, _, split, healed = load_run(tmp_path / "run").plannings
    assert (split.leaders, len(healed.leaders), len(healed.plans)) == (("r2", "r3"), 1, 2)


def test_real_processes_keep_moving_and_apart_after_a_crash_and_in_a_partition(tmp_path):
    rovers = load_scenario(Path(__file__).parents[1] / "fixtures" / "teams" / "dead-robot.yaml")
    faults = [fault("crash", "r1", 12.0), fault("partition", "r2", 5.0)]
    scenario = rovers.with_changes(faults=faults, steps=90)
    with up(saved(scenario, tmp_path / "team"), "--speed", 3, "--out", tmp_path / "run") as (
        process,
        _,
    ):
        output, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    summary, run = json.loads(output), load_run(tmp_path / "run")
    assert 0.75 <= summary["closest_approach"] < 2
    assert max(summary["held_seconds"][name] for name in ("r2", "r3")) < 0.05 * 45
    travelled_m = np.linalg.norm(np.diff(run.robot_poses[30:, 1:, :2], axis=0), axis=2).sum(axis=0)
    assert travelled_m.min() > 8


def test_a_team_too_large_for_a_process_each_loses_only_the_robot_that_crashes(tmp_path):
    robots = [{"name": f"r{i}", "start": [4 + 7 * (i % 4), 4 + 5 * (i // 4), 0]} for i in range(16)]
    faults = [fault("crash", "r5", 0.5)]
    scenario = field(
        robots, planner="sequential", horizon=10, steps=6, faults=faults, min_separation=1.0
    )
    with up(saved(scenario, tmp_path / "team"), "--speed", 0, "--out", tmp_path / "run") as (
        process,
        _,
    ):
        output, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    summary, run = json.loads(output), load_run(tmp_path / "run")
    assert (sorted(summary["lost"]), summary["missed_plans"]) == (["r5/pilot", "r5/robot"], 0)
    assert (len(run.plannings[0].plans), len(run.plannings[0].leaders)) == (16, 1)
    moved = np.linalg.norm(run.robot_poses[-1, :, :2] - run.robot_poses[-2, :, :2], axis=1) > 0.01
    assert np.flatnonzero(~moved).tolist() == [5]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_the_command(tmp_path, ending):
    with up(saved(small_team(1, steps=5000), tmp_path / "team"), "--speed", 1) as (process, probe):
        wait_until_flying(probe)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(ending)
        # The children hold the other end of this pipe for as long as they live.
        _, errors = process.communicate(timeout=60)
    assert len(children) == 4
    assert [child for child in children if is_alive(child)] == []
    assert "Traceback" not in errors


def is_alive(child):
    try:
        child.wait(5)
    except psutil.TimeoutExpired:
        return child.status() != psutil.STATUS_ZOMBIE
    return False
