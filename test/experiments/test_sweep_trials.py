import pytest

from resilient_planner.experiments.sweep.folder import claim
from resilient_planner.experiments.sweep.settings import parse_choices, with_settings
from resilient_planner.experiments.sweep.trials import TrialSpec, grid
from resilient_planner.model.errors import InputError
from resilient_planner.scenario.loading import load_scenario

PAPER = load_scenario("paper")


def trials(scenario=PAPER, planners=("bait",), attacks=(1, 2), count=2, steps=5):
    return grid(scenario, planners, {"attacks": attacks}, count, steps=steps)


def test_values_are_written_as_in_a_scenario():
    texts = ["attacks=1, 2", "attacker=none,worst", "a.b=[1,3],[2]", "c=1e-3,null", "d=010"]
    assert parse_choices(texts) == {
        "attacks": [1, 2],
        "attacker": ["none", "worst"],
        "a.b": [[1, 3], [2]],
        "c": [0.001, None],
        "d": [10],
    }


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["attacks"], "a key and its values"),
        (["attacks="], "a key and its values"),
        (["network..loss=1"], "a key and its values"),
        (["attacks=1,,2"], "commas between"),
        (["attacks=[1"], "commas between"),
        (["step=.nan"], "finite"),
        (["attacks=1", "attacks=2"], "twice"),
        (["seed=1,2"], "--trials"),
        (["planner=bait"], "--planner"),
    ],
)
def test_a_malformed_setting_is_explained(texts, cause):
    with pytest.raises(InputError, match=cause):
        parse_choices(texts)


@pytest.mark.parametrize("everyone", ["robots", "robot_defaults"])
def test_dotted_keys_reach_sections_every_robot_or_one(everyone):
    settings = {f"{everyone}.sensor.range": 5, "robots.r2.sensor.range": 7, "network.loss": 0.3}
    changed = with_settings(PAPER, settings)
    assert [robot.sensor.range for robot in changed.robots] == [5, 7, 5, 5, 5]
    assert changed.robots[0].sensor.fov_deg == 94
    assert changed.network.loss == 0.3


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"atacks": 1}, "attacks"),
        ({"attacks": -1}, "with attacks=-1"),
        ({"attacks.more": 1}, "holds a value"),
        ({"robots.r9.radius": 1}, "r9"),
    ],
)
def test_a_setting_that_the_scenario_refuses_is_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        with_settings(PAPER, settings)


def test_the_grid_gives_every_planner_and_setting_the_same_seeds():
    wanted = grid(PAPER.with_changes(seed=5), ["bait", "maxmin"], {"steps": [3, 4]}, trials=2)
    assert [(trial.seed, trial.steps, trial.planner) for trial in wanted] == [
        (seed, steps, planner)
        for seed in (5, 6)
        for steps in (3, 4)
        for planner in ("bait", "maxmin")
    ]


def test_an_absurd_grid_is_refused_before_it_is_built():
    with pytest.raises(InputError, match="at most"):
        grid(PAPER, ["bait"], {key: range(1000) for key in "abcd"}, trials=1)


def test_steps_and_seeds_are_checked_before_any_trial():
    with pytest.raises(InputError, match="steps"):
        trials(steps=10**12)
    with pytest.raises(InputError, match="seed"):
        grid(PAPER, ["bait"], {}, trials=2, seed=2**63 - 1)


def test_any_setting_gets_a_folder_of_its_own_inside_the_sweep():
    values = ["../../x", "..\\..\\x", "a b", "a_b", "a, b", "a,b", "x" * 999, "x" * 998]
    names = [TrialSpec({"map": value}, PAPER, "..", 0, 1).name.split("/") for value in values]
    assert len({folder for folder, _, _ in names}) == len(values)
    assert all(part[0] != "." and len(part) < 255 for name in names for part in name)


@pytest.mark.parametrize(
    ("changes", "difference"),
    [
        ({"count": 3}, "no trial attacks=1/bait/seed-2"),
        ({"attacks": (1,)}, "also has the trial attacks=2"),
        ({"planners": ("maxmin",)}, "no trial attacks=1/maxmin"),
        ({"steps": 6}, "5 steps, not 6"),
        ({"scenario": PAPER.with_changes(horizon=5)}, "scenario differs"),
    ],
)
def test_a_folder_takes_only_the_sweep_that_began_it(tmp_path, changes, difference):
    with claim(tmp_path, trials()):
        begun = (tmp_path / "sweep.json").read_bytes()
    refusal = pytest.raises(InputError, match=f"different sweep.*{difference}")
    with refusal, claim(tmp_path, trials(**changes)):
        pass
    with claim(tmp_path, trials(load_scenario("paper"), attacks=(2, 1))):
        assert (tmp_path / "sweep.json").read_bytes() == begun


def test_a_folder_in_other_use_is_refused_and_left_alone(tmp_path):
    (tmp_path / "notes.txt").touch()
    with pytest.raises(InputError, match="not empty"), claim(tmp_path, trials()):
        pass
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_two_sweeps_cannot_share_a_folder(tmp_path):
    refusal = pytest.raises(InputError, match="another sweep is running")
    with claim(tmp_path, trials()), refusal, claim(tmp_path, trials()):
        pass


@pytest.mark.parametrize(("content", "cause"), [("{", "damaged"), ('{"version": 2}', "newer")])
def test_an_unreadable_manifest_is_explained(tmp_path, content, cause):
    (tmp_path / "sweep.json").write_text(content)
    with pytest.raises(InputError, match=cause), claim(tmp_path, trials()):
        pass


def test_a_repeated_value_is_refused(tmp_path):
    with pytest.raises(InputError, match="2 times"), claim(tmp_path, trials(attacks=(1, 1))):
        pass
