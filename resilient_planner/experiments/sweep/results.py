"""What is kept of each trial, and the table that compares planners."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from resilient_planner.model.geometry import FloatArray
from resilient_planner.simulation.record import Run, error_summary, mean_over, safety_summary
from resilient_planner.simulation.track_scores import FIGURES, track_summary

Settings = Mapping[str, Any]
"""What sets a row of the comparison apart, as JSON values: `{"attacks": 2}`."""

BUILT_IN_PLANNERS = ("sequential", "bait", "maxmin")
_SAFETY = ("closest_approach", "safety_stops", "held_seconds", "attacked_share")


@dataclass(frozen=True, eq=False)
class TrialResult:
    """A run's errors without its paths, small enough to hold thousands."""

    settings: Settings
    planner: str
    seed: int
    directory: Path
    """Where the run is saved, if it is."""
    mean_rmse: float
    peak_rmse: float
    mean_entropy: float
    missed_plans: int
    step_s: float
    rmse_curve: FloatArray
    """(S + 1,): the root-mean-square error over the targets."""
    entropy_curve: FloatArray
    """(S + 1,): the mean entropy per target."""
    closest_approach: float | None = None
    safety_stops: int | None = None
    held_seconds: Mapping[str, float] | None = None
    attacked_share: float = 0.0
    mean_gospa: float | None = None
    missed_tracks: float | None = None
    false_tracks: float | None = None
    identity_switches: float | None = None

    @classmethod
    def of(
        cls, run: Run, settings: Settings | None = None, directory: Path = Path()
    ) -> "TrialResult":
        figures: dict[str, Any] = {**error_summary([run]), **safety_summary([run])}
        figures |= track_summary([run])
        return cls(
            settings=settings or {},
            planner=run.planner,
            seed=run.seed,
            directory=directory,
            **figures,
            missed_plans=run.missed_plans,
            step_s=run.scenario.step,
            rmse_curve=np.sqrt(mean_over(run, run.squared_errors, 1)),
            entropy_curve=mean_over(run, run.entropies, 1),
        )


@dataclass(frozen=True)
class Comparison:
    """One planner under one setting. A `_ci95` is half a 95% interval, None for one trial."""

    settings: Settings
    planner: str
    trials: int
    mean_rmse: float
    mean_rmse_ci95: float | None
    peak_rmse: float
    mean_entropy: float
    mean_entropy_ci95: float | None
    missed_plans: int
    rmse_vs_sequential: float | None
    """The mean difference from `sequential` on the seeds that both ran; negative is better."""
    rmse_vs_sequential_ci95: float | None
    closest_approach: float | None
    safety_stops: int | None
    held_seconds: Mapping[str, float] | None
    attacked_share: float
    """These four are pooled as `safety_summary` pools them."""
    mean_gospa: float | None
    mean_gospa_ci95: float | None
    missed_tracks: float | None
    false_tracks: float | None
    identity_switches: float | None


def describe(settings: Settings) -> str:
    return ", ".join(f"{key}={_as_text(value)}" for key, value in settings.items())


def by_settings(results: Iterable[TrialResult]) -> dict[str, list[TrialResult]]:
    """Results under the description of their settings, in the order of first appearance."""
    groups = defaultdict(list)
    for result in results:
        groups[describe(result.settings)].append(result)
    return dict(groups)


def by_planner(results: Iterable[TrialResult]) -> dict[str, list[TrialResult]]:
    """Built-in planners come first, from the baseline to the default."""
    groups: dict[str, list[TrialResult]] = {name: [] for name in BUILT_IN_PLANNERS}
    for result in results:
        groups.setdefault(result.planner, []).append(result)
    return {planner: trials for planner, trials in groups.items() if trials}


def half_interval(samples: Sequence[float]) -> float | None:
    """Half the width of Student's 95% interval for the mean."""
    if len(samples) < 2:
        return None
    standard_error = np.std(samples, ddof=1) / math.sqrt(len(samples))
    return float(stdtrit(len(samples) - 1, 0.975) * standard_error)


def compare(results: Iterable[TrialResult]) -> list[Comparison]:
    rows = []
    for group in by_settings(results).values():
        planners = by_planner(group)
        baseline = {trial.seed: trial.mean_rmse for trial in planners.get("sequential", ())}
        rows += [
            _comparison(trials, {} if planner == "sequential" else baseline)
            for planner, trials in planners.items()
        ]
    return rows


def comparison_text(rows: Sequence[Comparison]) -> tuple[list[str], list[list[str]]]:
    """Headings and cells for people. A column that says nothing is left out."""
    columns = {
        "Settings": [describe(row.settings) for row in rows],
        "Planner": [row.planner for row in rows],
        "Trials": [str(row.trials) for row in rows],
        "Mean RMSE (m)": [_plus_minus(row.mean_rmse, row.mean_rmse_ci95) for row in rows],
        "vs sequential": [
            _plus_minus(row.rmse_vs_sequential, row.rmse_vs_sequential_ci95, "+") for row in rows
        ],
        "Peak (m)": [_plus_minus(row.peak_rmse, None) for row in rows],
        "Entropy (nats)": [_plus_minus(row.mean_entropy, row.mean_entropy_ci95) for row in rows],
        "GOSPA (m)": [_plus_minus(row.mean_gospa, row.mean_gospa_ci95) for row in rows],
        "Missed tracks": [_plus_minus(row.missed_tracks or None, None) for row in rows],
        "False tracks": [_plus_minus(row.false_tracks or None, None) for row in rows],
        "Switches": [
            f"{row.identity_switches:.3g}" if row.identity_switches else "" for row in rows
        ],
        "Missed plans": [str(row.missed_plans or "") for row in rows],
        "Closest (m)": [_plus_minus(row.closest_approach, None) for row in rows],
        "Safety stops": [str(row.safety_stops or "") for row in rows],
        "Longest held": [_longest_held(row.held_seconds or {}) for row in rows],
        "Attacked": [f"{row.attacked_share:.0%}" if row.attacked_share else "" for row in rows],
    }
    shown = {heading: cells for heading, cells in columns.items() if any(cells)}
    return list(shown), [list(cells) for cells in zip(*shown.values(), strict=True)]


def save_tables(results: Sequence[TrialResult], directory: Path) -> None:
    """Write trials.csv, a row per trial, and comparison.csv, a row per setting and planner."""
    per_trial = ("planner", "seed", "mean_rmse", "peak_rmse", "mean_entropy", "missed_plans")
    trials = [
        {"settings": result.settings}
        | {name: getattr(result, name) for name in per_trial}
        | {"run": result.directory.relative_to(directory).as_posix()}
        | {name: getattr(result, name) for name in (*_SAFETY, *FIGURES)}
        for result in results
    ]
    _save_table(trials, directory / "trials.csv")
    _save_table([vars(row) for row in compare(results)], directory / "comparison.csv")


def _comparison(trials: Sequence[TrialResult], baseline: Mapping[int, float]) -> Comparison:
    errors = [trial.mean_rmse for trial in trials]
    entropies = [trial.mean_entropy for trial in trials]
    changes = [trial.mean_rmse - baseline[trial.seed] for trial in trials if trial.seed in baseline]
    closest = [trial.closest_approach for trial in trials if trial.closest_approach is not None]
    held = [trial.held_seconds for trial in trials if trial.held_seconds is not None]
    is_known = len(held) == len(trials)
    scores = {name: [getattr(trial, name) for trial in trials] for name in FIGURES}
    is_scored = None not in scores["mean_gospa"]
    return Comparison(
        settings=trials[0].settings,
        planner=trials[0].planner,
        trials=len(trials),
        mean_rmse=float(np.mean(errors)),
        mean_rmse_ci95=half_interval(errors),
        peak_rmse=float(np.max([trial.peak_rmse for trial in trials])),
        mean_entropy=float(np.mean(entropies)),
        mean_entropy_ci95=half_interval(entropies),
        missed_plans=sum(trial.missed_plans for trial in trials),
        rmse_vs_sequential=float(np.mean(changes)) if changes else None,
        rmse_vs_sequential_ci95=half_interval(changes),
        closest_approach=min(closest, default=None) if is_known else None,
        safety_stops=sum(trial.safety_stops or 0 for trial in trials) if is_known else None,
        held_seconds=pd.DataFrame(held).mean().round(3).to_dict() if is_known else None,
        attacked_share=float(np.mean([trial.attacked_share for trial in trials])),
        mean_gospa_ci95=half_interval(scores["mean_gospa"]) if is_scored else None,
        **{name: float(np.mean(each)) if is_scored else None for name, each in scores.items()},
    )


def _longest_held(held_s: Mapping[str, float]) -> str:
    name = max(held_s, key=held_s.__getitem__, default="")
    return f"{name} {held_s[name]:.1f} s" if held_s.get(name) else ""


def _as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _plus_minus(value: float | None, half_width: float | None, sign: str = "") -> str:
    if value is None or math.isnan(value):
        return ""
    digits = 3 if abs(value) < 0.1 else 2
    text = f"{value:{sign}.{digits}f}"
    return text if half_width is None else f"{text} ± {half_width:.{digits}f}"


def _spreadsheet_text(text: str) -> str:
    """Keep a spreadsheet from taking a name for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _save_table(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    def cell(value: Any) -> Any:
        is_text = isinstance(value, str | list | dict)
        return _spreadsheet_text(_as_text(value)) if is_text else value

    records = [
        {key: cell(value) for key, value in {**row["settings"], **row}.items() if key != "settings"}
        for row in rows
    ]
    pd.DataFrame(records).to_csv(path, index=False, lineterminator="\n")
