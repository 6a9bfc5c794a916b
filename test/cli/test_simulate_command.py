import json
import subprocess
import sys

import pytest
from support.teams import saved, small_team

from resilient_planner.simulation.record import error_summary
from resilient_planner.simulation.storage import load_run
from resilient_planner.simulation.trial import run_trial

# Importing a module whose entry in sys.modules is None fails, as if it were not installed.
WITHOUT_ROS = (
    "import sys; sys.modules['rclpy'] = None; from resilient_planner.cli.main import main; main()"
)


def command(*arguments):
    words = [sys.executable, "-c", WITHOUT_ROS, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True)


@pytest.fixture
def file(tmp_path):
    return saved(small_team(), tmp_path / "team")


def test_json_is_all_that_is_printed_and_runs_are_saved_once(file, tmp_path):
    options = ["--planner", "bait", "--steps", 12, "--trials", 2, "--seed", 5]
    result = command("simulate", file, *options, "--out", tmp_path / "out", "--json")
    runs = [run_trial(small_team(), "bait", 12, seed) for seed in (5, 6)]
    assert error_summary(runs).items() <= json.loads(result.stdout).items()
    assert load_run(tmp_path / "out" / "trial-001").seed == 6
    again = command("simulate", file, "--out", tmp_path / "out")
    assert (again.returncode, again.stdout) == (2, "")
    assert "out" in again.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["simulate", "paper", "--planner", "maximin"], "maxmin"),
        (["simulate", "paper", "--steps", "0"], "--steps"),
        (["simulate", "nowhere.yaml"], "nowhere.yaml"),
        (["up", "paper"], "needs ROS 2 (rclpy)"),
        (["jam", "r1"], "needs ROS 2 (rclpy)"),
    ],
)
def test_bad_input_exits_2_with_the_cause(arguments, cause):
    result = command(*arguments)
    assert result.returncode == 2
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
