import subprocess

import pytest
from support.ros import ros_domain

from resilient_planner.ros.processes.process import Process

pytestmark = pytest.mark.ros


def refusal(*words):
    with ros_domain():
        command = [*Process("mission").command(), *words]
        result = subprocess.run(command, capture_output=True, text=True, timeout=90)
    assert result.returncode == 2
    return result.stderr


def test_a_misspelt_parameter_stops_the_node_and_is_named():
    error = refusal("-p", "scenario:=lab", "-p", "stepz:=10")
    assert "error: mission has no parameter 'stepz'; did you mean steps?" in error


def test_a_misspelt_scenario_parameter_is_named():
    assert "no parameter 'senario'" in refusal("-p", "senario:=lab")


def test_a_file_may_hold_other_nodes_parameters_only_under_a_wildcard(tmp_path):
    (file := tmp_path / "team.yaml").write_text(
        "/**: {ros__parameters: {scenario: lab, rate: 5, gains: {p: 1}}}\n"
        "mission: {ros__parameters: {stepz: 10}}\n"
    )
    *warnings, error = refusal("--params-file", file).splitlines()
    assert "'stepz'" in error
    assert ["WARN" in line for line in warnings if "'rate'" in line] == [True]
