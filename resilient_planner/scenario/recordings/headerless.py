"""Tables without a header: TUM, ETH/UCY, `ros2 topic echo --csv`, or numbered columns."""

import math
from pathlib import Path

import numpy as np

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import FloatArray
from resilient_planner.scenario.recordings.cells import DELIMITERS, Lines, rough_number, split_line
from resilient_planner.scenario.recordings.keys import PathKeys
from resilient_planner.scenario.recordings.layout import Column, Layout
from resilient_planner.scenario.recordings.tracks import GROUND_AXES, adding

_X_BY_ECHO_WIDTH = {6: 4, 10: 4, 46: 4, 11: 5, 89: 5}
"""PointStamped, PoseStamped, PoseWithCovarianceStamped, TransformStamped and Odometry."""


def numbered_layout(head: Lines, keys: PathKeys) -> Layout | None:
    """If the scenario numbers every column that is needed, the file needs no header."""
    given = keys.columns.given() if keys.columns else {}
    numbers = {key: value for key, value in given.items() if isinstance(value, int)}
    needed = {"frame" if "frame" in given else "t", *GROUND_AXES[keys.up or "z"]}
    if numbers != given or not needed <= set(numbers):
        return None
    start = _first_row(head, [numbers[key] - 1 for key in needed])
    if start is None:
        return None
    at, delimiter = start
    return _layout(delimiter, head[at][0] - 1, numbers)


def recognised_layout(path: Path, head: Lines, keys: PathKeys) -> Layout:
    if keys.columns:
        raise InputError(
            f"{path}:1: no line has the columns that the scenario names; spell each as its "
            "heading, or number them all from 1, as in columns: {t: 1, x: 2, y: 3}"
        )
    hint = ""
    if start := _first_row(head, [0, 1]):
        at, delimiter = start
        above = head[at][0] - 1
        rows = [split_line(text.rstrip(f"{delimiter} "), delimiter) for _, text in head[at:]]
        width = len(rows[0])
        table = np.array([list(map(rough_number, row)) for row in rows if len(row) == width])
        table = table[~np.isnan(table[:, 0])]
        whole = bool((table[:, :2] % 1 == 0).all())
        x = _X_BY_ECHO_WIDTH.get(width)
        if x and whole and np.isnan(table[:, 2 : x - 1]).all():
            layout = _layout(delimiter, above, {"x": x, "y": x + 1, "z": x + 2, "t": 1})
            layout.time, layout.nanoseconds = Column(0, "sec", "s"), Column(1, "nanosec")
            layout.id = Column(3, "child_frame_id") if x == 5 else None
            return layout
        if width == 8 and _are_unit_quaternions(table[:, 4:]):
            return _layout(delimiter, above, {"t": 1, "x": 2, "y": 3, "z": 4})
        if width == 8 and whole and not table[:, [3, 6]].any():
            return _layout(delimiter, above, {"frame": 1, "id": 2, "x": 3, "y": 5})
        if width == 4 and whole:
            if keys.frame_rate:
                return _layout(delimiter, above, {"frame": 1, "id": 2, "x": 3, "y": 4})
            hint = ", or if the rows are frame, id, x and y, add frame_rate: 25 (or the true rate)"
    raise InputError(
        f"{path}:1: no header names the time, x and y columns; number them from 1: "
        f"{adding('columns: {t: 1, x: 2, y: 3}')}{hint}"
    )


def _are_unit_quaternions(values: FloatArray) -> bool:
    return bool((abs(np.linalg.norm(values, axis=1) - 1) < 0.01).all())


def _first_row(head: Lines, indices: list[int]) -> tuple[int, str] | None:
    """The place in `head` of the first line with numbers in these columns, and its delimiter."""
    for at, (_, text) in enumerate(head):
        # The comma comes last, since it may be the decimal mark.
        for delimiter in (*DELIMITERS[1:], ","):
            cells = split_line(text, delimiter)
            if delimiter == " " and cells and cells[0].endswith(","):
                continue
            if all(i < len(cells) and not math.isnan(rough_number(cells[i])) for i in indices):
                return at, delimiter
    return None


def _layout(delimiter: str, above: int, numbers: dict[str, int]) -> Layout:
    columns = {key: Column(number - 1, f"column {number}") for key, number in numbers.items()}
    return Layout(
        delimiter,
        above,
        columns.get("t") or columns["frame"],
        {"": {axis: columns[axis] for axis in "xyz" if axis in columns}},
        id=columns.get("id"),
        counts_frames="frame" in columns,
    )
