"""`resilient-planner simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from resilient_planner.cli.options import (
    AsJson,
    OutFolder,
    PlannerName,
    ScenarioFile,
    Seed,
    Steps,
    open_scenario,
)


def register(app: typer.Typer) -> None:
    app.command()(simulate)


def simulate(
    file: ScenarioFile,
    planner: PlannerName = None,
    steps: Steps = None,
    trials: Annotated[int, typer.Option(min=1, help="Trial k uses the seed plus k.")] = 1,
    seed: Seed = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Run the closed loop in one process, without ROS."""
    scenario = open_scenario(file, planner=planner, steps=steps, seed=seed)

    from resilient_planner.cli.output import notices, print_json, progress_bar
    from resilient_planner.cli.summary import print_summary, summarise
    from resilient_planner.simulation.memory import require_memory
    from resilient_planner.simulation.storage import require_unused, save_run
    from resilient_planner.simulation.trial import run_trial

    require_memory(scenario, trials, saves=out is not None)
    if out is not None:
        require_unused(out)
    runs = []
    with progress_bar() as progress:
        task = progress.add_task("Simulating", total=trials * scenario.steps)
        for trial in range(trials):
            run = run_trial(
                scenario, seed=scenario.seed + trial, on_step=lambda: progress.advance(task)
            )
            runs.append(run)
            if out is not None:
                save_run(run, out if trials == 1 else Path(out, f"trial-{trial:03d}"))
    summary = summarise(runs)
    if as_json:
        print_json(summary)
    else:
        print_summary(summary)
    if out is not None:
        notices.print(f"Saved in {out}")
