"""How `simulate` and `up` tell of their runs."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from resilient_planner.cli.output import notices, print_table
from resilient_planner.simulation.record import Run, error_summary, finite_or_none, safety_summary
from resilient_planner.simulation.track_scores import track_summary

_ROWS = {
    "mean_rmse": ("Mean RMSE", "{:.3f} m"),
    "peak_rmse": ("Peak RMSE", "{:.3f} m"),
    "mean_entropy": ("Mean entropy per target", "{:.3f} nats"),
    "mean_gospa": ("Mean GOSPA", "{:.3f} m"),
    "missed_tracks": ("Missed tracks per step", "{:.2f}"),
    "false_tracks": ("False tracks per step", "{:.2f}"),
    "identity_switches": ("Identity switches", "{:.4g}"),
    "mean_worst_case_gain": ("Mean worst-case gain", "{:.2f}"),
    "missed_plans": ("Missed plans", "{}"),
    "unfinished_rounds": ("Unfinished rounds", "{}"),
    "closest_approach": ("Closest approach of two robots", "{:.2f} m"),
    "safety_stops": ("Safety stops", "{}"),
    "held_seconds": ("Time held", "{}"),
    "attacked_share": ("Steps under attack", "{:.0%}"),
    "rounds": ("Most rounds of communication", "{}"),
    "bytes_per_planning": ("Radio bytes per planning round", "{:,}"),
}
_MOST_HELD_SHARE = 0.05
_MOST_NAMED = 4


def summarise(runs: Sequence[Run]) -> dict[str, Any]:
    for run in runs:
        _warn_of_holds(run)
    plannings = [planning for run in runs for planning in run.plannings]
    return {
        "planner": runs[0].planner,
        "steps": len(runs[0].squared_errors) - 1,
        "trials": len(runs),
        "seed": runs[0].seed,
        **finite_or_none(error_summary(runs)),
        **track_summary(runs),
        "mean_worst_case_gain": fmean(planning.worst_case_gain for planning in plannings),
        "missed_plans": sum(run.missed_plans for run in runs),
        "unfinished_rounds": sum(run.unfinished_rounds for run in runs),
        **safety_summary(runs),
        "rounds": max(planning.rounds for planning in plannings),
        "bytes_per_planning": round(fmean(planning.bytes_sent for planning in plannings)),
    }


def print_summary(summary: dict[str, Any]) -> None:
    trials = f", {summary['trials']} trials" if summary["trials"] > 1 else ""
    held = sorted((summary["held_seconds"] or {}).items(), key=lambda item: -item[1])
    longest = ", ".join(f"{name} {time_s:.1f} s" for name, time_s in held[:_MOST_NAMED] if time_s)
    values = summary | {"held_seconds": longest or "none"}
    print_table(
        f"{summary['planner']}, {summary['steps']} steps{trials}",
        ["Measure", "Value"],
        [
            (label, form.format(values[key]))
            for key, (label, form) in _ROWS.items()
            if values[key] is not None
        ],
    )


def _warn_of_holds(run: Run) -> None:
    duration_s = (len(run.alive) - 1) * run.scenario.step
    for name, held_s in (safety_summary([run])["held_seconds"] or {}).items():
        if held_s > _MOST_HELD_SHARE * duration_s:
            text = f"warning: {name} was held for {held_s:.1f} s of {duration_s:g} s"
            notices.print(f"{text} (seed {run.seed})", soft_wrap=True)
