import json
import shutil

import pytest
from support.made_up_runs import made_up_run
from typer.testing import CliRunner

from resilient_planner.cli.main import build_app
from resilient_planner.experiments.sweep.results import compare, describe
from resilient_planner.experiments.sweep.settings import with_settings
from resilient_planner.model.errors import InputError
from resilient_planner.report.study import load_results
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.simulation.storage import find_runs, save_run

PAPER = load_scenario("paper")


def report(*arguments):
    command = ["report", *map(str, arguments), "--json"]
    return json.loads(CliRunner().invoke(build_app(), command, catch_exceptions=False).stdout)


def rows_of(folder):
    rows = compare(load_results(find_runs([folder])))
    return [(describe(row.settings), row.planner, row.trials) for row in rows]


def save_variants(folder, *variants):
    for index, settings in enumerate(variants):
        run = made_up_run(with_settings(PAPER, settings), seed=index, steps=3)
        save_run(run, folder / str(index))


def test_one_run_gives_a_page_beside_it_and_its_overview(tmp_path):
    run = save_run(made_up_run(), tmp_path / "run")
    printed = report(run, "--figures", tmp_path, "--step", 4)
    assert printed["page"] == str(run / "report.html")
    assert (printed["runs"], printed["replays"]) == (1, 1)
    assert printed["rows"][0]["mean_rmse_ci95"] is None
    assert (tmp_path / "overview.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "overview.pdf").read_bytes().startswith(b"%PDF")


def test_several_runs_give_curves_and_a_comparison(tmp_path):
    save_variants(tmp_path / "runs", {}, {"seed": 4})
    printed = report(tmp_path / "runs", "--out", tmp_path / "a.html", "--figures", tmp_path / "f")
    assert [row["trials"] for row in printed["rows"]] == [2]
    assert sorted(path.name for path in (tmp_path / "f").iterdir()) == [
        f"{name}.{suffix}" for name in ("comparison", "curves") for suffix in ("pdf", "png")
    ]


def test_the_page_cannot_replace_a_runs_data(tmp_path):
    save_run(made_up_run(), tmp_path)
    with pytest.raises(InputError, match=r"must end in \.html"):
        report(tmp_path, "--out", tmp_path / "targets.csv")


def test_separate_runs_are_named_by_how_their_scenarios_differ(tmp_path):
    save_variants(tmp_path, {}, {"attacks": 1}, {"seed": 9}, {"robots.sensor.range": 5})
    assert rows_of(tmp_path) == [
        ("attacks=2, robots.sensor.range=10.0", "maxmin", 2),
        ("attacks=1, robots.sensor.range=10.0", "maxmin", 1),
        ("attacks=2, robots.sensor.range=5.0", "maxmin", 1),
    ]


def test_scenarios_that_differ_in_a_detail_are_not_averaged(tmp_path):
    save_variants(tmp_path, {}, {"robots.r1.start": [9, 9, 0]})
    assert rows_of(tmp_path) == [("group=1", "maxmin", 1), ("group=2", "maxmin", 1)]


def test_two_sweeps_with_the_same_settings_are_not_averaged(tmp_path):
    save_run(made_up_run(), tmp_path / "old" / "maxmin" / "seed-0", {"attacks": 2})
    (tmp_path / "old" / "sweep.json").touch()
    shutil.copytree(tmp_path / "old", tmp_path / "new")
    assert [label for label, _, _ in rows_of(tmp_path)] == [
        "sweep=new, attacks=2",
        "sweep=old, attacks=2",
    ]
