"""Planning quality against time, on one core: `python -m benchmarks.planning`."""

import argparse
import gc
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.planning_baseline import reduced_value_iteration
from benchmarks.planning_cases import cluttered, reference_cases, write_crowd
from resilient_planner import api
from resilient_planner.cli.output import print_table
from resilient_planner.planning.problem import Problem, prior_outlook

Row = tuple[str, str, str, str]
Curve = list[tuple[float, float]]
"""Mean seconds and mean gain."""

_SOLO_BUDGETS_S = (0.001, 0.002, 0.005, 0.02, 0.1, 0.3)
_TEAM_BUDGETS_S = (0.03, 0.1, 0.3, 1.0)
_BASELINE_DELTAS = (4.0, 3.0, 2.0, 1.5)


def _row(work: str, measured: float, relation: str, goal: float, unit: str = "") -> Row:
    met = measured >= goal if relation == "≥" else measured <= goal
    return work, f"{measured:.4g}{unit}", f"{relation} {goal:.4g}{unit}", "yes" if met else "NO"


class _Batch:
    """One planner's mean results on some scenarios."""

    def __init__(
        self, scenarios: Sequence[api.Scenario], planner: str, budget_s: float | None = None
    ) -> None:
        results = [api.plan(scenario, planner, budget_s=budget_s) for scenario in scenarios]
        self.gain = float(np.mean([result.score.gain for result in results]))
        self.worst_case = float(np.mean([result.score.worst_case_gain for result in results]))
        self.seconds = float(np.mean([result.planning_seconds for result in results]))
        self.longest_s = max(result.planning_seconds for result in results)


def _baseline(scenarios: Sequence[api.Scenario], delta: float) -> tuple[float, float]:
    points = []
    for scenario in scenarios:
        mission, (start,) = scenario.mission(), scenario.starts().values()
        problem, began = Problem(mission, prior_outlook(mission)), time.perf_counter()
        plan = reduced_value_iteration(problem, start, delta)
        points.append((time.perf_counter() - began, api.gain(problem, [plan] if plan else [])))
    seconds, gain = np.mean(points, axis=0)
    return seconds, gain


def _solo(figure: Figure) -> Iterator[Row]:
    scenarios, reference = reference_cases("solo")
    ours = {budget_s: _Batch(scenarios, "maxmin", budget_s) for budget_s in _SOLO_BUDGETS_S}
    baseline = [_baseline(scenarios, delta) for delta in _BASELINE_DELTAS]
    yield _row("Solo gain, 5 ms (goal: ARVI, 5 s)", ours[0.005].gain, "≥", reference["arvi_5s"])
    share = 100 * ours[0.1].gain / reference["best_known"]
    yield _row("Solo gain, 100 ms, of the best known", share, "≥", 97, "%")
    yield _row("Longest plan with a budget of 5 ms", 1e3 * ours[0.005].longest_s, "≤", 8, " ms")
    for delta, (seconds, gain) in zip(_BASELINE_DELTAS, baseline, strict=True):
        yield f"Solo gain, NumPy RVI, δ = {delta:g} m", f"{gain:.4g} in {seconds:.2g} s", "", ""
    seconds, gain = max(baseline, key=lambda point: point[1])
    as_good = [batch.seconds for batch in ours.values() if batch.gain >= gain]
    speed_up = f"{seconds / min(as_good):.0f}×" if as_good else "not reached"
    yield "Speed-up at the baseline's best gain", speed_up, "", ""

    authors = [(seconds, reference[f"arvi_{seconds:g}s"]) for seconds in (0.1, 1, 5)]
    curves = {
        "this search": [(batch.seconds, batch.gain) for batch in ours.values()],
        "RVI in NumPy": baseline,
        "ARVI in C++ (reference values)": authors,
    }
    _draw(figure, 1, "One robot: gain", curves, {"best known": reference["best_known"]})


def _team(figure: Figure) -> Iterator[Row]:
    scenarios, reference = reference_cases("team")
    usual = {planner: _Batch(scenarios, planner) for planner in reference}
    timed = {budget_s: _Batch(scenarios, "maxmin", budget_s) for budget_s in _TEAM_BUDGETS_S}
    for planner, batch in usual.items():
        work = f"Worst case, {planner}, default ({1e3 * batch.seconds:.0f} ms)"
        yield _row(work, batch.worst_case, "≥", reference[planner])
    yield _row("Worst case, maxmin, 1 s", timed[1].worst_case, "≥", 1.03 * reference["maxmin"])
    calm = timed[1].gain / _Batch(scenarios, "sequential", 1.0).gain
    yield _row("Its gain without attack / sequential's at 1 s", calm, "≥", 0.98)
    yield _row("Longest plan with a budget of 1 s", timed[1].longest_s, "≤", 1.202, " s")
    crowded = [cluttered(scenario, seed) for seed, scenario in enumerate(scenarios[::2])]
    slowdown = _Batch(crowded, "maxmin").seconds / _Batch(scenarios[::2], "maxmin").seconds
    yield _row("Time among 80 obstacles / without", slowdown, "≤", 3)

    curves = {"maxmin with a budget": [(b.seconds, b.worst_case) for b in timed.values()]}
    curves |= {f"{name}, default": [(b.seconds, b.worst_case)] for name, b in usual.items()}
    levels = {f"reference {name}": reference[name] for name in ("bait", "maxmin")}
    _draw(figure, 2, "Teams: worst-case gain", curves, levels)


def _run_plan(*arguments: str | Path) -> tuple[float, float, float]:
    """A whole process: its seconds, those of them spent planning, and its peak memory in MB."""
    command = [sys.executable, "-m", "resilient_planner", "plan", *map(str, arguments), "--json"]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        planning_s = json.load(process.stdout)["planning_seconds"]
        usage = os.wait4(process.pid, 0)[2]
    return time.perf_counter() - began, planning_s, usage.ru_maxrss / 1024


def _processes() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        small = write_crowd(Path(folder, "small.yaml"), 10, 2)
        large = write_crowd(Path(folder, "large.yaml"), 100, 20)
        small_s = np.median([_run_plan(small, "--planner", "bait")[1] for _ in range(3)])
        _, large_s, megabytes = _run_plan(large, "--planner", "bait")
        refining_s = _run_plan(large, "--planner", "maxmin")[1]
    yield _row(f"Time of bait, 100 × 100 ({large_s:.2f} s) / 10 × 10", large_s / small_s, "≤", 100)
    yield _row("Its peak memory", megabytes, "≤", 1000, " MB")
    yield "Time of maxmin, 100 × 100", f"{refining_s:.2g} s", "", ""
    whole_s = float(np.median([_run_plan("paper")[0] for _ in range(5)]))
    yield _row("`plan paper`, whole process", whole_s, "≤", 1.5, " s")


def _draw(
    figure: Figure, panel: int, title: str, curves: dict[str, Curve], levels: dict[str, float]
) -> None:
    axes = figure.add_subplot(1, 2, panel, title=title, xscale="log", xlabel="planning time (s)")
    for label, points in curves.items():
        axes.plot(*np.transpose(points), marker="o", label=label)
    for (label, level), dashes in zip(levels.items(), ("--", ":"), strict=False):
        axes.axhline(level, color="grey", linestyle=dashes, label=label)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, default=Path("runs", "gain-against-time.png"))
    plot = parser.parse_args().plot
    api.plan(api.load_scenario("paper"))
    # Or one collection among all that Numba has loaded would outlast the shorter budgets.
    gc.freeze()
    figure = Figure(figsize=(10, 4), layout="constrained")
    rows = [*_processes(), *_solo(figure), *_team(figure)]
    print_table("Planning", ("Work", "Measured", "Goal", "Met"), rows)
    plot.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(plot, dpi=120)
    print(f"Plot: {plot}")


if __name__ == "__main__":
    main()
