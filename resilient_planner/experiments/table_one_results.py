"""The study's results beside the paper's, as tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import gmean

from resilient_planner.experiments.sweep.results import (
    BUILT_IN_PLANNERS,
    TrialResult,
    compare,
    half_interval,
)
from resilient_planner.experiments.table_one import ROWS
from resilient_planner.model.geometry import FloatArray

_BASELINE = BUILT_IN_PLANNERS[0]


@dataclass(frozen=True)
class Estimate:
    value: float
    ci95: tuple[float, float] | None
    """None for a single trial."""

    def __str__(self) -> str:
        interval = "" if self.ci95 is None else " ({:.2f} to {:.2f})".format(*self.ci95)
        return f"{self.value:.2f}{interval}"


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[list[str]]

    def markdown(self) -> str:
        lines = [self.headings, ["---"] * len(self.headings), *self.rows]
        return f"{self.title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def geometric_means(results: Sequence[TrialResult]) -> dict[str, Estimate]:
    """Each planner's `mean_rmse`, as a geometric mean over the rows."""
    return {planner: _over_rows(_errors(results, planner)) for planner in _planners(results)}


def ratios_to_baseline(results: Sequence[TrialResult]) -> dict[str, Estimate]:
    """Each geometric mean over that of `sequential`, paired by seed; none without that planner."""
    baseline, planners = _errors(results, _BASELINE), _planners(results)
    return {
        planner: _over_rows(_errors(results, planner), baseline)
        for planner in planners[1:]
        if _BASELINE in planners
    }


def tables(results: Sequence[TrialResult]) -> list[Table]:
    """Table I's two halves: the mean and the peak error."""
    cells = {(*row.settings.values(), row.planner): row for row in compare(results)}
    planners, means, peaks = _planners(results), [], []
    for row in ROWS:
        label = ", ".join(map(str, row.settings.values()))
        ours = [cells[(*row.settings.values(), planner)] for planner in planners]
        intervals = [_plus_minus(cell.mean_rmse, cell.mean_rmse_ci95) for cell in ours]
        means.append([label, *intervals, *_texts(row.paper_mean_rmse)])
        peaks.append([label, *_texts([*(cell.peak_rmse for cell in ours), *row.paper_peak_rmse])])
    paper = gmean([row.paper_mean_rmse for row in ROWS])
    means.append(["geometric mean", *map(str, geometric_means(results).values()), *_texts(paper)])
    if ratios := [str(ratio) for ratio in ratios_to_baseline(results).values()]:
        means.append(["share of non-resilient", "1", *ratios, "1", f"{paper[1] / paper[0]:.2f}"])
    headings = ["n, M, α", *planners, "paper, non-resilient", "paper, resilient"]
    return [
        Table("Mean RMSE in metres, with 95% confidence intervals", headings, means),
        Table("Peak RMSE in metres", headings, peaks),
    ]


def _planners(results: Sequence[TrialResult]) -> list[str]:
    """The built-in ones come first, in their usual order."""
    present = {result.planner for result in results}
    return [
        name for name in dict.fromkeys([*BUILT_IN_PLANNERS, *sorted(present)]) if name in present
    ]


def _errors(results: Sequence[TrialResult], planner: str) -> FloatArray:
    """(rows, seeds) of `mean_rmse`."""
    own = sorted((each for each in results if each.planner == planner), key=lambda each: each.seed)
    return np.array([[t.mean_rmse for t in own if t.settings == row.settings] for row in ROWS])


def _over_rows(errors: FloatArray, divisor: FloatArray | None = None) -> Estimate:
    """The geometric mean of the rows' means, with a jackknife interval over the seeds."""
    seeds = np.arange(errors.shape[1])

    def log_mean(kept: np.ndarray) -> float:
        below = 1.0 if divisor is None else divisor[:, kept].mean(axis=1)
        return float(np.log(errors[:, kept].mean(axis=1) / below).mean())

    whole = log_mean(seeds)
    left_out = [log_mean(np.delete(seeds, seed)) for seed in seeds] if len(seeds) > 1 else []
    half = half_interval([(len(seeds) - 1) * each for each in left_out])
    interval = None if half is None else (math.exp(whole - half), math.exp(whole + half))
    return Estimate(math.exp(whole), interval)


def _plus_minus(value: float, half_width: float | None) -> str:
    return f"{value:.2f}" + ("" if half_width is None else f" ± {half_width:.2f}")


def _texts(values: Sequence[float]) -> list[str]:
    return [f"{value:.2f}" for value in values]
