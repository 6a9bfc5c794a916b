import pytest
from support.scenario_files import CLEAN, edited, load_text, refusal, write_map

from resilient_planner.scenario import limits, recorded_path
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.scenario.saving import save_scenario


def team(size):
    robots = "".join(f"- {{name: a{index}, start: [1, 1, 0]}}\n" for index in range(size - 2))
    return edited("robots:\n", f"robots:\n{robots}")


def aliases(levels, width):
    lines = (f"x-{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * width)}]\n" for n in range(levels))
    return CLEAN + "x-0: &a0 [1]\n" + "".join(lines)


TOO_MUCH = {
    "file size": (CLEAN + "#" * limits.MAX_YAML_BYTES, "limit of 2 MiB"),
    "nesting": (CLEAN + "seed: " + "[" * 100_000, "limit of 20 levels"),
    "nesting by aliases": (aliases(30, 1), "limit of 20 levels"),
    "alias expansion": (aliases(12, 10), "limit of 200,000 values"),
    "an alias inside itself": (CLEAN + "links: &a [*a]", "has no anchor"),
    "defaults expansion": (team(900).replace("[0.5, 1]", str([1] * 300)), "200,000 values"),
    "robots": (team(limits.MAX_ROBOTS + 1), "robots: has too many entries; give at most 1000"),
    "horizon": (edited("horizon: 10", "horizon: 1001"), "at most 1000"),
    "controls": (edited("[0.5, 1]", str(list(range(257)))), "limit of 1024 controls"),
    "digits": (edited("horizon: 10", "horizon: " + "9" * 4000), "finite"),
    "one value": (CLEAN + "planner: " + "z" * 5000, "limit of 4096 characters"),
}


@pytest.mark.parametrize("what", TOO_MUCH)
def test_past_a_limit(tmp_path, what):
    text, expected = TOO_MUCH[what]
    message = refusal(tmp_path, text)
    assert expected in message
    assert len(message) < 500


def test_the_largest_team_loads_and_saves(tmp_path):
    scenario = load_text(tmp_path, team(limits.MAX_ROBOTS))
    assert len(load_scenario(save_scenario(scenario, tmp_path)).robots) == limits.MAX_ROBOTS


@pytest.mark.parametrize("side", [8000, 12_000, 100_000])
def test_a_huge_map_is_refused_by_its_header(tmp_path, side):
    (tmp_path / "room.pgm").write_text(f"P5 {side} {side} 255\n")
    write_map(tmp_path, None)
    assert "limit of 50,000,000 cells" in refusal(tmp_path, CLEAN + "map: room.yaml")


def test_a_fine_map_is_not_extended_over_a_huge_arena(tmp_path):
    write_map(tmp_path, [[254]], resolution=0.001)
    assert "s.yaml:20: map: covering the arena" in refusal(tmp_path, CLEAN + "map: room.yaml")


def test_rows_are_counted_over_all_paths(tmp_path, monkeypatch):
    monkeypatch.setattr(recorded_path, "MAX_PATH_ROWS", 3)
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("t,x,y\n0,1,1\n1,2,2\n")
    text = CLEAN + "- {name: a, path: a.csv}\n- {name: b, path: b.csv}"
    assert "b.csv: past the limit" in refusal(tmp_path, text)
