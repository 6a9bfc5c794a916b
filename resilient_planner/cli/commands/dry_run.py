"""`resilient-planner dry-run`."""

import math
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from resilient_planner.cli.options import (
    AsJson,
    OutFolder,
    PlannerName,
    ScenarioFile,
    Steps,
    open_scenario,
)
from resilient_planner.model.errors import InputError

if TYPE_CHECKING:
    from resilient_planner.ros.stand_ins.dry_run import DryRun
    from resilient_planner.scenario.schema import Scenario

Faults = Annotated[
    list[str] | None,
    typer.Option(
        "--fault",
        metavar="NAME:FAULT@SECONDS",
        help="Rehearse a fault, such as r1:frozen@10, that many seconds into the mission.",
    ),
]
Manual = Annotated[bool, typer.Option("--manual", help="Wait for your own `start` command.")]


def register(app: typer.Typer) -> None:
    app.command("dry-run")(dry_run)


def dry_run(
    file: ScenarioFile,
    planner: PlannerName = None,
    steps: Steps = None,
    faults: Faults = None,
    manual: Manual = False,
    out: OutFolder = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show the nodes' logs.")] = False,
    as_json: AsJson = False,
) -> None:
    """Fly the hardware mission in real time, against stand-ins for the robots and their poses."""
    from resilient_planner.cli.output import notices, print_json
    from resilient_planner.ros.supervisor import require_ros
    from resilient_planner.simulation.memory import require_an_end

    scenario = open_scenario(file, planner=planner, steps=steps)
    require_an_end(scenario)
    timed_faults = [_timed_fault(scenario, text) for text in faults or ()]
    require_ros()

    from resilient_planner.estimation.compile_notice import watch_compiling
    from resilient_planner.ros.processes.team import Team
    from resilient_planner.ros.stand_ins.dry_run import DryRun
    from resilient_planner.ros.up import TeamFailedError
    from resilient_planner.scenario.saving import save_scenario
    from resilient_planner.simulation.record import error_summary
    from resilient_planner.simulation.storage import load_run, require_unused
    from resilient_planner.team.scan_history import Inference

    if out is not None:
        require_unused(out)
    watch_compiling()
    Inference(scenario.mission()).warm_up()
    with tempfile.TemporaryDirectory(prefix="resilient-planner-") as scratch:
        folder = out.resolve() if out else Path(scratch, "run")
        flight = DryRun(Team(scenario, save_scenario(scenario, Path(scratch))), notices.print)
        try:
            flight.fly(str(folder), timed_faults, manual, "info" if verbose else "error")
        except TeamFailedError as error:
            notices.print(f"error: {error}")
            raise typer.Exit(1) from None
        summary = _summarise(flight)
        # Nothing is saved of a mission that never began.
        has_run = folder.is_dir() and any(folder.iterdir())
        if has_run:
            run = load_run(folder)
            summary |= error_summary([run]) | {"missed_plans": run.missed_plans}
    (print_json if as_json else _print_summary)(summary)
    if not has_run:
        raise typer.Exit(1)


def _timed_fault(scenario: "Scenario", text: str) -> tuple[float, str]:
    from resilient_planner.ros.stand_ins.faults import parse_fault

    fault, _, seconds = text.partition("@")
    parse_fault(scenario, fault)
    try:
        time_s = float(seconds)
    except ValueError:
        time_s = math.nan
    if not 0 <= time_s < math.inf:
        raise InputError(f"fault {text!r}: end it with @SECONDS, such as {fault}@10")
    return time_s, fault


def _summarise(flight: "DryRun") -> dict[str, Any]:
    robots = {
        name: {
            "max_path_error": max(track.errors_m, default=None),
            "rms_path_error": math.hypot(*track.errors_m) / math.sqrt(len(track.errors_m))
            if track.errors_m
            else None,
            "states": track.states,
            "reason": track.reason,
        }
        for name, track in flight.tracks.items()
    }
    closest_m = flight.closest_m if math.isfinite(flight.closest_m) else None
    return {
        "ending": flight.ending,
        "robots": robots,
        "closest_approach": closest_m,
        "longest_pose_gap": flight.longest_gap_s,
    }


def _print_summary(summary: dict[str, Any]) -> None:
    from resilient_planner.cli.output import print_table, results

    def metres(value: float | None) -> str:
        return "none" if value is None else f"{value:.3f} m"

    print_table(
        f"Dry run: {summary['ending']}",
        ["Robot", "Largest path error", "RMS", "Holds", "At the end"],
        [
            (
                name,
                metres(robot["max_path_error"]),
                metres(robot["rms_path_error"]),
                str(robot["states"].count("holding")),
                ": ".join(filter(None, [*robot["states"][-1:], robot["reason"]])),
            )
            for name, robot in summary["robots"].items()
        ],
    )
    results.print(f"Closest approach of two robots: {metres(summary['closest_approach'])}")
    results.print(f"Longest gap between two poses: {summary['longest_pose_gap']:.2f} s")
    if "mean_rmse" in summary:
        rmse, missed = metres(summary["mean_rmse"]), summary["missed_plans"]
        results.print(f"Mean RMSE of the targets: {rmse}. Missed plans: {missed}")
