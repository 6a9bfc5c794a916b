"""What the commands that run or compare many trials share."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from resilient_planner.cli.output import notices, print_table, progress_bar

if TYPE_CHECKING:
    from resilient_planner.simulation.sweep_results import TrialResult
    from resilient_planner.simulation.sweep_trials import Trial

INTERRUPTED_EXIT_CODE = 130

Workers = Annotated[
    int | None, typer.Option("--workers", min=1, help="Local processes. Default: one per core.")
]
DaskAddress = Annotated[
    str | None,
    typer.Option("--dask", metavar="ADDRESS", help="Run on this Dask scheduler: tcp://HOST:PORT."),
]


def run_with_progress(
    trials: Sequence["Trial"], out: Path, workers: int | None, dask_address: str | None
) -> list["TrialResult"]:
    from resilient_planner.simulation.sweep import TrialsFailedError, run_sweep

    kept = f"Finished trials are saved in {out}; repeat the command to run the rest."
    try:
        with progress_bar() as progress:
            task = progress.add_task("Trials", total=len(trials))

            def show(done: int, total: int) -> None:
                progress.update(task, completed=done)
                # A log file shows no bar until the end.
                if not notices.is_terminal and done < total:
                    notices.print(f"{done} of {total} trials saved")

            return run_sweep(trials, out, workers, dask_address, show)
    except KeyboardInterrupt:
        notices.print(f"Stopped. {kept}", soft_wrap=True)
        raise typer.Exit(INTERRUPTED_EXIT_CODE) from None
    except TrialsFailedError as error:
        notices.print(f"error: {error}\n{kept}", soft_wrap=True)
        raise typer.Exit(1) from None


def print_comparison(results: Sequence["TrialResult"]) -> None:
    from resilient_planner.simulation.sweep_results import compare, comparison_text

    print_table("Means ± 95% confidence intervals", *comparison_text(compare(results)))


def comparison_json(results: Sequence["TrialResult"]) -> list[dict[str, Any]]:
    from resilient_planner.simulation.sweep_results import compare

    return [
        {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in vars(row).items()
        }
        for row in compare(results)
    ]
