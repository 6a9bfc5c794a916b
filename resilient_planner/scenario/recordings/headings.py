"""Tables whose header is one line: spreadsheets, TUM, EuRoC, PlotJuggler and rostopic."""

import math
import re
from pathlib import Path

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.mistakes import quoted
from resilient_planner.scenario.recordings.cells import DELIMITERS, Lines, rough_number, split_line
from resilient_planner.scenario.recordings.keys import PathKeys
from resilient_planner.scenario.recordings.layout import Axes, Column, Layout
from resilient_planner.scenario.recordings.tracks import GROUND_AXES, PER_METRE, PER_SECOND, adding

_UNIT = r"(?:[ _/]+(?P<suffix>[a-zµ]+)| *[(\[](?P<unit>[^)\]]*)[)\]])?"
_POSITIONS = (
    r"(?P<body>[\w./]*pos(?:ition)?[._ /])?",
    r"(?P<body>t|p_?|p_\w+_|.*(?:pos|pose|position|translation|point)[._ /])",
)
_PATTERNS = {
    "t": ("(?:t|time|timestamp|stamp)", "__time"),
    "frame": ("frame(?:[ _]?(?:number|no|id|index))?",),
    "id": ("(?:(?:ped|pedestrian|person|track|agent|object|body|target)[ _]?)?id", "body|name"),
    **{axis: tuple(prefix + axis for prefix in _POSITIONS) for axis in "xyz"},
}
"""A later pattern counts only if no heading fits an earlier one."""
_FIELDS_AFTER_BODY = re.compile(
    r"(?:(?:^|[._ /])(?:pose|position|pos|transform|translation|point))*[._ /]?$", re.IGNORECASE
)
_SPACED_HEADING = re.compile(r'"[^"]*"|[^\s(\[]+ *[(\[][^)\]]*[)\]](?!\S)|\S+')
_LONGEST_HEADING = 200


def header_layout(path: Path, head: Lines, keys: PathKeys) -> Layout | None:
    """From the first line that names a time and a position."""
    # A title could pass for a header of frames, so a header of times anywhere comes first.
    given = keys.columns.given() if keys.columns else {}
    for clock in ["frame"] if "frame" in given else ["t"] if "t" in given else ["t", "frame"]:
        for at, (line, text) in enumerate(head):
            for delimiter in DELIMITERS:
                headings = _split(text.lstrip("#% "), delimiter)
                needed = (clock, *GROUND_AXES[keys.up or "z"])
                if all(_columns(headings, key, given) for key in needed) and math.isnan(
                    rough_number(_columns(headings, clock, given)[0].heading)
                ):
                    below = split_line(head[at + 1][1], delimiter) if head[at + 1 :] else []
                    return _layout(path, line, delimiter, headings, below, clock, given)
    return None


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [heading.strip('"') for heading in _SPACED_HEADING.findall(text)]
    return split_line(re.sub('^"[#%] *', '"', text), delimiter)


def _columns(headings: list[str], key: str, given: dict[str, int | str]) -> list[Column]:
    units = PER_SECOND if key == "t" else PER_METRE if key in "xyz" else {}
    if key in given:
        return [
            Column(index, heading, _unit_of(heading, units))
            for index, heading in enumerate(headings)
            if given[key] in (index + 1, heading) or str(given[key]).lstrip("#% ") == heading
        ]
    for pattern in _PATTERNS[key]:
        expression = re.compile(f"(?:{pattern}){_UNIT}")
        found = [
            Column(index, heading, (match["suffix"] or match["unit"] or "").strip())
            for index, heading in enumerate(headings)
            if len(heading) < _LONGEST_HEADING
            and (match := expression.fullmatch(heading.lower()))
            # A suffix that is no unit makes another quantity, such as x_velocity.
            and (not match["suffix"] or match["suffix"] in units)
        ]
        if found:
            return found
    return []


def _unit_of(heading: str, units: dict[str, float]) -> str:
    ending = heading[-_LONGEST_HEADING:].lower()
    if match := re.search(r"[(\[]([^\d)\]]*)[)\]]$", ending):
        return match[1].strip()
    suffix = re.split("[ _/]", ending)[1:][-1:]
    return suffix[0] if suffix and suffix[0] in units else ""


def _layout(
    path: Path,
    line: int,
    delimiter: str,
    headings: list[str],
    first_row: list[str],
    clock: str,
    given: dict[str, int | str],
) -> Layout:
    times = _columns(headings, clock, given)
    if times[1:]:
        raise _ambiguous(path, line, clock, times)
    time = times[0]
    if clock == "t" and headings[0] == "time" and headings[-1].startswith("field"):
        time = _rostopic_time(headings, first_row, time, "t" in given)
    ids = _columns(headings, "id", given)
    if "id" in given and not ids:
        raise InputError(f"{path}:{line}: has no column {quoted(given['id'])}; correct columns.id")
    return Layout(
        delimiter,
        line,
        time,
        _bodies(path, line, {axis: _columns(headings, axis, given) for axis in "xyz"}),
        headings=headings[: max(index for index, heading in enumerate(headings) if heading) + 1],
        id=ids[0] if ids else None,
        counts_frames=clock == "frame",
        has_gaps=headings[0] == "__time",
        is_px4=not {"ref_timestamp", "timestamp_sample"}.isdisjoint(headings),
    )


def _rostopic_time(headings: list[str], first_row: list[str], time: Column, named: bool) -> Column:
    """The message's own stamp if it was set, or else its arrival. Both are in nanoseconds."""
    if not named and "field.header.stamp" in headings:
        stamp = Column(headings.index("field.header.stamp"), "field.header.stamp", "ns")
        if rough_number(stamp.cell(first_row)) > 0:
            return stamp
    return Column(time.index, time.heading, "ns")


def _bodies(path: Path, line: int, found: dict[str, list[Column]]) -> dict[str, Axes]:
    if len(found["x"]) == 1 and len(found["y"]) <= 1:
        axes = {axis: columns[0] for axis, columns in found.items() if columns}
        return {_body_name(axes["x"], "x"): axes}
    bodies: dict[str, Axes] = {}
    for axis, columns in found.items():
        for column in columns:
            name = _body_name(column, axis)
            if not name or axis in bodies.setdefault(name, {}):
                key = "x" if found["x"][1:] else "y"
                raise _ambiguous(path, line, key, found[key])
            bodies[name][axis] = column
    return bodies


def _body_name(column: Column, axis: str) -> str:
    for prefix in _POSITIONS:
        if match := re.fullmatch(prefix + axis + _UNIT, column.heading, re.IGNORECASE):
            name = _FIELDS_AFTER_BODY.sub("", match["body"] or "", count=1)
            return "" if re.fullmatch(r"field|t|p|p_\w+", name) else name
    return ""


def _ambiguous(path: Path, line: int, key: str, columns: list[Column]) -> InputError:
    first, second = columns[:2]
    choice = f"columns: {{{key}: {first.index + 1}}}"
    return InputError(
        f"{path}:{line}: both {quoted(first.heading)} and {quoted(second.heading)} could be "
        f"{key}; for the first, {adding(choice)}"
    )
