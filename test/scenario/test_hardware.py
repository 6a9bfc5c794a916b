"""The hardware keys' defaults, and the files that must not fly."""

import math

import pytest
import yaml
from support.flying import field, lab, lab_document
from support.scenario_files import load_text, refusal

from resilient_planner.scenario.flight_setup import attacker_in_force, flight_rules
from resilient_planner.scenario.schema import Scenario


def changed(*changes):
    """The lab's text, after each (dotted key, value)."""
    document = lab_document()
    for dotted, value in changes:
        *way, last = (int(key) if key.isdigit() else key for key in dotted.split("."))
        section = document
        for key in way:
            section = section.setdefault(key, {}) if isinstance(section, dict) else section[key]
        section[last] = value
    return yaml.safe_dump(document)


@pytest.mark.parametrize(
    ("key", "first", "second"),
    [
        ("autopilot.system_id", 7, 7),
        ("autopilot.url", "tcp://127.0.0.1:5760", "tcp://127.0.0.1:5760"),
        ("autopilot.url", "/dev/ttyUSB0:57600", "serial:///dev/ttyUSB0:921600"),
        ("autopilot.url", "udp://:14550@127.0.0.2", "udp://:14550@127.0.0.3"),
        ("mocap_body", "quad", "quad"),
        ("mocap_body", "quad-1", "quad 1"),
    ],
)
def test_a_repeat_is_refused_naming_both_robots(tmp_path, key, first, second):
    message = refusal(tmp_path, changed((f"robots.0.{key}", first), (f"robots.1.{key}", second)))
    assert f"r1 and r2 both have {key.split('.')[-1]}" in message


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ([("targets.0.mocap_body", "quad2")], "r2 and t1 both have mocap_body"),
        ([("robots.0.mocap_body", "1st")], "begins with a letter"),
        ([("robot_defaults.controls.speeds", [0.3, 1.2])], "1.2 m/s, more than max_speed"),
        ([("robots.1.limits.max_turn_rate", 1.0)], "r2's controls need 1.5 rad/s"),
        ([("robot_defaults.limits.max_acceleration", 0.5)], "more than max_acceleration"),
        ([("robot_defaults.controls.turn_rates", [0, 0.1])], "turn round"),
        ([("robot_defaults.limits", {}), ("robot_defaults.controls.speeds", [1, 9])], "in a step"),
        ([("safety.geofence_margin", 0)], "overshoot"),
        ([("safety.ceiling", 1.9)], "r2 flies at 1.8 m"),
        ([("safety.max_path_error", 0.05)], "behind its plan"),
        ([("robots.1.start", [1.3, 1.5, 0])], "r1 and r2 start 0.3 m apart"),
        ([("min_separation", 0), ("robots.1.altitude", 1.1), ("robots.0.altitude", 1)], "collide"),
        ([("mocap.rate", 100)], "50"),
    ],
)
def test_what_cannot_be_flown_is_refused(tmp_path, changes, complaint):
    assert complaint in refusal(tmp_path, changed(*changes))


def test_one_port_may_be_bound_on_two_addresses(tmp_path):
    on_board = [(f"robots.{n}.autopilot.url", f"udp://127.0.0.{n + 1}:14551@") for n in (0, 1)]
    assert len(load_text(tmp_path, changed(*on_board)).robots) == 2


def test_quadrotors_get_levels_of_their_own_around_the_chosen_ones():
    robots = [{"start": [3 * n, 0, 0], "kind": "quadrotor"} for n in range(3)]
    robots[1]["altitude"] = 2.0
    scenario = field([*robots, {"start": [0, 9, 0]}])
    assert [robot.altitude_m for robot in scenario.mission().robots] == [1.0, 2.0, 3.4, 0.0]


def test_only_hardware_keys_bring_an_acceleration_limit_and_it_holds_the_controls():
    scenario = field([{"start": [0, 0, 0]}, {"start": [9, 0, 0], "mocap_body": "b"}])
    ideal, real = (flight_rules(scenario, scenario.mission(), spec) for spec in scenario.robots)
    assert ideal.max_acceleration_m_s2 == math.inf
    assert 3.0 * 3.0 < real.max_acceleration_m_s2 < 20


def test_the_shipped_lab_reaches_nothing_but_loopback():
    scenario = lab()
    assert scenario.mocap.server == "127.0.0.1"
    for robot in scenario.robots:
        hosts = robot.autopilot.url.removeprefix("udp://").split("@")
        assert all(host.startswith("127.0.0.1:") for host in hosts)


@pytest.mark.parametrize(
    ("keys", "on_hardware"),
    [
        ({}, "none"),
        ({"attacker": "worst"}, "worst"),
        ({"attack_effect": "remove"}, "worst"),
        ({"true_attacks": 1}, "worst"),
    ],
)
def test_real_robots_are_attacked_only_if_the_file_asks(keys, on_hardware):
    document = lab_document()
    del document["attack_effect"]
    scenario = Scenario.model_validate(document | keys).with_changes(steps=5)
    assert attacker_in_force(scenario, on_hardware=True) == on_hardware
    assert attacker_in_force(scenario, on_hardware=False) == "worst"
