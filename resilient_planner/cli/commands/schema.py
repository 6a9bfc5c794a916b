"""`resilient-planner schema`."""

import typer


def schema() -> None:
    """Print the scenario file's JSON Schema, from which editors complete keys."""
    from resilient_planner.scenario.json_schema import json_schema_text

    print(json_schema_text(), end="")


def register(app: typer.Typer) -> None:
    app.command()(schema)
