"""Sweeps with real worker processes and a real Dask cluster, on loopback."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

from resilient_planner.experiments.sweep import dask as sweep_dask
from resilient_planner.experiments.sweep.runner import TrialsFailedError, TrialSpec, run_sweep
from resilient_planner.experiments.sweep.trials import grid
from resilient_planner.model.errors import InputError
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.scenario.saving import save_scenario
from resilient_planner.simulation.record import error_summary
from resilient_planner.simulation.trial import run_trial

PAPER = load_scenario("paper")
SMALL = PAPER.with_changes(horizon=5, steps=10, robots=PAPER.robots[:3], targets=PAPER.targets[:4])
TRIALS = grid(SMALL, ["sequential", "maxmin"], {"attacks": [1, 2]}, trials=2, seed=3)


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def saved_files(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def finished_runs(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("*/*/seed-*/run.json")}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder, progress = tmp_path_factory.mktemp("local"), []
    results = run_sweep(TRIALS, folder, 2, on_progress=lambda *counts: progress.append(counts))
    return folder, results, progress


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=2,
        dashboard_address=None,
        # Even without a dashboard, the scheduler serves its health page.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as running:
        yield running


@pytest.fixture
def start_sweep(tmp_path):
    save_scenario(SMALL, tmp_path)
    started = []

    def start(*options):
        command = [sys.executable, "-m", "resilient_planner", "sweep", "scenario.yaml"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        arguments = [*command, "--out", "out", "--json", *options]
        started.append(psutil.Popen(arguments, cwd=tmp_path, start_new_session=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def test_workers_give_the_numbers_of_a_single_trial(local):
    folder, results, progress = local
    alone = run_trial(SMALL.with_changes(attacks=2), "maxmin", seed=4)
    assert (results[-1].settings, results[-1].seed) == ({"attacks": 2}, 4)
    assert results[-1].mean_rmse == error_summary([alone])["mean_rmse"]
    assert progress == [(done, 8) for done in range(9)]
    assert pd.read_csv(folder / "comparison.csv").trials.tolist() == [2, 2, 2, 2]


def test_a_killed_sweep_takes_its_workers_along_and_resumes_with_nothing_lost(
    local, start_sweep, tmp_path
):
    options = ("--planner", "sequential", "--set", "attacks=1,2", "--seed", "3", "--trials", "6")
    process = start_sweep(*options, "--workers", "1")
    wait_until(lambda: finished_runs(tmp_path / "out") or process.poll() is not None)
    children = process.children(recursive=True)
    process.kill()
    wait_until(lambda: not any(map(is_running, children)))
    kept = finished_runs(tmp_path / "out")
    assert 0 < len(kept) < 12

    printed, _ = start_sweep(*options).communicate()
    assert [row["trials"] for row in json.loads(printed)["rows"]] == [6, 6]
    assert finished_runs(tmp_path / "out").items() > kept.items()
    for trial in (trial for trial in TRIALS if trial.planner == "sequential"):
        assert saved_files(tmp_path / "out" / trial.name) == saved_files(local[0] / trial.name)


def test_a_worker_that_dies_ends_the_sweep_instead_of_hanging_it(start_sweep, tmp_path):
    process = start_sweep("--planner", "bait", "--set", "steps=5,90000", "--workers", "1")
    wait_until(lambda: finished_runs(tmp_path / "out") or process.poll() is not None)
    (worker,) = [child for child in process.children() if "spawn_main" in str(child.cmdline())]
    worker.kill()
    _, told = process.communicate(timeout=60)
    assert process.returncode == 1
    assert "19 of 20 trials did not finish" in told


def test_ctrl_c_stops_trials_in_mid_run_and_leaves_no_process(start_sweep, tmp_path):
    process = start_sweep("--planner", "bait", "--set", "steps=5,90000", "--workers", "2")
    wait_until(lambda: finished_runs(tmp_path / "out") or process.poll() is not None)
    children = process.children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    printed, told = process.communicate(timeout=60)
    assert (process.returncode, printed) == (130, "")
    assert "repeat the command" in told
    assert "Traceback" not in told
    wait_until(lambda: not any(map(is_running, children)))


# The Dask tests come last, because an idle cluster keeps using the processor.
def test_dask_saves_the_same_bytes_as_local_cores(local, cluster, tmp_path):
    run_sweep(TRIALS, tmp_path, dask_address=cluster.scheduler_address)
    assert saved_files(tmp_path) == saved_files(local[0])


def test_a_cluster_with_another_release_is_refused(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(sweep_dask, "__version__", "99")
    with pytest.raises(InputError, match="install 99 on the scheduler and on every worker"):
        run_sweep(TRIALS, tmp_path, dask_address=cluster.scheduler_address)


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sweep_dask, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            run_sweep(TRIALS, tmp_path, dask_address=address)


@pytest.mark.parametrize("on_dask", [False, True])
def test_a_failed_trial_is_named_and_costs_no_other(cluster, tmp_path, on_dask):
    where = {"dask_address": cluster.scheduler_address} if on_dask else {"workers": 1}
    with pytest.raises(TrialsFailedError, match=r"1 of 2 trials.*absent/seed-0.*choose one of"):
        run_sweep([TrialSpec({}, SMALL, "absent", 0, 5), TRIALS[0]], tmp_path, **where)
    assert len(finished_runs(tmp_path)) == 1
