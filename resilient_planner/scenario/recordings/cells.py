"""Splits a text file into rows, cells and numbers."""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.mistakes import quoted
from resilient_planner.scenario.recordings.layout import Column

DELIMITERS = (",", ";", "\t", "|", " ")
_LONGEST_LINE = 100_000
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_COMMENT = re.compile(r" *#+( |$|[-+.0-9]|[^,;|\t]*$)")
"""Not every # begins one: a spreadsheet's #N/A or #REF! is a value that went missing."""
_GROUPED = re.compile(r"[-+]?[0-9]{1,3}([,. '])[0-9]{3}(\1[0-9]{3})*(?!\1)[.,][0-9]+")
_LIKE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


Lines = list[tuple[int, str]]
"""Lines that hold anything, each with its number."""


def numbered_lines(path: Path, text: str) -> Iterator[tuple[int, str]]:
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


def split_rows(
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


def split_line(text: str, delimiter: str) -> list[str]:
    return next(_reader([text], delimiter, strict=False), [])


def rough_number(text: str) -> float:
    """For recognising a file. NaN if the text is no number."""
    text = text.replace("\N{MINUS SIGN}", "-")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


class Numbers:
    """Reads one file's numbers, all of which must use the same decimal mark."""

    def __init__(self, path: Path, delimiter: str) -> None:
        self._path = path
        self._first_with_mark: dict[str, tuple[int, str]] = {}
        # Spreadsheets separate columns by semicolons just where the comma is the decimal mark.
        self._comma_is_decimal = delimiter == ";"

    def parse(self, cells: list[str], column: Column, line: int) -> float:
        text = column.cell(cells).replace("\N{MINUS SIGN}", "-")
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
        return value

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
