import copy
import math
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.scenario_files import CLEAN, edited, load_text

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.advice import advice
from resilient_planner.scenario.loading import example_names, load_scenario
from resilient_planner.scenario.saving import save_scenario

CASES = Path(__file__).parents[1] / "cases"
PAPER = load_scenario("paper")


def test_the_reference_cases_load():
    sizes = {len(load_scenario(path).mission().robots) for path in CASES.glob("*.yaml")}
    assert sizes == {1, 5, 10}


@pytest.mark.parametrize("name", example_names())
def test_examples_raise_no_doubts(name):
    assert advice(load_scenario(name)) == []


@pytest.mark.parametrize(
    ("old", "new", "doubt"),
    [
        ("[1, 1, 0]", "[0, 1, 3.14]", "every control takes r1 out"),
        ("[0, 1, -1, 3]", "[0, 0.1]", "neither stop nor turn round"),
        ("attacks: 1", "attacks: 2", "whole team"),
        ("position: [5, 4]", "path: late.csv", "the run ends at 250 s"),
    ],
)
def test_likely_slips_are_allowed_with_a_warning(tmp_path, old, new, doubt):
    (tmp_path / "late.csv").write_text("t,x,y\n0,1,1\n500,2,2\n")
    assert doubt in advice(load_text(tmp_path, edited(old, new)))[0].message


def test_a_robot_overrides_defaults_key_by_key(tmp_path):
    own = "name: r2\n  sensor: {fov_deg: 90}\n  controls: {speeds: [2]}"
    first, second = load_text(tmp_path, edited("name: r2", own)).mission().robots
    assert (first.sensor.fov_rad, len(first.controls)) == (math.tau, 8)
    assert (second.sensor.fov_rad, second.sensor.range_m) == (math.pi / 2, 5)
    assert second.controls.tolist() == [[2, 0], [2, 1], [2, -1], [2, 3]]


def test_quadrotors_fly_at_separate_altitudes():
    altitudes = [robot.altitude_m for robot in load_scenario("warehouse").mission().robots]
    assert altitudes[:2] == [0, 0]
    assert 0 < altitudes[2] < altitudes[3]


def test_an_autopilot_makes_a_quadrotor(tmp_path):
    autopilot = "name: r2\n  mocap_body: q\n  autopilot: {kind: px4, url: /dev/ttyS1, system_id: 1}"
    scenario = load_text(tmp_path, edited("name: r2", autopilot))
    assert [robot.kind for robot in scenario.robots] == ["ground", "quadrotor"]


def test_the_team_knows_that_a_static_target_stays(tmp_path):
    (target,) = load_text(tmp_path, CLEAN + "  static: true").mission().targets
    assert (target.prior_mean, target.process_noise) == ((5, 4, 0, 0), 0)
    assert 0 < target.velocity_std_mps < 1e-3


def test_a_closed_outline_is_one_polygon(tmp_path):
    text = CLEAN + "obstacles: [{polygon: [[3, 3], [4, 3], [4, 4], [3, 4], [3, 3]]}]"
    assert load_text(tmp_path, text).room().shapes[0].corners == ((3, 3), (4, 3), (4, 4), (3, 4))


def test_changes_take_specs_plain_data_and_numpy():
    robots = [PAPER.robots[0], PAPER.robots[1].model_dump() | {"start": np.array([1.0, 2.0, 0.0])}]
    changed = PAPER.with_changes(robots=robots, attacks=np.int64(1))
    assert changed.starts() == {"r1": PAPER.starts()["r1"], "r2": (1, 2, 0)}
    assert (changed.attacks, PAPER.attacks) == (1, 2)


def test_changed_defaults_reach_every_robot():
    changed = PAPER.with_changes(robot_defaults={"sensor": {"range": 3}})
    assert {(robot.sensor.range, robot.sensor.fov_deg) for robot in changed.robots} == {(3, 94)}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"attacks": 6}, "attacks: 6 is more than"),
        ({"horizen": 5}, "did you mean horizon"),
        ({"steps": np.True_}, "not numbers"),
        ({"robots": [PAPER.robots[0].model_copy(update={"radius": -1})]}, r"robots\[0\]\.radius"),
    ],
)
def test_changes_are_checked(keys, message):
    with pytest.raises(InputError, match=message) as caught:
        PAPER.with_changes(**keys)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize("name", example_names())
def test_a_saved_scenario_opens_anywhere_and_saves_to_the_same_bytes(tmp_path, name):
    scenario = load_scenario(name)
    save_scenario(scenario, tmp_path / "first")
    moved = (tmp_path / "first").rename(tmp_path / "moved")
    loaded = load_scenario(moved / "scenario.yaml")
    assert loaded == scenario
    assert loaded.fingerprint() == scenario.fingerprint()
    again = save_scenario(loaded, tmp_path / "again").parent
    assert all((again / file.name).read_bytes() == file.read_bytes() for file in moved.iterdir())


@pytest.mark.parametrize("text", ["1e3", "true", "~", "a: b # c", "Würfel\u00a0\n", "<<"])
def test_saved_text_stays_text(tmp_path, text):
    scenario = PAPER.with_changes(
        targets=[{"name": "null", "position": [1e-7, 1]}], mocap={"server": text}
    )
    assert load_scenario(save_scenario(scenario, tmp_path)) == scenario


def test_a_scenario_outlives_its_files(tmp_path):
    scenario = load_scenario(save_scenario(load_scenario("warehouse"), tmp_path / "gone"))
    shutil.rmtree(tmp_path / "gone")
    travelled = pickle.loads(pickle.dumps(scenario))
    changed = travelled.with_changes(**travelled.model_dump(include={"targets", "map"}))
    assert changed.target_paths()["forklift"].state_at(25)[:2].tolist() == [17.5, 3]
    assert changed.mission().arena.clearance(np.array([[0.1, 5.0]]))[0] == 0


def test_the_fingerprint_ignores_what_robots_need_not_share():
    lab = load_scenario("lab")
    keys = lab.model_dump(include={"robots", "mocap"})
    keys["robots"][0]["autopilot"]["url"] = "/dev/ttyS9"
    keys["mocap"]["server"] = "vicon.invalid"
    fault = {"kind": "crash", "robots": [lab.robots[0].name], "at": 1}
    changed = lab.with_changes(steps=7, seed=7, planner="sequential", faults=[fault], **keys)
    assert changed.fingerprint() == lab.fingerprint()


def test_the_fingerprint_sees_what_they_must_share(tmp_path):
    warehouse = load_scenario("warehouse")
    save_scenario(warehouse, tmp_path)
    redrawn = copy.deepcopy(warehouse.map.file)
    redrawn.cells[80, 80] = 1
    redrawn.write(tmp_path, "scenario-map")
    variants = [
        warehouse,
        load_scenario(tmp_path / "scenario.yaml"),
        warehouse.with_changes(horizon=17),
        warehouse.with_changes(obstacles=warehouse.obstacles[1:]),
        warehouse.with_changes(robots=warehouse.robots[::-1]),
        warehouse.with_changes(robot_defaults={"sensor": {"noise_floor": 0.2}}),
    ]
    assert len({variant.fingerprint() for variant in variants}) == len(variants)
