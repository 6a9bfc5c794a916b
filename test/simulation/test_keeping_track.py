"""The filter, objective shaping and the planners together, in the closed loop."""

import numpy as np
import pytest

from resilient_planner.experiments.table_one import ROWS, layout
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.simulation.record import error_summary
from resilient_planner.simulation.trial import run_trial

FOUND_WITHIN_M = 1.0


def lone_robot(targets, **changes):
    return load_scenario("paper").with_changes(
        robots=[
            load_scenario("paper").robots[0].model_dump(exclude_unset=True)
            | {"start": (8.0, 8.0, 0.0)}
        ],
        targets=[{"name": f"t{index}"} | target for index, target in enumerate(targets)],
        attacks=0,
        **changes,
    )


def was_located(run):
    """(steps, M): where the filter is both sure and right."""
    is_sure = np.trace(run.position_covariances, axis1=2, axis2=3) < FOUND_WITHIN_M**2
    return is_sure & (run.squared_errors < FOUND_WITHIN_M**2)


def test_targets_with_no_prior_are_found_wherever_they_are():
    places = [(63, 63), (1, 30), (61, 5), (35, 30)]
    scenario = lone_robot([{"position": xy, "known": False, "static": True} for xy in places])
    assert was_located(run_trial(scenario, steps=500))[-1].all()


def test_a_target_that_has_left_its_mean_is_searched_for(tmp_path):
    """The filter expects it to stay put, but it has gone before the robot arrives."""
    (tmp_path / "walk.csv").write_text("t,x,y\n0,45,45\n2,45,45\n8,55,25\n500,55,25\n")
    target = {"path": str(tmp_path / "walk.csv"), "velocity_std": 0.05}
    assert was_located(run_trial(lone_robot([target]), steps=300))[-20:].all()


@pytest.mark.parametrize("replan_every", [25, 5])
def test_a_far_target_is_not_abandoned_for_a_near_one(replan_every):
    """The far one is four horizons' flight away."""
    far = {"position": (170, 20), "static": True, "position_std": 2.0}
    scenario = lone_robot([{"position": (10, 10)}, far], arena={"x": (0, 180), "y": (0, 30)})
    run = run_trial(scenario.with_changes(replan_every=replan_every), steps=500)
    assert was_located(run)[:, 1].any()


def test_a_target_that_cannot_be_found_does_not_cost_the_others():
    hidden = {"position": (30, 30), "known": False, "static": True}
    scenario = lone_robot(
        [{"position": (10, 10)}, hidden],
        arena={"x": (0, 40), "y": (0, 40)},
        obstacles=[{"circle": {"center": (30, 30), "radius": 1.5}}],
    )
    assert was_located(run_trial(scenario, steps=700))[450:, 0].mean() > 0.2


def test_targets_are_held_with_half_of_the_detections_missed():
    sensor = {"sensor": {"detection_probability": 0.5}}
    scenario = layout(ROWS[3], seed=500, robot_defaults=sensor)
    assert error_summary([run_trial(scenario, "bait", steps=200)])["mean_rmse"] < 1.5


def test_maxmin_tracks_better_than_sequential_under_attack():
    scenarios = [layout(ROWS[1], seed) for seed in (500, 501, 502)]
    sequential, maxmin = (
        error_summary([run_trial(each, planner, steps=250) for each in scenarios])["mean_rmse"]
        for planner in ("sequential", "maxmin")
    )
    assert maxmin < min(2.0, 0.7 * sequential)
