"""Arguments that several commands share."""

from typing import Annotated

import typer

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
