"""Format 2 has other defaults, and format 1 keeps its own."""

import pytest
from support.scenario_files import CLEAN, edited, load_text

from resilient_planner.scenario.advice import advice
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.scenario.saving import save_scenario
from resilient_planner.scenario.starter import write_starter

SIZED = edited("  sensor:\n", "  radius: 0.3\n  sensor:\n")
FORMAT_2 = SIZED.replace("version: 1", "version: 2")


def meaning(scenario):
    mission = scenario.mission()
    return scenario.replan_on_loss, mission.targets[0].bound_by_walls, mission.min_separation_m


def test_each_format_has_its_defaults(tmp_path):
    assert meaning(load_text(tmp_path, SIZED)) == (False, False, 0)
    scenario = load_text(tmp_path, FORMAT_2)
    assert meaning(scenario) == (True, True, 0.8)
    assert advice(scenario) == []


def test_written_keys_mean_the_same_in_both(tmp_path):
    keys = "replan_on_loss: {0}\ntarget_defaults: {{bound_by_walls: {0}}}\nmin_separation: {1}\n"
    assert meaning(load_text(tmp_path, SIZED + keys.format("true", 2))) == (True, True, 2)
    assert meaning(load_text(tmp_path, FORMAT_2 + keys.format("false", 0))) == (False, False, 0)


def test_the_separation_follows_a_change_of_radius_and_survives_saving(tmp_path):
    scenario = load_text(tmp_path, FORMAT_2).with_changes(robot_defaults={"radius": 0.6})
    assert scenario.min_separation == 1.6
    assert load_scenario(save_scenario(scenario, tmp_path / "saved")) == scenario


def test_robots_that_cannot_touch_need_no_separation(tmp_path):
    scenario = load_text(tmp_path, FORMAT_2).with_changes(robot_defaults={"kind": "quadrotor"})
    assert scenario.min_separation == 0


def test_init_writes_format_2(tmp_path):
    write_starter(tmp_path / "new.yaml")
    scenario = load_scenario(tmp_path / "new.yaml")
    assert (scenario.version, *meaning(scenario)) == (2, True, True, pytest.approx(0.67))


def test_spelling_out_a_default_keeps_the_fingerprint(tmp_path):
    spelt = load_text(tmp_path, CLEAN + "replan_on_loss: false\nattack_every: 10\n")
    assert spelt.fingerprint() == load_text(tmp_path, CLEAN).fingerprint()
    assert spelt.fingerprint() != spelt.with_changes(replan_on_loss=True).fingerprint()
