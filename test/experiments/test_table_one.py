"""The layouts of the paper's study, and the arithmetic of its table."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from resilient_planner.experiments.sweep.results import TrialResult
from resilient_planner.experiments.table_one import ROWS, layout, study_trials
from resilient_planner.experiments.table_one_results import (
    geometric_means,
    ratios_to_baseline,
    tables,
)


def results_with(error_of, trials):
    """A whole study in which each trial's error is `error_of(row index, planner, seed)`."""
    return [
        TrialResult(row.settings, planner, seed, Path(), error, 3 * error, 0.0, 0, 0.5, None, None)
        for seed in range(trials)
        for index, row in enumerate(ROWS)
        for planner in ("sequential", "bait", "maxmin")
        for error in [error_of(index, planner, seed)]
    ]


@pytest.mark.parametrize("row", ROWS)
def test_a_layout_keeps_the_stated_assumptions(row):
    scenario = layout(row, seed=3)
    assert (len(scenario.robots), len(scenario.targets)) == (row.robots, row.targets)
    assert (scenario.attacks, scenario.attacker) == (row.attacks, "worst")
    assert (scenario.step, scenario.horizon, scenario.attack_effect) == (0.5, 25, "remove")
    places = [robot.start[:2] for robot in scenario.robots]
    places += [target.position for target in scenario.targets]
    assert 4 <= np.min(places) < np.max(places) <= 60
    for spec, target in zip(scenario.targets, scenario.mission().targets, strict=True):
        assert target.prior_mean == (*spec.position, 0, 0)
        assert (target.position_std_m, target.velocity_std_mps) == (0.5, 0.3)
        assert target.process_noise == 0.001


def test_planners_share_a_layout_and_seeds_do_not():
    trials = study_trials(trials=2, steps=50, first_seed=7, replan_every=5)
    assert len({trial.name for trial in trials}) == 9 * 3 * 2
    first_row = [trial for trial in trials if trial.settings == ROWS[0].settings]
    starts = {(trial.seed, trial.scenario.robots[0].start) for trial in first_row}
    assert len(starts) == len({start for _, start in starts}) == 2
    assert {trial.scenario.replan_every for trial in trials} == {5}


def test_the_geometric_mean_is_over_the_rows_means():
    factor = {"sequential": 1.0, "bait": 0.8, "maxmin": 0.5}
    results = results_with(lambda row, planner, seed: 2**row * factor[planner] * (1 + seed), 3)
    assert geometric_means(results)["maxmin"].value == pytest.approx(2**4 * 0.5 * 2)
    ratio = ratios_to_baseline(results)["maxmin"]
    assert [ratio.value, *ratio.ci95] == pytest.approx([0.5] * 3)


def test_the_interval_is_students_when_all_rows_agree():
    errors = np.random.default_rng(0).normal(2, 0.05, 10)
    estimate = geometric_means(results_with(lambda row, planner, seed: errors[seed], 10))["bait"]
    expected = stats.t.interval(0.95, 9, errors.mean(), stats.sem(errors))
    assert estimate.ci95 == pytest.approx(expected, abs=1e-3)


def test_one_trial_gives_a_table_without_intervals():
    means, peaks = tables(results_with(lambda row, planner, seed: 2.0, 1))
    assert "| 5, 10, 2 | 2.00 | 2.00 | 2.00 | 1.47 | 0.68 |" in means.markdown()
    assert "| geometric mean | 2.00 | 2.00 | 2.00 | 0.82 | 0.41 |" in means.markdown()
    assert "| 10, 10, 6 | 6.00 | 6.00 | 6.00 | 69.77 | 26.40 |" in peaks.markdown()
