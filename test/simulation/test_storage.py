import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.made_up_runs import made_up_run

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.simulation import storage
from resilient_planner.simulation.record import error_summary
from resilient_planner.simulation.storage import find_runs, load_run, require_unused, save_run

# Written by release 0.1.0. Never regenerate it: users' saved runs look like this.
FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "run_format_1"


@pytest.fixture
def saved(tmp_path):
    return Path(shutil.copytree(FORMAT_1, tmp_path / "run"))


def assert_same_run(loaded, run):
    assert loaded.scenario.model_dump() == run.scenario.model_dump()
    for field in dataclasses.fields(run):
        ours, theirs = getattr(loaded, field.name), getattr(run, field.name)
        if isinstance(theirs, np.ndarray):
            np.testing.assert_array_equal(ours, theirs, strict=True)
        elif field.name != "scenario":
            assert ours == theirs


def test_a_run_comes_back_exactly(tmp_path):
    run = made_up_run(steps=60, seed=2**63 - 1)
    run.alive[7:, 2] = False
    run.estimated_positions[:5, 0] = np.nan
    run.position_covariances[:5, 0] = np.inf
    run.position_covariances[9, 1] = [[1e-300, 0.1], [0.1 + 2e-17, 1e300]]
    first = dataclasses.replace(run.plannings[0], plans=(), bait=("r5", "r2"), missed=("r1",))
    run = dataclasses.replace(run, plannings=(first, *run.plannings[1:]))

    assert_same_run(load_run(save_run(run, tmp_path / "new" / "run")), run)


def test_a_run_stopped_before_its_first_step_is_kept(tmp_path):
    run = made_up_run(steps=0)
    assert_same_run(load_run(save_run(run, tmp_path)), run)


@pytest.mark.parametrize("name", ["nan", "NA", "True"])
def test_a_name_that_pandas_would_convert_stays_a_name(tmp_path, name):
    paper = load_scenario("paper")
    robot = paper.robots[0].model_dump(exclude_unset=True) | {"name": name}
    run = made_up_run(paper.with_changes(robots=[robot], attacks=0))
    assert_same_run(load_run(save_run(run, tmp_path)), run)


def test_a_run_carries_its_map_wherever_it_goes(tmp_path):
    run = made_up_run(load_scenario("warehouse"), steps=2)
    moved = save_run(run, tmp_path / "here").rename(tmp_path / "there")
    arena, original = load_run(moved).scenario.mission().arena, run.scenario.mission().arena
    np.testing.assert_array_equal(arena.map.blocked, original.map.blocked)
    assert arena.shapes == original.shapes


def test_a_run_opens_without_the_plug_in_that_planned_it(tmp_path):
    scenario = load_scenario("paper").model_copy(update={"planner": "elsewhere"})
    save_run(made_up_run(scenario, planner="elsewhere"), tmp_path)
    assert load_run(tmp_path).planner == "elsewhere"


def test_pandas_reads_the_tables_without_options(tmp_path):
    run = made_up_run()
    save_run(run, tmp_path)
    targets = pd.read_csv(tmp_path / "targets.csv").query("step > 0")
    mean_rmse = (targets.groupby("target").squared_error.mean() ** 0.5).mean()
    assert mean_rmse == pytest.approx(error_summary([run])["mean_rmse"])
    assert json.loads((tmp_path / "run.json").read_text())["mean_rmse"] == pytest.approx(mean_rmse)
    robots = pd.read_csv(tmp_path / "robots.csv")
    assert robots[robots.attacked & (robots.time == 2.5)].robot.tolist() == ["r2"]


def test_nothing_is_overwritten(saved):
    before = {path: path.read_bytes() for path in saved.iterdir()}
    with pytest.raises(InputError, match="not empty"):
        save_run(made_up_run(), saved)
    for place in (saved / "run.json", saved / "run.json" / "below"):
        with pytest.raises(InputError, match="not a folder"):
            require_unused(place)
    assert {path: path.read_bytes() for path in saved.iterdir()} == before


@pytest.mark.parametrize("exists", [False, True])
def test_a_run_saved_by_another_process_meanwhile_survives(tmp_path, monkeypatch, exists):
    place, write = tmp_path / "run", storage._write
    if exists:
        place.mkdir()

    def write_while_a_rival_saves(*arguments):
        write(*arguments)
        shutil.copytree(FORMAT_1, place, dirs_exist_ok=True)

    monkeypatch.setattr(storage, "_write", write_while_a_rival_saves)
    with pytest.raises(InputError, match="not empty"):
        save_run(made_up_run(), place)
    assert_same_run(load_run(place), load_run(FORMAT_1))


def test_a_failed_save_leaves_nothing(tmp_path, monkeypatch):
    def full_disk(*arguments, **options):
        raise OSError("No space left on device")

    monkeypatch.setattr(pd.DataFrame, "to_csv", full_disk)
    with pytest.raises(OSError, match="No space"):
        save_run(made_up_run(), tmp_path / "run")
    assert list(tmp_path.iterdir()) == []


def test_format_1_still_opens():
    run, manifest = load_run(FORMAT_1), json.loads((FORMAT_1 / "run.json").read_text())
    assert (run.planner, run.seed, run.robot_poses.shape) == ("bait", 7, (5, 2, 3))
    assert [planning.step for planning in run.plannings] == [0, 2]
    for name, value in error_summary([run]).items():
        assert value == pytest.approx(manifest[name])
    flown = run.plannings[0].plans[1].poses(run.scenario.mission())
    np.testing.assert_allclose(flown, run.robot_poses[:3, 1], atol=1e-9)


def test_windows_line_ends_do_no_harm(saved):
    for path in saved.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert_same_run(load_run(saved), load_run(FORMAT_1))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "format 2.*upgrade"),
        ({"version": "one"}, "no format version"),
        ({"seed": None}, "no valid 'seed'"),
        ({"steps": 3}, "do not fit"),
    ],
)
def test_a_wrong_manifest_is_explained(saved, changes, cause):
    path = saved / "run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    with pytest.raises(InputError, match=cause):
        load_run(saved)


@pytest.mark.parametrize("name", ["run.json", "scenario.yaml", "targets.csv", "plans.csv"])
def test_a_short_or_missing_file_is_named(saved, name):
    (saved / name).write_bytes((saved / name).read_bytes()[:-3])
    with pytest.raises(InputError, match=f"damaged: {name}"):
        load_run(saved)
    (saved / name).unlink()
    with pytest.raises(InputError, match=name):
        load_run(saved)


def test_finding_runs_gives_each_finished_one_once_in_numeric_order(tmp_path):
    for name in ("a/seed-10", "a/seed-2", "a/.unfinished-0"):
        shutil.copytree(FORMAT_1, tmp_path / name)
    found = find_runs([tmp_path, tmp_path / "a" / "seed-2" / "run.json"])
    assert [path.name for path in found] == ["seed-2", "seed-10"]


def test_a_path_without_runs_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no saved run"):
        find_runs([FORMAT_1, tmp_path])
    with pytest.raises(InputError, match="does not exist"):
        find_runs([tmp_path / "typo"])
