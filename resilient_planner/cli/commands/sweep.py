"""`sweep`: compare planners over settings and seeded trials."""

from pathlib import Path
from typing import Annotated

import typer

from resilient_planner.cli.options import AsJson, ScenarioFile, Seed, Steps
from resilient_planner.cli.output import notices, print_json
from resilient_planner.cli.sweeping import (
    DaskAddress,
    Planners,
    Workers,
    comparison_json,
    planner_names,
    print_comparison,
    run_with_progress,
)
from resilient_planner.model.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(sweep)


def sweep(
    file: ScenarioFile,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="A new folder, or this sweep's own to resume it.")
    ],
    planner: Planners = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=V,V",
            help="Values for a scenario key, as in attacks=1,2,4 or robots.sensor.range=5,10. "
            "Repeat it for every combination.",
        ),
    ] = None,
    trials: Annotated[int, typer.Option(min=1, help="Seeds per setting and planner.")] = 10,
    steps: Steps = None,
    seed: Seed = None,
    workers: Workers = None,
    dask: DaskAddress = None,
    as_json: AsJson = False,
) -> None:
    """Compare planners over settings and seeded trials, on all cores or a Dask cluster."""
    from resilient_planner.experiments.sweep.settings import parse_choices
    from resilient_planner.experiments.sweep.trials import grid
    from resilient_planner.scenario.loading import load_scenario

    planners = planner_names(planner)
    choices = parse_choices(settings or [])
    if "steps" in choices and steps is not None:
        raise InputError("give --steps or --set steps, not both")
    wanted = grid(load_scenario(file), planners, choices, trials, seed, steps)
    results = run_with_progress(wanted, out, workers, dask)
    if as_json:
        print_json({"out": str(out), "runs": len(results), "rows": comparison_json(results)})
    else:
        print_comparison(results)
        notices.print(f"Saved in {out}; `resilient-planner report` replays it.", soft_wrap=True)
