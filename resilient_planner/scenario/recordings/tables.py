"""Reads the tracks in a text file, whatever its layout."""

import itertools
import math
import re
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import FloatArray
from resilient_planner.scenario.limits import MAX_CSV_BYTES, MAX_PATH_ROWS
from resilient_planner.scenario.mistakes import quoted
from resilient_planner.scenario.recordings.cells import (
    Lines,
    Numbers,
    numbered_lines,
    rough_number,
    split_rows,
)
from resilient_planner.scenario.recordings.exports import export_layout
from resilient_planner.scenario.recordings.headerless import numbered_layout, recognised_layout
from resilient_planner.scenario.recordings.headings import header_layout
from resilient_planner.scenario.recordings.keys import PathKeys
from resilient_planner.scenario.recordings.layout import Axes, Column, Layout
from resilient_planner.scenario.recordings.tracks import (
    CLOCK_TIME_S,
    GROUND_AXES,
    PER_METRE,
    PER_SECOND,
    Track,
    adding,
    chosen_bodies,
    make_track,
    note_gaps,
)
from resilient_planner.scenario.text import read_text

_MOST_TITLE_ROWS = 100
_LATEST_TIME_S = 1e10
_YEAR_2001_S = 1e9
_UNSEEN = ("", "nan", "-nan", "null")
_REMARK = re.compile("note|comment|remark|label|descr|event", re.IGNORECASE)
_NUMBER_THE_COLUMNS = adding("columns: {t: 1, x: 2, y: 3}")


def read_table(path: Path, keys: PathKeys) -> dict[str, Track]:
    """The bodies that the keys choose."""
    text = read_text(path, MAX_CSV_BYTES)
    if text.count("\n") > MAX_PATH_ROWS + _MOST_TITLE_ROWS:
        raise InputError(
            f"{path}: past the limit of {MAX_PATH_ROWS:,} rows; one row for each step is enough"
        )
    head = list(itertools.islice(numbered_lines(path, text), _MOST_TITLE_ROWS))
    layout = _find_layout(path, text, head, keys)
    by_id = layout.id is not None and len(layout.bodies) == 1
    names = list(layout.bodies) if by_id else chosen_bodies(path, layout.bodies, keys)
    rows, ids = _read_rows(path, text, layout, names, keys)
    times_s, assumed = _seconds(path, rows, layout, keys)
    present = list(ids)
    notes = []
    # An id column may only count the rows of one body, whose times then never go back.
    if by_id and keys.body is None and keys.bodies is None and (np.diff(times_s) > 0).all():
        if 1 < len(present) < len(rows):
            notes.append(
                f"its {len(present)} ids are joined into one path; "
                f"for one of them, {adding(f'body: {present[0]!r}')}"
            )
        rows[:, 1], names = 0, present[:1]
    elif by_id:
        names = chosen_bodies(path, present, keys)
    if layout.is_px4 and keys.up is None:
        notes.append(f"PX4's z points down, which mirrors this path; {adding('up: -z')}")
    tracks = {}
    for name in names:
        own = rows[:, 1] == ids.get(name, -1)
        if not own.any():
            if keys.bodies == "all":
                continue
            raise InputError(f"{path}: {quoted(name)} is never seen; choose another body")
        track = make_track(
            path, rows[own, 0].tolist(), times_s[own], rows[own, 3:], keys, layout.up
        )
        track.notes += notes
        track.time_unit_assumed = assumed
        if layout.has_gaps:
            note_gaps(track)
        tracks[name] = track
    return tracks


def _find_layout(path: Path, text: str, head: Lines, keys: PathKeys) -> Layout:
    if layout := export_layout(path, text, head, keys):
        if keys.columns:
            raise InputError(f"{path}: this export names its own columns; drop columns, use body")
        return layout
    numbered, headed = numbered_layout(head, keys), header_layout(path, head, keys)
    if numbered and headed:
        # Numbers overrule a header that does not fit the rows. One that fits gives the units.
        _, row = next(_rows(path, text, numbered))
        fits = headed.delimiter == numbered.delimiter and len(headed.headings) == len(row)
        return headed if fits and headed.header_line <= numbered.header_line else numbered
    return numbered or headed or recognised_layout(path, head, keys)


def _rows(path: Path, text: str, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    lines = (each for each in numbered_lines(path, text) if each[0] > layout.header_line)
    for line, cells in split_rows(path, lines, layout.delimiter):
        if layout.has_sections and cells[0][:1].isalpha() and not any(cells[1:]):
            return
        yield line, cells


def _read_rows(
    path: Path, text: str, layout: Layout, names: list[str], keys: PathKeys
) -> tuple[FloatArray, dict[str, int]]:
    """Rows of line, body, time as written, and x, y and z in metres; and each body's number."""
    ground = GROUND_AXES[keys.up or layout.up]
    scales = {name: _scales(path, layout, layout.bodies[name], ground, keys) for name in names}
    numbers = Numbers(path, layout.delimiter)
    values = array("d")
    ids: dict[str, int] = {}
    width, widest = len(layout.headings), 0
    for count, (line, cells) in enumerate(_rows(path, text, layout)):
        widest = max(widest, len(cells))
        if width:
            _check_width(path, line, cells, width)
        time = numbers.parse(cells, layout.time, line) if layout.time else count
        if layout.nanoseconds:
            time += numbers.parse(cells, layout.nanoseconds, line) / 1e9
        for name in names:
            axes = layout.bodies[name]
            if layout.has_gaps and any(axes[a].cell(cells).lower() in _UNSEEN for a in ground):
                continue
            xyz = dict.fromkeys("xyz", math.nan)
            for axis, scale in scales[name].items():
                column = axes[axis]
                # The height only feeds a warning, so a bad one is no mistake.
                xyz[axis] = (
                    numbers.parse(cells, column, line)
                    if axis in ground
                    else rough_number(column.cell(cells))
                ) / scale
            if layout.zero_is_a_gap and not any(xyz.values()):
                continue
            body = _id(layout.id.cell(cells)) if layout.id and len(layout.bodies) == 1 else name
            values.extend((line, ids.setdefault(body, len(ids)), time, *xyz.values()))
    numbers.refuse_if_ambiguous()
    if not values:
        raise InputError(f"{path}: has no rows with a position; add a time, an x and a y")
    if not all(map(_REMARK.match, layout.headings[widest:])):
        raise _misfit(path, layout.header_line, width, widest)
    return np.array(values).reshape(-1, 6), ids


def _id(text: str) -> str:
    """Data sets write walker 1 as 1.0 or 1.0000000e+00."""
    number = rough_number(text)
    return str(int(number)) if number.is_integer() and not text.isdecimal() else text


def _check_width(path: Path, line: int, cells: list[str], width: int) -> None:
    if any(cells[width:]):
        raise InputError(
            f"{path}:{line}: more values than the header has columns; write decimals with a "
            f"point, or number the columns: {_NUMBER_THE_COLUMNS}"
        )
    if len(cells) == 1 and len(cells[0].split()) > 2:
        raise InputError(
            f"{path}:{line}: the row is not separated as the header is; "
            f"number the columns: {_NUMBER_THE_COLUMNS}"
        )


def _misfit(path: Path, line: int, width: int, row_width: int) -> InputError:
    return InputError(
        f"{path}:{line}: the header has {width} columns, but the rows have {row_width}; "
        f"correct it, or number the columns: {_NUMBER_THE_COLUMNS}"
    )


def _scales(
    path: Path, layout: Layout, axes: Axes, ground: str, keys: PathKeys
) -> dict[str, float]:
    """How many of each column's units make a metre."""
    for axis in ground:
        if axis not in axes:
            raise InputError(f"{path}: has no {axis} column; correct up, or add {axis} to columns")
    return {
        axis: _per_unit(path, layout, column, keys.length_unit, PER_METRE)
        for axis, column in axes.items()
        if axis in ground or column.unit in PER_METRE
    }


def _per_unit(
    path: Path, layout: Layout, column: Column, given: str | None, units: dict[str, float]
) -> float:
    if (unit := given or column.unit) not in units:
        raise InputError(
            f"{path}:{layout.header_line}: {quoted(column.heading)}: unknown unit; "
            f"use one of: {', '.join(filter(None, units))}"
        )
    return units[unit]


def _seconds(
    path: Path, rows: FloatArray, layout: Layout, keys: PathKeys
) -> tuple[FloatArray, bool]:
    """The times, and whether their unit is only assumed. All bodies share one origin."""
    times = rows[:, 2]
    if layout.counts_frames or layout.time is None:
        if not (rate := keys.frame_rate or layout.frame_rate):
            raise InputError(
                f"{path}: counts frames, and has no times; give its frames per second, such as 25: "
                f"{adding('frame_rate: 25')}"
            )
        return (times - layout.first_frame) / rate, False
    if keys.frame_rate:
        raise InputError(
            f"{path}: has times; drop frame_rate, or {adding('columns: {frame: HEADING}')}"
        )
    unit = keys.time_unit or layout.time.unit or _evident_unit(path, rows, layout)
    times_s = times / _per_unit(path, layout, layout.time, unit, PER_SECOND)
    if (late := abs(times_s) > _LATEST_TIME_S).any():
        time = abs(times[late][0])
        likely = next((u for u in ("ms", "us") if time / PER_SECOND[u] < _LATEST_TIME_S), "ns")
        raise InputError(
            f"{path}:{rows[late][0, 0]:.0f}: the time {time:g} cannot be in {unit or 'seconds'}; "
            f"give its unit, such as {likely}: {adding(f'time_unit: {likely}')}"
        )
    if times_s.min() > CLOCK_TIME_S or (layout.is_px4 and unit == "us"):
        times_s = times_s - times_s.min()
    return times_s, not unit


def _evident_unit(path: Path, rows: FloatArray, layout: Layout) -> str:
    """Empty if nothing speaks against seconds."""
    times = np.unique(rows[:, 2])
    if 1 <= times[0] / (_YEAR_2001_S * 1e9) < 10:
        return "ns"
    if len(times) > 1 and np.median(np.diff(times)) >= 1000:
        if layout.is_px4:
            return "us"
        if CLOCK_TIME_S < times[0] < _YEAR_2001_S:
            raise InputError(
                f"{path}: in seconds it would last {times[-1] - times[0]:,.0f} s; if the times are "
                f"in microseconds, {adding('time_unit: us')}, or else give s, ms or ns"
            )
    return ""
