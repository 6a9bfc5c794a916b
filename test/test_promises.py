"""What was released keeps working.

The files in `fixtures/release_0_1/` were written by that release, or copied from its manual.
Never regenerate them: users' programs and files look like this. Give a new release a new folder.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support.public_interface import public_interface

from resilient_planner import api
from resilient_planner.ros.launching.arguments import ARGUMENTS_OF, default_of

RELEASE = Path(__file__).parent / "fixtures" / "release_0_1"
SWEEP = "sweep scenario.yaml --planner sequential,bait --set attacks=0,1 --trials 2 --out sweep"


def run(folder, *words):
    result = subprocess.run([sys.executable, *words], cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_names_flags_json_keys_and_message_fields_remain():
    released = set((RELEASE / "interface.txt").read_text().splitlines())
    assert sorted(released - public_interface()) == []


def test_launch_arguments_remain_with_their_defaults():
    released = json.loads((RELEASE / "launch_arguments.json").read_text())
    for back_end, defaults in released.items():
        assert set(defaults) <= set(ARGUMENTS_OF[back_end])
        assert {name: default_of(back_end, name) for name in defaults} == defaults


def test_the_manuals_python_examples_run(tmp_path):
    printed = run(tmp_path, str(RELEASE / "python_api.txt")).splitlines()
    assert len(printed) == (RELEASE / "python_api.txt").read_text().count("print(")


@pytest.mark.parametrize(
    ("name", "fingerprint"),
    [("paper", "8ff5c6feefd4"), ("lab", "1f14cc47d969"), ("warehouse", "613f6dfe1e48")],
)
def test_the_examples_mean_the_same(name, fingerprint):
    assert api.load_scenario(RELEASE / "examples" / f"{name}.yaml").fingerprint() == fingerprint


def test_a_saved_sweep_opens_whole_and_resumes(tmp_path):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    trials = pd.read_csv(tmp_path / "sweep" / "trials.csv")
    for trial in trials.itertuples():
        errors = api.error_summary([api.load_run(tmp_path / "sweep" / trial.run)])
        assert errors["mean_rmse"] == pytest.approx(trial.mean_rmse)
    report = json.loads(run(tmp_path, "-m", "resilient_planner", "report", "sweep", "--json"))
    assert (report["runs"], len(report["rows"])) == (8, 4)

    shutil.rmtree(tmp_path / "sweep" / trials.run[0])
    run(tmp_path, "-m", "resilient_planner", *SWEEP.split(), "--workers", "1")
    resumed = pd.read_csv(tmp_path / "sweep" / "trials.csv")
    assert len(resumed) == 8
    assert resumed[trials.columns][1:].equals(trials[1:])
