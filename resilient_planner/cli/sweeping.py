"""What the commands that run or compare many trials share."""

import math
import traceback
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from resilient_planner.cli.output import notices, print_warnings, progress_bar
from resilient_planner.cli.output import results as console
from resilient_planner.model.errors import InputError

if TYPE_CHECKING:
    from resilient_planner.experiments.sweep.results import TrialResult
    from resilient_planner.experiments.sweep.trials import TrialSpec

INTERRUPTED_EXIT_CODE = 130

Workers = Annotated[
    int | None, typer.Option("--workers", min=1, help="Local processes. Default: one per core.")
]
DaskAddress = Annotated[
    str | None,
    typer.Option("--dask", metavar="ADDRESS", help="Run on this Dask scheduler: tcp://HOST:PORT."),
]
Planners = Annotated[
    list[str] | None,
    typer.Option(
        "--planner", metavar="P,P", help="Planners to compare. Default: sequential,bait,maxmin."
    ),
]


def planner_names(given: list[str] | None) -> list[str]:
    from resilient_planner.experiments.sweep.results import BUILT_IN_PLANNERS
    from resilient_planner.planning.planners import PLANNERS

    names = [name.strip() for text in given or BUILT_IN_PLANNERS for name in text.split(",")]
    for name in names:
        PLANNERS.get(name)
    return list(dict.fromkeys(names))


def run_with_progress(
    trials: Sequence["TrialSpec"], out: Path, workers: int | None, dask_address: str | None
) -> list["TrialResult"]:
    from resilient_planner.experiments.sweep.runner import TrialsFailedError, run_sweep
    from resilient_planner.scenario.advice import advice

    # The trials' own scenarios, since a setting may cause or cure a warning.
    scenarios = {id(trial.scenario): trial.scenario for trial in trials}.values()
    print_warnings(dict.fromkeys(str(doubt) for each in scenarios for doubt in advice(each)))
    kept = f"Finished trials are saved in {out}; repeat the command to run the rest."
    try:
        with progress_bar() as progress:
            task = progress.add_task("Trials", total=len(trials), visible=False)

            def show(done: int, total: int) -> None:
                progress.update(task, completed=done, visible=True)
                # A log file shows no bar until the end.
                if not notices.is_terminal and done < total:
                    notices.print(f"{done} of {total} trials saved")

            return run_sweep(trials, out, workers, dask_address, show)
    except KeyboardInterrupt:
        notices.print(f"Stopped. {kept}", soft_wrap=True)
        raise typer.Exit(INTERRUPTED_EXIT_CODE) from None
    except TrialsFailedError as error:
        if isinstance(error.__cause__, InputError):
            raise InputError(f"{error}\n{kept}") from None
        # Whoever wrote the planner that failed needs to see where.
        traceback.print_exception(error.__cause__)
        notices.print(f"error: {error}\n{kept}", soft_wrap=True)
        raise typer.Exit(1) from None


def print_comparison(results: Sequence["TrialResult"]) -> None:
    from resilient_planner.experiments.sweep.results import compare, comparison_text

    headings, rows = comparison_text(compare(results))
    # Settings can be long, so each stands above its rows, and a row fits in 80 columns.
    labels = [row.pop(0) for row in rows] if headings[0] == "Settings" else [""] * len(rows)
    headings = headings[-len(rows[0]) :]
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        return "  ".join([cells[0].ljust(widths[0]), *map(str.rjust, cells[1:], widths[1:])])

    show = partial(console.print, soft_wrap=True)
    show(line(headings), style="bold")
    for previous, label, row in zip(["", *labels], labels, rows, strict=False):
        if label != previous:
            show(f"\n{label}", style="cyan")
        show(line(row))
    if any("±" in cell for row in rows for cell in row):
        show("\n± is a 95% confidence interval; vs sequential is paired by seed.", style="dim")


def comparison_json(results: Sequence["TrialResult"]) -> list[dict[str, Any]]:
    from resilient_planner.experiments.sweep.results import compare

    return [
        {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in vars(row).items()
        }
        for row in compare(results)
    ]
