"""Each mistake gives one message, with its file, line, key and remedy."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.scenario_files import CLEAN, edited, load_text, refusal

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.loading import EXAMPLES, find_scenario

R2 = "  start: [9, 7, 3]\n"


def on_r2(keys):
    return edited(R2, f"{R2}  {keys}\n")


# fmt: off
MISTAKES = [
    (edited("horizon", "horizen"), "4: horizen", "did you mean horizon?"),
    (edited("robot_defaults", "robot_default"), "6: robot_default", "did you mean robot_defaults?"),
    (edited("    range", "    rnage"), "11: robot_defaults.sensor.rnage", "did you mean range?"),
    (edited("arena", "Arena"), "2: Arena", "did you mean arena?"),
    (on_r2("fov_deg: 90"), "17: robots[1].fov_deg", "move it under robots.sensor"),
    (CLEAN + "network: {los: 0.1}", "20: network.los", "did you mean loss?"),
    (CLEAN + "step: 1", "20: step", "repeats the key on line 3"),
    (edited("step: 0.5\n", ""), "1: step", "is missing; add it (Seconds"),
    (edited(R2, ""), "15: robots[1].start", "is missing"),
    (edited("  position: [5, 4]\n", ""), "18: targets[0].position", "is missing"),
    (edited("    range: 5", "    fov_deg: 5"), "10: robot_defaults.sensor.range", "is missing"),
    (edited("range: 5", "range: -5"), "11: robot_defaults.sensor.range", "more than 0"),
    (on_r2("sensor: {range: 0}"), "17: robots[1].sensor.range", "more than 0"),
    (on_r2("sensor: {fov_deg: 361}"), "17: robots[1].sensor.fov_deg", "at most 360"),
    (edited("range: 5", "range: 0.2"), "11: robot_defaults.sensor.range", "lower min_range"),
    (edited("step: 0.5", "step: .nan"), "3: step", "finite"),
    (edited("step: 0.5", "step: 1e999"), "3: step", "finite"),
    (edited("[0.5, 1]", "[.inf]"), "8: robot_defaults.controls.speeds[0]", "finite"),
    (edited("[0.5, 1]", "[]"), "8: robot_defaults.controls.speeds", "at least 1"),
    (edited("[0.5, 1]", "[90]"), "8: robot_defaults.controls.speeds", "longer than the arena"),
    (edited("[0.5, 1]", "1"), "8: robot_defaults.controls.speeds", "write a list"),
    (edited("[0.5, 1]", "[0,5, 1]"), "8: robot_defaults.controls.speeds", "if 0,5 is one number"),
    (edited("[5, 4]", "[5,5, 4]"), "19: targets[0].position", "if 5,5 is one number"),
    (edited("step: 0.5", "step: 0,5"), "3: step", "decimals take a point"),
    (on_r2("sensor: {range: 2,5}"), "17: robots[1].sensor.5", "decimals with a point"),
    (edited("step: 0.5", "step: 0.5 s"), "3: step", "without a unit"),
    (edited("step: 0.5", "step: 1:30"), "3: step", "write a number"),
    (edited("step: 0.5", "step:"), "3: step", "has no value"),
    (CLEAN + "comm_range:", "20: comm_range", "has no value"),
    (edited("horizon: 10", "horizon: 10.5"), "4: horizon", "whole number"),
    (edited("attacks: 1", "attacks: true"), "5: attacks", "not numbers"),
    (edited("attacks: 1", "attacks: yes"), "5: attacks", "whole number"),
    (edited("[1, 1, 0]", "[1, true, 0]"), "14: robots[0].start", "not numbers"),
    (edited("[1, 1, 0]", "[1, 1]"), "14: robots[0].start", "too few entries ([x, y, heading]"),
    (edited("[0, 10]", "[10, 0]"), "2: arena.x", "[least, greatest]"),
    (edited("version: 1", "version: 3\nwarp: 9"), "1: version", "upgrade resilient-planner"),
    (edited("version: 1", "version: true"), "1: version", "write `version: 2`"),
    (edited("version: 1\n", ""), "1: version", "is missing"),
    (edited("attacks: 1", "attacks: 3"), "5: attacks", "0 to 2"),
    (CLEAN + "true_attacks: 3", "20: true_attacks", "0 to 2"),
    (CLEAN + "replan_every: 11", "20: replan_every", "1 to 10"),
    (CLEAN + "replan_every: 0", "20: replan_every", "at least 1"),
    (CLEAN + "planner: minmax", "20: planner", "maxmin"),
    (CLEAN + "objective: logdet", "20: objective", "did you mean log_det?"),
    (on_r2("motion: holonomc"), "17: robots[1].motion", "did you mean holonomic?"),
    (on_r2("sensor: {kind: lidar}"), "17: robots[1].sensor.kind", "range_bearing"),
    (on_r2("altitude: 2"), "17: robots[1].altitude", "kind: quadrotor"),
    (edited("name: r2", "name: r1"), "15: robots[1].name", "name of robots[0]"),
    (edited("name: t1", "name: r2"), "18: targets[0].name", "name of robots[1]"),
    (edited("name: r2", "name: robot-2"), "15: robots[1].name", "as in robot_2"),
    (edited("name: r2", "name: 2nd"), "15: robots[1].name", "as in r2nd"),
    (edited("name: r2", "name: r__2"), "15: robots[1].name", "as in r_2"),
    (edited("name: r2", 'name: "r2\\n"'), "15: robots[1].name", "as in r2"),
    (edited("name: r2", "name: world"), "15: robots[1].name", "choose another"),
    (edited("name: t1", "name: <b>é</b>"), "18: targets[0].name", "valid ROS name"),
    (CLEAN + "links:\n- [r1, r22]", "21: links[0][1]", "did you mean r2?"),
    (CLEAN + "links: [[r1, r1]]", "20: links[0]", "two robots"),
    (CLEAN + "faults: [{kind: crash, robots: [x], at: 1}]", "20: faults[0].robots[0]", "r1, r2"),
    (edited("[9, 7, 3]", "[9, 8.1, 3]"), "16: robots[1].start", "y within 0 to 8"),
    (edited("[5, 4]", "[-5, 4]"), "19: targets[0].position", "outside the arena"),
    (CLEAN + "min_separation: 10.5", "16: robots[1].start", "starts 10 m from r1"),
    (CLEAN + "obstacles: [{circle: {center: [1, 1.5], radius: 1}}]", "14: robots[0].start",
     "inside obstacles[0]"),
    (on_r2("radius: 0.6") + "obstacles: [{box: {center: [8, 7], size: [1, 1]}}]",
     "16: robots[1].start", "0.5 m from an obstacle"),
    (CLEAN + "obstacles: [{}]", "20: obstacles[0]", "exactly one"),
    (CLEAN + "obstacles: [{polygon: [[3, 3], [4, 4], [4, 3], [3, 4]]}]", "20: obstacles[0].polygon",
     "in order"),
    (CLEAN + "obstacles: [{polygon: [[3, 3], [4, 4], [5, 5]]}]", "20: obstacles[0].polygon",
     "no area"),
    (CLEAN + "  static: true\n  velocity: [1, 0]", "21: targets[0].velocity", "[0, 0]"),
    (CLEAN + "  path: walk.csv", "20: targets[0].path", "walk.csv: no such file"),
    (CLEAN + "map: /", "20: map.file", "not an ordinary file"),
    (CLEAN + "seed: *lucky", "20: seed", "define &lucky"),
    (CLEAN + "seed: !!python/object/apply:os.getpid []", "20: seed", "tag"),
    (CLEAN + "target_defaults: [1]", "20: target_defaults", "key: value"),
    (edited("  sensor:", "\tsensor:"), "10: not valid YAML", "spaces in place of tabs"),
    (edited("step: 0.5", "step:0.5"), "3: not valid YAML", "space after the colon"),
    (edited("[1, 1, 0]", "[1, 1, 0"), "15: not valid YAML", "from line 14"),
    (CLEAN + "---\n" + CLEAN, "21: a second document", "delete"),
    (CLEAN + "# \x1b[2J", "20: holds the control character", "delete"),
    ("# nothing\n", "1: the file is empty", "key: value"),
    ("- 1\n", "1: found a list", "key: value"),
]
# fmt: on


@pytest.mark.parametrize(("text", "place", "remedy"), MISTAKES, ids=[row[1] for row in MISTAKES])
def test_mistake(tmp_path, text, place, remedy):
    (message,) = refusal(tmp_path, text).splitlines()
    assert message.startswith(f"s.yaml:{place}")
    assert remedy in message


def test_several_mistakes_come_together_in_the_order_of_the_file(tmp_path):
    lines = refusal(tmp_path, "seed: -1\n" + edited("step: 0.5", "step: 0")).splitlines()
    assert [line.split(": ")[:2] for line in lines] == [["s.yaml:1", "seed"], ["s.yaml:4", "step"]]


def test_a_mistake_under_an_anchor_points_at_the_anchor(tmp_path):
    text = "x-eye: &eye\n  range: -1\n" + on_r2("sensor: {<<: *eye}")
    assert refusal(tmp_path, text).startswith("s.yaml:2: robots[1].sensor.range")


def test_a_hardware_mistake_gets_its_line(tmp_path):
    text = edited("  sensor:", "  mocap_body: quad\n  sensor:")
    assert "s.yaml:10: robot_defaults.mocap_body" in refusal(tmp_path, text)


def test_a_missing_file_suggests_what_was_meant(tmp_path):
    (tmp_path / "mine.yml").touch()
    with pytest.raises(InputError, match=r"did you mean .*mine\.yml"):
        find_scenario(tmp_path / "mine")
    with pytest.raises(InputError, match="did you mean paper"):
        find_scenario("papr")
    with pytest.raises(InputError, match="not an ordinary file"):
        find_scenario(tmp_path)


SLIPS = st.sampled_from(
    [*"[]{}:,-&*!|>'\"#?%@`\t\n ", "", "~", "<<", "1e400", "-1", "0", "true", "9" * 5000, "\n---\n"]
)


@pytest.mark.parametrize("example", ["lab", "warehouse"])
@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(at=st.floats(0, 1), length=st.integers(0, 12), slip=SLIPS)
def test_no_slip_of_the_hand_gives_a_traceback(tmp_path_factory, example, at, length, slip):
    text = find_scenario(example).read_text(encoding="utf-8")
    text = text.replace("warehouse/", f"{EXAMPLES}/warehouse/")
    start, folder = int(at * len(text)), tmp_path_factory.getbasetemp()
    try:
        outcome = load_text(folder, text[:start] + slip + text[start + length :]).fingerprint()
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith(f"{folder}/s.yaml:") or outcome.isalnum()
