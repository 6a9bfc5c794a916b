import numpy as np
import pytest

from resilient_planner import api


@pytest.fixture(scope="module")
def paper():
    return api.load_scenario("paper")


def test_the_public_names():
    assert sorted(api.__all__) == [
        "Draft", "InputError", "MotionModel", "Offer", "Plan", "Planner", "Run", "Scenario",
        "Score", "Sensor", "TeamPlan", "error_summary", "figure_of", "gain", "is_legal",
        "load_run", "load_scenario", "opening_draft", "plan", "register_motion_model",
        "register_planner", "register_sensor", "run_trial", "safety_summary", "save_run", "score",
        "solve_exhaustively", "tables_of", "track_summary",
    ]  # fmt: skip
    assert all(hasattr(api, name) for name in api.__all__)


def test_scoring_a_plans_controls_gives_its_own_figures(paper):
    planned = api.plan(paper, "bait").score
    scored = api.score(paper, {name: u.tolist() for name, u in planned.controls.items()})
    assert scored.gain == pytest.approx(planned.gain)
    assert scored.worst_attack.robots == planned.worst_attack.robots
    assert scored.legal
    assert scored.separated


def test_any_controls_of_some_robots_can_be_scored(paper):
    score = api.score(paper, {"r4": np.tile([2.7, 0.01], (25, 1)), "r1": [[-9, 0]] * 25})
    assert score.gain > 0
    assert not score.legal
    assert score.worst_case_gain == 0
    assert score.poses["r4"].shape == (26, 3)


@pytest.mark.parametrize(
    ("controls", "message"),
    [
        ({"r9": [[1, 0]] * 25}, "no robot named 'r9'"),
        ({"r1": [[1, 0]] * 24}, "25 pairs"),
        ({"r1": [[1, np.nan]] * 25}, "finite"),
        ({"r1": [[1, "fast"]] * 25}, "25 pairs"),
    ],
)
def test_bad_controls_are_refused(paper, controls, message):
    with pytest.raises(api.InputError, match=message):
        api.score(paper, controls)


def test_the_exhaustive_optimum_is_at_least_what_a_planner_finds(paper):
    tiny = paper.with_changes(horizon=1, attacks=1)
    best = api.solve_exhaustively(tiny).worst_case_gain
    assert best >= api.plan(tiny).score.worst_case_gain - 1e-9 > 0
