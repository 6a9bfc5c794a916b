"""Writes docs/commands.md from the command line's own help: `make docs`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from resilient_planner.cli.main import build_app

PAGE = Path(__file__).parents[1] / "docs" / "commands.md"
_OPENING = """\
# Commands

This page is generated from `resilient-planner --help` by `make docs`. Results go to standard
output, and progress to standard error. The exit code is 0 for success, 1 for a failure or a
refusal, and 2 for bad input.
"""


def commands(group: Any = None, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each command, under the words that call it."""
    group = group or typer.main.get_command(build_app())
    for name, command in sorted(group.commands.items()):
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


def page_text() -> str:
    sections = [_OPENING]
    for name, command in commands():
        rows = [_row(parameter) for parameter in command.params]
        table = ["", "| Argument | Meaning |", "|---|---|", *rows] if rows else []
        sections.append("\n".join([f"## {name}", "", " ".join(command.help.split()), *table, ""]))
    return "\n".join(sections)


def _row(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        usage = parameter.metavar or parameter.name.upper()
    else:
        value = "" if parameter.is_flag else f" {parameter.metavar or parameter.name.upper()}"
        usage = ", ".join(parameter.opts) + value
    notes = [parameter.help or ""]
    if parameter.required and parameter.param_type_name == "option":
        notes.append("Required.")
    elif parameter.default not in (None, "", False) and "Default" not in notes[0]:
        notes.append(f"Default: `{parameter.default}`.")
    meaning = " ".join(" ".join(notes).split()).replace("|", "\\|")
    return f"| `{usage}` | {meaning} |"


if __name__ == "__main__":
    PAGE.write_text(page_text())
