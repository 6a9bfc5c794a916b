"""Arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from resilient_planner.scenario.schema import Scenario

ScenarioFile = Annotated[
    str, typer.Argument(metavar="FILE", help="A scenario file, or an example's name such as paper.")
]
PlannerName = Annotated[
    str | None,
    typer.Option(
        "--planner", help="maxmin, bait, sequential or a plug-in. Default: the scenario's."
    ),
]
Steps = Annotated[
    int | None, typer.Option("--steps", min=1, help="Steps to run. Default: the scenario's.")
]
Seed = Annotated[
    int | None, typer.Option("--seed", min=0, help="Random seed. Default: the scenario's.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
OutFolder = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="A new folder in which to save the run.")
]


def open_scenario(file: str, **options: object) -> "Scenario":
    """The scenario, with those options that were given in place of its own keys. Shows warnings."""
    from resilient_planner.cli.output import print_warnings
    from resilient_planner.scenario.advice import located_advice
    from resilient_planner.scenario.loading import find_scenario, load_scenario

    changes = {key: value for key, value in options.items() if value is not None}
    as_written = load_scenario(file)
    scenario = as_written.with_changes(**changes)
    print_warnings(located_advice(as_written, find_scenario(file)))
    return scenario
