"""Figures as PNG or PDF, by the file's suffix. They need no display and leave pyplot alone."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from resilient_planner.experiments.sweep.results import (
    TrialResult,
    by_planner,
    by_settings,
    compare,
    describe,
)
from resilient_planner.experiments.sweep.trials import file_name
from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import FloatArray
from resilient_planner.report import style
from resilient_planner.report.curves import QUANTITIES, band
from resilient_planner.report.map_figure import draw_map, map_title
from resilient_planner.report.own_looks import OwnFigure, own_looks
from resilient_planner.simulation.record import Run
from resilient_planner.simulation.storage import load_run
from resilient_planner.simulation.track_scores import all_tracks, track_scores

FORMATS = ("png", "pdf")
_MAP_HEIGHT_INCHES = 5.4


def save_all(results: Sequence[TrialResult], directory: Path, step: int | None) -> list[Path]:
    """In every format: the overview of a single run, or the comparison and curves of several."""
    if len(results) == 1:
        run = load_run(results[0].directory)
        return [save_overview(run, directory / f"overview.{suffix}", step) for suffix in FORMATS]
    paths = [save_comparison(results, directory / f"comparison.{suffix}") for suffix in FORMATS]
    for label, group in by_settings(results).items():
        stem = file_name(f"curves-{label}" if label else "curves")
        paths += [save_curves({label: group}, directory / f"{stem}.{suffix}") for suffix in FORMATS]
    return paths


def save_overview(run: Run, path: str | Path, step: int | None = None) -> Path:
    return _save(overview_figure(run, step), path)


def overview_figure(run: Run, step: int | None = None) -> Figure:
    """The map at one step beside the errors and attacks of the whole run.

    The default step lies a third of the way into the last plans, where there is most to see.
    """
    scenario, last = run.scenario, len(run.robot_poses) - 1
    step = _telling_step(run) if step is None else step
    if not 0 <= step <= last:
        raise InputError(f"the run has steps 0 to {last}, and no step {step}")
    arena = scenario.arena
    map_inches = float(np.clip(_MAP_HEIGHT_INCHES * np.ptp(arena.x) / np.ptp(arena.y), 3.5, 9))
    with _figure((map_inches + 6.2, _MAP_HEIGHT_INCHES + 1.1)) as figure:
        panels = figure.subplot_mosaic(
            [["map", "rmse"], ["map", "entropy"], ["map", "attacks"]],
            width_ratios=(map_inches, 4.8),
            height_ratios=(1.3, 1, 0.8),
        )
        legend = draw_map(panels["map"], run, step)
        figure.legend_outside("lower center", handles=legend, ncols=len(legend), fontsize=8.5)
        panels["map"].set_title(map_title(run, step))
        if last:
            _draw_errors(panels["rmse"], panels["entropy"], run)
        _draw_attacks(panels["attacks"], run)
        for name in ("rmse", "entropy", "attacks"):
            panels[name].axvline(step * scenario.step, color=style.MUTED, lw=0.8, ls=":")
            panels[name].set_xlim(0, max(last, 1) * scenario.step)
            panels[name].tick_params(labelbottom=name == "attacks")
    return figure


def save_curves(panels: Mapping[str, Sequence[TrialResult]], path: str | Path) -> Path:
    """A column per titled group: each planner's mean over the trials, in a min-max band."""
    colours = style.planner_colours(trial.planner for group in panels.values() for trial in group)
    with _figure((1.2 + 4.6 * len(panels), 5.6)) as figure:
        grid = figure.subplots(len(QUANTITIES), len(panels), sharex="col", squeeze=False)
        for column, (title, group) in zip(grid.T, panels.items(), strict=True):
            for axes, (quantity, label) in zip(column, QUANTITIES.items(), strict=True):
                for planner, trials in by_planner(group).items():
                    times, low, mean, high = band(trials, quantity)
                    axes.fill_between(times, low, high, color=colours[planner], alpha=0.16, lw=0)
                    axes.plot(times, mean, color=colours[planner], lw=1.4, label=planner)
                axes.set_ylabel(label)
                axes.margins(x=0)
            column[0].set_title(title, wrap=True)
            column[0].set_ylim(bottom=0)
            column[-1].set_xlabel("Time (s)")
        _planner_legend(figure, "Mean over the trials, between the least and the greatest")
    return _save(figure, path)


def save_comparison(results: Sequence[TrialResult], path: str | Path) -> Path:
    """Bars of `mean_rmse` per setting and planner, with 95% confidence intervals."""
    rows = compare(results)
    labels = list(dict.fromkeys(describe(row.settings) for row in rows))
    planners = list(by_planner(results))
    colours, thickness = style.planner_colours(planners), 0.8 / len(planners)
    with _figure((7.5, min(1.5 + 0.22 * len(labels) * (len(planners) + 1), 100))) as figure:
        axes = figure.subplots()
        for slot, planner in enumerate(planners):
            own = [row for row in rows if row.planner == planner]
            axes.barh(
                [labels.index(describe(row.settings)) + (slot + 0.5) * thickness for row in own],
                [row.mean_rmse for row in own],
                xerr=[row.mean_rmse_ci95 or 0.0 for row in own],
                height=thickness * 0.9,
                color=colours[planner],
                error_kw={"ecolor": style.INK, "elinewidth": 0.9},
                label=planner,
            )
        axes.set_yticks(np.arange(len(labels)) + 0.4, labels, color=style.INK)
        axes.set(xlabel="Mean RMSE (m), with its 95% confidence interval", xlim=(0, None))
        axes.invert_yaxis()
        axes.grid(False, axis="y")
        _planner_legend(figure, None)
    return _save(figure, path)


@contextmanager
def _figure(size_inches: tuple[float, float]) -> Iterator[OwnFigure]:
    with own_looks():
        yield OwnFigure(figsize=size_inches, layout="constrained")


def _save(figure: Figure, path: str | Path) -> Path:
    path = Path(path)
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError(f"cannot draw {path}: its name must end in .png or .pdf")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150)
    return path


def _telling_step(run: Run) -> int:
    last = len(run.robot_poses) - 1
    starts = [planning.step for planning in run.plannings if planning.step < last]
    return min(starts[-1] + max(run.scenario.horizon // 3, 1), last) if starts else last


def _draw_errors(rmse: Axes, entropy: Axes, run: Run) -> None:
    result, colour = TrialResult.of(run), style.robot_colour(0)
    # Step 0 is the prior, which the titles' figures leave out.
    errors, entropies = result.rmse_curve[1:], result.entropy_curve[1:]
    times = np.arange(1, len(errors) + 1, dtype=np.float64) * result.step_s
    title = f"Position error: mean {result.mean_rmse:.3g} m, peak {result.peak_rmse:.3g} m"
    label = QUANTITIES["rmse"]
    if run.scenario.expected_unlisted():
        # The errors of the targets that have tracks say nothing of those that have none.
        _draw_counts(entropy, run, times)
        if result.mean_gospa is None:
            rmse.set(title="No truth to compare with", yticks=[])
            return
        errors, label = track_scores(run).gospa_m[1:], "GOSPA (m)"
        title = f"GOSPA: mean {result.mean_gospa:.3g} m, peak {errors.max():.3g} m"
    else:
        entropy.plot(times, entropies, color=style.ESTIMATE, linewidth=1.3)
        entropy.set_title(f"Uncertainty: mean {result.mean_entropy:.3g} nats per target")
        entropy.set_ylabel(QUANTITIES["entropy"])
    rmse.fill_between(times, errors, color=colour, alpha=0.12, linewidth=0)
    rmse.plot(times, errors, color=colour, linewidth=1.3)
    rmse.plot(times[errors.argmax()], errors.max(), "o", color=colour, ms=3.5, clip_on=False)
    rmse.set(title=title, ylabel=label, ylim=(0, None))


def _draw_counts(axes: Axes, run: Run, times_s: FloatArray) -> None:
    if run.scenario.targets:
        present = np.isfinite(run.target_states[1:, :, 0]).sum(axis=1)
        axes.step(times_s, present, color=style.INK, linewidth=1.0)
    held = np.bincount(all_tracks(run).steps, minlength=len(times_s) + 1)[1:]
    axes.step(times_s, held, color=style.ESTIMATE, linewidth=1.3)
    title = "Tracks (green) and targets" if run.scenario.targets else "Tracks"
    axes.set(title=title, ylabel="Number", ylim=(0, None))
    axes.locator_params(axis="y", integer=True)


def _draw_attacks(axes: Axes, run: Run) -> None:
    names, step_s = [robot.name for robot in run.scenario.robots], run.scenario.step
    states = np.where(run.alive, run.attacked, 2).T
    axes.imshow(
        to_rgba_array([style.FLOOR, style.ATTACKED, style.MUTED])[states],
        extent=(-step_s, (len(run.alive) - 1) * step_s, len(names) - 0.5, -0.5),
        aspect="auto",
        interpolation="nearest",
    )
    axes.hlines(
        np.arange(len(names)) + 0.5, 0, len(run.alive) * step_s, "white", lw=10 / len(names)
    )
    every = -(-len(names) // 10)
    axes.set_yticks(range(0, len(names), every), names[::every], fontsize=7)
    axes.set(
        xlabel="Time (s)", title="Attacked (red)" + ("" if run.alive.all() else ", down (grey)")
    )
    axes.grid(False)


def _planner_legend(figure: OwnFigure, title: str | None) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend_outside(
        "lower center",
        handles=list(entries.values()),
        labels=list(entries),
        ncols=len(entries),
        title=title,
    )
