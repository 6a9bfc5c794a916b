"""The exports of Vicon Nexus and Tracker, OptiTrack Motive and Qualisys Track Manager."""

import math
from pathlib import Path

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.recordings.cells import Lines, rough_number, split_line
from resilient_planner.scenario.recordings.keys import PathKeys
from resilient_planner.scenario.recordings.layout import Axes, Column, Layout

_Rows = list[tuple[int, list[str]]]
_VICON_TITLES = ("Objects", "Trajectories", "Segments")
_QUALISYS_6D_WIDTH = 16
"""A position, three angles, the residual and a rotation matrix."""


def export_layout(path: Path, text: str, head: Lines, keys: PathKeys) -> Layout | None:
    for delimiter in ",\t;":
        rows = [(line, split_line(each, delimiter)) for line, each in head]
        rows = [(line, cells) for line, cells in rows if any(cells)]
        firsts = [cells[0] for _, cells in rows]
        if "Format Version" in firsts:
            return _motive(path, delimiter, rows[firsts.index("Format Version") :], keys)
        if "NO_OF_FRAMES" in firsts:
            return _qualisys(path, delimiter, rows)
        if any(list(map(str.lower, cells[:2])) == ["frame", "sub frame"] for _, cells in rows):
            return _vicon(path, delimiter, text)
    return None


def _rate(text: str) -> float | None:
    return rate if 0 < (rate := rough_number(text)) < math.inf else None


def _motive(path: Path, delimiter: str, rows: _Rows, keys: PathKeys) -> Layout | None:
    settings = dict(zip(rows[0][1][::2], rows[0][1][1::2], strict=False))
    at = next((at for at, (_, cells) in enumerate(rows) if cells[0] == "Frame"), 0)
    if at < 4:
        return None
    line, headings = rows[at]
    kinds, names, quantities = rows[1][1], rows[2][1], rows[at - 1][1]
    unit = settings.get("Length Units", "").lower()
    by_kind: dict[str, dict[str, Axes]] = {}
    for index, (kind, name, quantity) in enumerate(zip(kinds, names, quantities, strict=False)):
        if quantity == "Position" and headings[index : index + 3] == ["X", "Y", "Z"]:
            by_kind.setdefault(kind, {}).setdefault(name, _axes(index, name, unit))
    rigid = by_kind.get("Rigid Body", {})
    bodies = {name: axes for group in by_kind.values() for name, axes in group.items()} | rigid
    # A rigid body's markers come with it, and would make every export ambiguous.
    if rigid and keys.body is None and keys.bodies in (None, "all"):
        bodies = rigid
    if not bodies:
        raise InputError(f"{path}:{line}: has no positions; export rigid bodies or markers")
    # A rigid body is written as zeros until it is first tracked.
    time = Column(1, "Time", "s")
    return Layout(delimiter, line, time, bodies, up="y", has_gaps=True, zero_is_a_gap=True)


def _vicon(path: Path, delimiter: str, text: str) -> Layout:
    """Nexus puts its tables one after another, and force plates may come first."""
    lines = [(line, each) for line, each in enumerate(text.split("\n"), start=1) if each.strip()]
    for at, (_, each) in enumerate(lines):
        if each.strip(f'{delimiter}" ') not in _VICON_TITLES or not lines[at + 4 :]:
            continue
        rate, names, headings, units = (
            split_line(row, delimiter) for _, row in lines[at + 1 : at + 5]
        )
        bodies: dict[str, Axes] = {}
        name = ""
        for index in range(len(headings)):
            name = Column(index, "").cell(names) or name
            if headings[index : index + 3] in (["TX", "TY", "TZ"], ["X", "Y", "Z"]):
                unit = Column(index, "").cell(units).lower()
                bodies.setdefault(_vicon_name(name), _axes(index, name, unit))
        if bodies:
            return Layout(
                delimiter,
                lines[at + 4][0],
                Column(0, "Frame"),
                bodies,
                counts_frames=True,
                frame_rate=_rate(rate[0]),
                first_frame=1,
                has_gaps=True,
                has_sections=True,
            )
    raise InputError(
        f"{path}: this Vicon export has no table of {', '.join(_VICON_TITLES)}; export one of them"
    )


def _vicon_name(heading: str) -> str:
    """Tracker writes an object as `Global Angle cart:cart`."""
    subject, _, segment = heading.partition(":")
    if segment and (subject == segment or subject.endswith(f" {segment}")):
        return segment
    return heading


def _qualisys(path: Path, delimiter: str, rows: _Rows) -> Layout:
    at = next((i for i, (_, cells) in enumerate(rows) if math.isfinite(rough_number(cells[0]))), 0)
    settings = {cells[0]: [cell for cell in cells[1:] if cell] for _, cells in rows[:at]}
    names = settings.get("BODY_NAMES") or settings.get("MARKER_NAMES")
    if not names:
        raise InputError(f"{path}: has no rows of named markers or bodies; export 3D or 6D data")
    filled = [index for index, cell in enumerate(rows[at][1]) if cell]
    headings = rows[at - 1][1]
    starts = [i for i, heading in enumerate(headings) if heading == "X" or heading.endswith(" X")]
    if len(starts) != len(names):
        # Without headings, only the width shows whether a frame and a time come first.
        each = _QUALISYS_6D_WIDTH if "BODY_NAMES" in settings else 3
        before = len(filled) - each * len(names)
        if before not in (0, 2):
            raise InputError(
                f"{path}:{rows[at][0]}: its columns do not fit its {len(names)} names; "
                "export it again with the column headers"
            )
        starts = filled[before::each]
    return Layout(
        delimiter,
        rows[at][0] - 1,
        Column(1, "Time", "s") if starts[0] >= 2 else None,
        {name: _axes(start, name, "mm") for name, start in zip(names, starts, strict=True)},
        counts_frames=starts[0] < 2,
        frame_rate=_rate("".join(settings.get("FREQUENCY", [])[:1])),
        has_gaps=True,
        zero_is_a_gap=True,
    )


def _axes(index: int, name: str, unit: str) -> Axes:
    return {axis: Column(index + i, f"{name} {axis.upper()}", unit) for i, axis in enumerate("xyz")}
