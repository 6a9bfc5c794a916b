import json
import subprocess
import sys

import pytest
from support.planning import CASES
from typer.testing import CliRunner

from resilient_planner import api
from resilient_planner.cli.main import build_app
from resilient_planner.planning import attacks

CASE = str(CASES / "team_n5_m10_a2_0.yaml")


def plan(*arguments):
    return CliRunner().invoke(build_app(), ["plan", *arguments], catch_exceptions=False).stdout


def process(*arguments):
    command = [sys.executable, "-m", "resilient_planner", "plan", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_json_is_repeatable_and_its_figures_follow_from_its_controls():
    document = json.loads(process(CASE, "--json").stdout)
    score = api.score(api.load_scenario(CASE), document["controls"])
    assert document["gain"] == pytest.approx(score.gain)
    assert document["worst_case_gain"] == pytest.approx(score.worst_case_gain)
    assert document["worst_attack"] == list(score.worst_attack.robots)
    assert (len(document["bait"]), document["rounds"]) == (2, 15)
    assert document["worst_attack_is_exact"]
    assert document["planning_seconds"] > 0
    assert 0 < document["guarantees"]["proposition_1"] < document["guarantees"]["theorem_1"] < 1
    assert json.loads(plan(CASE, "--json"))["controls"] == document["controls"]


def test_sequential_has_no_bait_and_no_bounds():
    document = json.loads(plan(CASE, "--planner", "sequential", "--budget", "0.02", "--json"))
    assert document["bait"] == []
    assert document["guarantees"]["theorem_1"] is None


def test_the_table_says_what_is_not_certain(monkeypatch):
    assert "(exact)" in plan(CASE, "--planner", "bait")
    monkeypatch.setattr(attacks, "EXACT_LIMIT", 0)
    text = " ".join(plan(CASE, "--planner", "bait").split())
    assert "at most" in text
    assert "not as a certificate" in text


@pytest.mark.parametrize(("option", "cause"), [("--budget=0", "budget"), ("--planner=x", "maxmin")])
def test_bad_options_exit_2(option, cause):
    result = process("paper", option)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
