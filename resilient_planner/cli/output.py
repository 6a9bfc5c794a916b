"""Results go to standard output, progress to standard error. Users' text is never markup."""

import codecs
import io
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

results = Console(markup=False, highlight=False, emoji=False)
notices = Console(markup=False, highlight=False, emoji=False, stderr=True)


_IN_ASCII = {"±": "+/-", "α": "alpha", "²": "^2", "³": "^3", "°": " deg", "…": "...", "×": "x"}


def fit_any_encoding() -> None:
    """Spell out what the terminal's encoding lacks, where Python would raise an error."""
    codecs.register_error("spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":
        # A byte of a file's name that Python could not decode goes out as it came in.
        return bytes([ord(character) - 0xDC00]), error.start + 1
    return _IN_ASCII.get(character, ascii(character)[1:-1]), error.start + 1


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def print_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(document, allow_nan=False))


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(*columns, title=title, title_justify="left")
    for row in rows:
        table.add_row(*row)
    results.print(table)


def progress_bar(auto_refresh: bool = True) -> Progress:
    """Refreshing by itself takes a thread."""
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=notices,
        auto_refresh=auto_refresh,
    )
