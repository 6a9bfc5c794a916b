"""The entry point. Commands import what they need when they run, so `--help` stays quick."""

import importlib
import os
import pkgutil
import sys
from typing import Annotated

import typer

from resilient_planner import __version__
from resilient_planner.cli import commands
from resilient_planner.cli.output import fit_any_encoding
from resilient_planner.model.errors import InputError

BAD_INPUT_EXIT_CODE = 2


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


def _top_level(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Track targets with a robot team that survives the worst jamming or failures."""


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_top_level)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main() -> None:
    # Every matrix here is tiny; BLAS threads would only fight the other processes for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A notebook's `!` passes on a backend that matplotlib cannot load outside it.
    os.environ.pop("MPLBACKEND", None)
    fit_any_encoding()
    try:
        build_app()(prog_name="resilient-planner")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT_EXIT_CODE)
