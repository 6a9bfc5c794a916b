import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.made_up_runs import made_up_run

from resilient_planner.experiments.sweep.results import (
    TrialResult,
    compare,
    comparison_text,
    save_tables,
)
from resilient_planner.simulation.record import error_summary

RUNS = [made_up_run(seed=seed) for seed in range(4)]


def results(planner, errors_by_seed, **settings):
    return [
        dataclasses.replace(
            TrialResult.of(RUNS[0], settings), planner=planner, seed=seed, mean_rmse=error
        )
        for seed, error in errors_by_seed.items()
    ]


def test_a_row_agrees_with_the_summary_that_simulate_prints():
    (row,) = compare([TrialResult.of(run) for run in RUNS])
    for name, value in error_summary(RUNS).items():
        assert getattr(row, name) == pytest.approx(value)


def test_intervals_are_students_and_differences_are_paired_by_seed():
    baseline, better = [1.0, 5.0, 9.0], [0.9, 4.7, 8.8]
    shuffled = {2: better[2], 0: better[0], 7: 100.0, 1: better[1]}
    first, second = compare(
        results("maxmin", shuffled) + results("sequential", dict(enumerate(baseline)))
    )

    assert (first.planner, first.rmse_vs_sequential) == ("sequential", None)
    alone = stats.ttest_1samp(baseline, 0).confidence_interval()
    assert first.mean_rmse + first.mean_rmse_ci95 == pytest.approx(alone.high)
    paired = stats.ttest_rel(better, baseline).confidence_interval()
    half = second.rmse_vs_sequential_ci95
    np.testing.assert_allclose(second.rmse_vs_sequential + np.array([-half, half]), paired)


def test_settings_are_compared_apart_and_one_trial_has_no_interval():
    rows = compare(results("sequential", {0: 1.0}, attacks=1) + results("bait", {0: 3}, attacks=2))
    headings, cells = comparison_text(rows)
    assert "vs sequential" not in headings
    assert [line[:4] for line in cells] == [
        ["attacks=1", "sequential", "1", "1.00"],
        ["attacks=2", "bait", "1", "3.00"],
    ]


def test_saved_tables_keep_numbers_as_numbers_and_formulas_as_text(tmp_path):
    trials = results("bait", {0: 1.0, 1: 2.0}, offset=-1, label="=1+1")
    save_tables([dataclasses.replace(each, directory=tmp_path / "r") for each in trials], tmp_path)
    (row,) = pd.read_csv(tmp_path / "comparison.csv").to_dict("records")
    assert (row["offset"], row["label"], row["mean_rmse"]) == (-1, "'=1+1", 1.5)
    assert pd.read_csv(tmp_path / "trials.csv").seed.tolist() == [0, 1]
