"""The Python API, used as in a notebook."""

import numpy as np
import pandas as pd
import pytest

from resilient_planner import api
from resilient_planner.planning.planners import PLANNERS

CELL = """
class Mine(api.Planner):
    def announce(self, mission, offers):
        return api.opening_draft(mission, offers, bait=[BAIT])

api.register_planner("mine", Mine)
"""


class FirstAsBait(api.Planner):
    def announce(self, mission, offers):
        return api.opening_draft(mission, offers, bait=[mission.robots[0].name])


@pytest.fixture(autouse=True)
def _forget_registrations(monkeypatch):
    monkeypatch.setattr(PLANNERS, "_parts", dict(PLANNERS._parts))


@pytest.fixture(scope="module")
def scenario():
    return api.load_scenario("paper").with_changes(attacks=1, horizon=4, steps=8)


@pytest.fixture(scope="module")
def run(scenario):
    return api.run_trial(scenario, FirstAsBait())


def test_a_cell_that_is_edited_and_run_again_replaces_its_planner(scenario):
    for bait in ("r1", "r2"):
        exec(CELL, {"api": api, "BAIT": bait, "__name__": "__main__"})
        assert api.plan(scenario, "mine").bait == (bait,)


def test_another_class_cannot_take_a_name():
    with pytest.raises(api.InputError, match="'bait' is already registered"):
        api.register_planner("bait", FirstAsBait)


def test_a_planner_object_runs_as_its_name_does(scenario, run):
    assert (run.planner, run.plannings[0].bait) == ("FirstAsBait", ("r1",))
    api.register_planner("first", FirstAsBait)
    assert np.array_equal(api.run_trial(scenario, "first").robot_poses, run.robot_poses)
    assert api.run_trial(scenario, FirstAsBait(), steps=1).planner == "first"


def test_a_run_gives_the_tables_that_it_saves(run, tmp_path):
    folder = api.save_run(run, tmp_path / "run")
    assert api.load_run(folder).planner == "FirstAsBait"
    for name, table in api.tables_of(run).items():
        saved = pd.read_csv(folder / f"{name}.csv").fillna({"target": ""})
        pd.testing.assert_frame_equal(table, saved)


def test_a_run_gives_a_figure_that_a_notebook_shows(run):
    assert api.figure_of(run, step=3)._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda s, r: api.plan("paper"), "load_scenario gives, not the name 'paper'"),
        (lambda s, r: api.run_trial("lab.yaml"), "not the name 'lab.yaml'"),
        (lambda s, r: api.score("paper", {}), "must be a Scenario"),
        (lambda s, r: api.solve_exhaustively("paper"), "must be a Scenario"),
        (lambda s, r: api.score(s, "controls.json"), "controls must be a dict"),
        (lambda s, r: api.plan(s, FirstAsBait), r"MyPlanner\(\), not the class FirstAsBait"),
        (lambda s, r: api.run_trial(s, FirstAsBait), "not the class FirstAsBait"),
        (lambda s, r: api.register_planner("x", FirstAsBait()), "subclass of Planner"),
        (lambda s, r: api.register_sensor("x", FirstAsBait), "subclass of Sensor"),
        (lambda s, r: api.register_planner(FirstAsBait, "x"), "name must be text"),
        (lambda s, r: api.error_summary(r), "must be a list of runs"),
        (lambda s, r: api.error_summary(["runs/first"]), "load_run gives"),
        (lambda s, r: api.safety_summary([]), "empty"),
        (lambda s, r: api.save_run("runs/first", r), "run must be a Run"),
        (lambda s, r: api.load_run(r), "must be a name or a path"),
        (lambda s, r: api.load_scenario(s), "must be a name or a path"),
        (lambda s, r: api.figure_of("runs/first"), "must be a Run"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(scenario, run, call, complaint):
    with pytest.raises(api.InputError, match=complaint):
        call(scenario, run)
