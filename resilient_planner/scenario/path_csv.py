"""Reads a table of times and positions as spreadsheets, loggers and people write one."""

import csv
import itertools
import math
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import FloatArray
from resilient_planner.scenario.limits import MAX_CSV_BYTES, MAX_PATH_ROWS
from resilient_planner.scenario.mistakes import quoted
from resilient_planner.scenario.text import read_text

_DELIMITERS = (",", ";", "\t", "|", " ")
_MOST_TITLE_ROWS = 100
_LONGEST_LINE = 100_000
_CLOCK_TIME_S = 1e8
"""A first time beyond this is a date since 1970, and not a time into the mission."""
_LATEST_TIME_S = 1e10

_PER_SECOND = {"": 1, "s": 1, "sec": 1, "seconds": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_PER_METRE = {"": 1.0, "m": 1, "metres": 1, "meters": 1, "cm": 100, "mm": 1000}
_HEADING = re.compile(
    r"(?:(?P<t>t|time|timestamp|stamp)|(?:[\w./]*pos(?:ition)?[._ /])?(?P<axis>[xy]))"
    r"(?:[ _/]+(?P<suffix>[a-z]+)| *[(\[](?P<unit>[^)\]]*)[)\]])?"
)
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_COMMENT = re.compile(r" *#+( |$|[-+.0-9]|[^,;|\t]*$)")
"""Not every # begins one: a spreadsheet's #N/A or #REF! is a value that went missing."""
_GROUPED = re.compile(r"[-+]?[0-9]{1,3}([,. '])[0-9]{3}(\1[0-9]{3})*(?!\1)[.,][0-9]+")
_LIKE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


@dataclass(frozen=True)
class _Column:
    index: int
    heading: str
    per_unit: float
    """How many of the column's units make a second or a metre."""


@dataclass(frozen=True)
class _Header:
    delimiter: str
    width: int
    columns: tuple[_Column, ...]
    """Time, x and y."""


def read_path_csv(path: Path, max_rows: int) -> FloatArray:
    """Rows of seconds into the mission, and x and y in metres."""
    text = read_text(path, MAX_CSV_BYTES)
    if text.count("\n") > max_rows + 1:
        raise InputError(
            f"{path}: past the limit of {MAX_PATH_ROWS:,} rows in all paths together; "
            "one row for each step is enough"
        )
    lines = _lines(path, text)
    header = _find_header(path, lines)
    numbers = _Numbers(path, header.delimiter)
    values = array("d")
    for line, cells in _rows(path, lines, header.delimiter):
        if any(cells[header.width :]):
            raise InputError(
                f"{path}:{line}: more values than the header has columns; write decimals with a "
                "point, or separate the columns with semicolons"
            )
        row = [numbers.parse(cells, column, line) for column in header.columns]
        _check_time(path, line, row[0], values[-3] if values else -math.inf)
        values.extend(row)
    numbers.refuse_if_ambiguous()
    if not values:
        raise InputError(f"{path}: has no rows under its header; add a time, an x and a y")
    rows = np.array(values).reshape(-1, 3)
    if rows[0, 0] > _CLOCK_TIME_S:
        rows[:, 0] -= rows[0, 0]
    return rows


def _lines(path: Path, text: str) -> Iterator[tuple[int, str]]:
    for line, match in enumerate(re.finditer("(?m)^.*", text), start=1):
        if match.end() - match.start() > _LONGEST_LINE:
            raise InputError(f"{path}:{line}: the line is too long; put each row on its own line")
        if match[0].strip():
            yield line, match[0]


def _reader(texts: Iterable[str], delimiter: str, strict: bool) -> Iterator[list[str]]:
    if delimiter == " ":
        return ([cell.strip('"') for cell in text.split()] for text in texts)
    rows = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=strict)
    return ([cell.strip() for cell in cells] for cells in rows)


def _rows(
    path: Path, lines: Iterator[tuple[int, str]], delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, each with its first line. A quoted cell may span several."""
    spanned: list[int] = []

    def texts() -> Iterator[str]:
        for line, text in lines:
            if spanned or not _COMMENT.match(text):
                spanned.append(line)
                yield text + "\n"

    try:
        for cells in _reader(texts(), delimiter, strict=True):
            if any(cells):
                yield spanned[0], cells
            spanned.clear()
    except csv.Error as error:
        raise InputError(f"{path}:{spanned[0]}: {error}; check the quotes in this row") from None


def _find_header(path: Path, lines: Iterator[tuple[int, str]]) -> _Header:
    """Consumes the lines up to the first that names all three columns."""
    for line, text in itertools.islice(lines, _MOST_TITLE_ROWS):
        for delimiter in _DELIMITERS:
            headings = next(_reader([text.lstrip("#% ")], delimiter, strict=False), [])
            matches = [_match_heading(heading) for heading in headings]
            if {match[0] for match in matches if match} == {"t", "x", "y"}:
                columns = (_column(path, line, headings, matches, name) for name in "txy")
                width = max(index for index, heading in enumerate(headings) if heading) + 1
                return _Header(delimiter, width, tuple(columns))
    raise InputError(
        f"{path}:1: no header names the time, x and y columns; put the line t,x,y above the numbers"
    )


def _match_heading(heading: str) -> tuple[str, str] | None:
    """Which of t, x and y a heading names, and in what unit."""
    match = _HEADING.fullmatch(heading.lower()) if len(heading) < 100 else None
    if match is None:
        return None
    name = match["axis"] or "t"
    # A suffix that is no unit makes another quantity, such as x_velocity.
    if match["suffix"] and match["suffix"] not in _units(name):
        return None
    return name, (match["suffix"] or match["unit"] or "").strip()


def _units(name: str) -> dict[str, float]:
    return _PER_SECOND if name == "t" else _PER_METRE


def _column(
    path: Path, line: int, headings: list[str], matches: list[tuple[str, str] | None], name: str
) -> _Column:
    (index, unit), *others = [
        (index, match[1]) for index, match in enumerate(matches) if match and match[0] == name
    ]
    heading = headings[index]
    if others:
        both = f"{quoted(heading)} and {quoted(headings[others[0][0]])}"
        raise InputError(f"{path}:{line}: both {both} could be {name}; rename one of them")
    if unit not in _units(name):
        known = ", ".join(filter(None, _units(name)))
        raise InputError(f"{path}:{line}: {quoted(heading)}: unknown unit; use one of: {known}")
    return _Column(index, heading, _units(name)[unit])


def _check_time(path: Path, line: int, time_s: float, previous_s: float) -> None:
    if abs(time_s) > _LATEST_TIME_S:
        raise InputError(
            f"{path}:{line}: the time {time_s:g} cannot be in seconds; "
            "give the unit in the header, as in time_ms or time_ns"
        )
    if time_s <= previous_s:
        raise InputError(
            f"{path}:{line}: the time {time_s:.15g} is not after the one before it, "
            f"{previous_s:.15g}; sort the rows, drop repeats, and give each target its own file"
        )


class _Numbers:
    """Reads one file's numbers, all of which must use the same decimal mark."""

    def __init__(self, path: Path, delimiter: str) -> None:
        self._path = path
        self._first_with_mark: dict[str, tuple[int, str]] = {}
        # Spreadsheets separate columns by semicolons just where the comma is the decimal mark.
        self._comma_is_decimal = delimiter == ";"

    def parse(self, cells: list[str], column: _Column, line: int) -> float:
        text = cells[column.index] if column.index < len(cells) else ""
        text = text.replace("\N{MINUS SIGN}", "-")
        if grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        value = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
        if not math.isfinite(value):
            raise InputError(
                f"{self._path}:{line}: {column.heading}: found "
                f"{quoted(text) if text else 'nothing'}; write a finite number, without a unit "
                "or a thousands separator, or delete the row"
            )
        if "," in text:
            self._note_mark(",", line, text)
            self._comma_is_decimal = self._comma_is_decimal or not _LIKE_THOUSANDS.fullmatch(text)
        elif "." in text:
            self._note_mark(".", line, text)
        return value / column.per_unit

    def refuse_if_ambiguous(self) -> None:
        if "," in self._first_with_mark and not self._comma_is_decimal:
            line, text = self._first_with_mark[","]
            raise InputError(
                f"{self._path}:{line}: the comma in {text} may mark decimals or thousands; "
                f"write {text.replace(',', '.')} or {text.replace(',', '')}"
            )

    def _note_mark(self, mark: str, line: int, text: str) -> None:
        self._first_with_mark.setdefault(mark, (line, text))
        if len(self._first_with_mark) > 1:
            other_line, other = self._first_with_mark["," if mark == "." else "."]
            raise InputError(
                f"{self._path}:{line}: {quoted(text)} and, on line {other_line}, {quoted(other)} "
                "mix points and commas; use one decimal mark and no thousands separator"
            )
