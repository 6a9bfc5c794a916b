"""`resilient-planner init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="The file to write.")] = Path(
        "scenario.yaml"
    ),
    example: Annotated[
        str | None,
        typer.Option("--example", metavar="NAME", help="Copy this shipped example and its data."),
    ] = None,
) -> None:
    """Write a commented scenario to start from, and a JSON Schema for your editor."""
    from resilient_planner.scenario.starter import write_starter

    for path in write_starter(file, example):
        print(f"Wrote {path}")
    name = shlex.quote(str(file))
    print(f"Edit it, then run:\n  resilient-planner check {name}")
    print(f"  resilient-planner simulate {name}")


def register(app: typer.Typer) -> None:
    app.command()(init)
