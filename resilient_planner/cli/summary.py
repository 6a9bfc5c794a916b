"""How `simulate` and `up` tell of their runs."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from resilient_planner.cli.output import print_table
from resilient_planner.simulation.record import Run, error_summary

_ROWS = {
    "mean_rmse": ("Mean RMSE", "{:.3f} m"),
    "peak_rmse": ("Peak RMSE", "{:.3f} m"),
    "mean_entropy": ("Mean entropy per target", "{:.3f} nats"),
    "mean_worst_case_gain": ("Mean worst-case gain", "{:.2f}"),
    "missed_plans": ("Missed plans", "{}"),
    "rounds": ("Most rounds in a planning", "{}"),
    "bytes_per_planning": ("Radio bytes per planning", "{:,}"),
}


def summarise(runs: Sequence[Run]) -> dict[str, Any]:
    plannings = [planning for run in runs for planning in run.plannings]
    return {
        "planner": runs[0].planner,
        "steps": len(runs[0].squared_errors) - 1,
        "trials": len(runs),
        "seed": runs[0].seed,
        **error_summary(runs),
        "mean_worst_case_gain": fmean(planning.worst_case_gain for planning in plannings),
        "missed_plans": sum(run.missed_plans for run in runs),
        "rounds": max(planning.rounds for planning in plannings),
        "bytes_per_planning": round(fmean(planning.bytes_sent for planning in plannings)),
    }


def print_summary(summary: dict[str, Any]) -> None:
    trials = f", {summary['trials']} trials" if summary["trials"] > 1 else ""
    print_table(
        f"{summary['planner']}, {summary['steps']} steps{trials}",
        ["Measure", "Value"],
        [(label, form.format(summary[key])) for key, (label, form) in _ROWS.items()],
    )
