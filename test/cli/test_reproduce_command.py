"""`reproduce`, cut down to a few steps."""

import json
import subprocess
import sys

import pandas as pd
import pytest

from resilient_planner.simulation.storage import load_run


def reproduce(folder, *flags):
    command = [sys.executable, "-m", "resilient_planner", "reproduce", *flags]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.slow
def test_writes_the_table_and_the_curves_of_the_trials_that_it_ran(tmp_path):
    flags = ["--trials=1", "--steps=2", "--replan-every=5", "--effect=jam", "--workers=1"]
    done = reproduce(tmp_path, *flags, "--json")
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    out = tmp_path / summary["out"]
    assert summary["runs"] == 27

    trials = pd.read_csv(out / "trials.csv")
    scenario = load_run(out / trials.run[0]).scenario
    assert (scenario.replan_every, scenario.attack_effect) == (5, "jam")
    errors = trials[trials.planner == "maxmin"].mean_rmse
    geometric_mean = summary["geometric_mean_rmse"]["maxmin"]["value"]
    assert abs(errors.prod() ** (1 / 9) - geometric_mean) < 1e-9
    table = (out / "table.md").read_text(encoding="utf-8")
    assert f"| {geometric_mean:.2f} | 0.82 | 0.41 |" in table
    assert (out / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "curves.pdf").read_bytes().startswith(b"%PDF")

    other = reproduce(tmp_path, "--trials=1", "--steps=3", "--out", out)
    assert other.returncode == 2
    assert "different sweep" in other.stderr
    assert (out / "table.md").read_text(encoding="utf-8") == table


@pytest.mark.slow
def test_the_options_beyond_the_papers_rules_reach_every_trial(tmp_path):
    flags = ["--trials=1", "--steps=1", "--planner=bait", "--workers=1", "--never-attacked"]
    done = reproduce(tmp_path, *flags, "--replan-on-loss", "--attack-every=50", "--json")
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    assert (summary["runs"], summary["ratio_to_sequential"]) == (9, {})
    out = tmp_path / summary["out"]
    for trial in pd.read_csv(out / "trials.csv").itertuples():
        scenario = load_run(out / trial.run).scenario
        assert (scenario.replan_on_loss, scenario.attack_every, scenario.attacks) == (True, 50, 0)
        assert len(scenario.robots) == trial.robots - trial.attacks


def test_a_bad_flag_is_refused_before_anything_is_written(tmp_path):
    done = reproduce(tmp_path, "--replan-every=26")
    assert done.returncode == 2
    assert "25" in done.stderr
    assert not list(tmp_path.iterdir())
