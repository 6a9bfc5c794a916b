"""From a file's own units, axes and clock to the arena's."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import FloatArray
from resilient_planner.scenario.mistakes import quoted, suggestion
from resilient_planner.scenario.recordings.keys import PathKeys, Up

PER_SECOND = {"": 1, "s": 1, "sec": 1, "seconds": 1, "ms": 1e3, "us": 1e6, "µs": 1e6, "ns": 1e9}
PER_METRE = {
    **dict.fromkeys(("", "m", "metres", "meters"), 1.0),
    **dict.fromkeys(("cm", "centimeters"), 100),
    **dict.fromkeys(("mm", "millimeters"), 1000),
}
CLOCK_TIME_S = 1e8
"""A first time beyond this is a date since 1970, and not a time into the mission."""
GROUND_AXES = {"z": "xy", "y": "xz", "-z": "xy"}

_SAME_PLACE_M = 0.1
_MOST_CLASHES = 0.01
"""As a share of the rows."""
_LONG_GAP_S = 1.0
_MOST_LISTED = 12


@dataclass
class Track:
    times_s: FloatArray
    positions: FloatArray
    notes: list[str] = field(default_factory=list)
    """Doubts about how the file was read, each with its remedy."""
    time_unit_assumed: bool = False


def adding(keys: str) -> str:
    """The remedy of adding keys to a target's path."""
    return f"write path: {{file: ..., {keys}}}"


def chosen_bodies(path: Path, present: Collection[str], keys: PathKeys) -> list[str]:
    if keys.bodies == "all" or (keys.body is None and keys.bodies is None and len(present) == 1):
        return list(present)
    if keys.body is None and keys.bodies is None:
        names = list(present)
        listed = ", ".join(map(quoted, names[:_MOST_LISTED]))
        raise InputError(
            f"{path}: holds {len(names)} bodies ({listed}{', ...' if names[_MOST_LISTED:] else ''})"
            f"; {adding(f'body: {names[0]!r}')} for one, or bodies: all for a target each"
        )
    wanted = [str(name) for name in keys.bodies or [keys.body]]
    for name in wanted:
        if list(present) == [""]:
            raise InputError(
                f"{path}: names no bodies; drop the key, or {adding('columns: {id: HEADING}')}"
            )
        if name not in present:
            raise InputError(f"{path}: has no body {quoted(name)}; {suggestion(name, present)}")
    return wanted


def make_track(
    path: Path, lines: Sequence[float], times_s: FloatArray, xyz: FloatArray, keys: PathKeys, up: Up
) -> Track:
    """`xyz` is in metres along the file's axes. Its height may be NaN."""
    x, y, z = xyz.T
    ground = {"z": (x, y), "y": (x, -z), "-z": (y, x)}[keys.up or up]
    positions = np.column_stack(ground)
    times_s = times_s + keys.time_shift
    steps_s = np.diff(times_s)
    # A logger may stamp two samples alike. Often and far apart, they are more likely two bodies.
    apart = np.linalg.norm(np.diff(positions, axis=0), axis=1) > _SAME_PLACE_M
    clashes = (steps_s == 0) & apart
    mixed = clashes.sum() > _MOST_CLASHES * len(times_s)
    if (wrong := (steps_s < 0) | (clashes & mixed)).any():
        row = int(wrong.argmax()) + 1
        raise InputError(
            f"{path}:{lines[row]:.0f}: the time {times_s[row]:.15g} is not after the one before "
            f"it, {times_s[row - 1]:.15g}; sort the rows, or if they are of several bodies, "
            f"{adding('columns: {id: HEADING}')}"
        )
    kept = np.concatenate([[True], steps_s > 0])
    track = Track(times_s[kept], positions[kept])
    if clashes.any():
        track.notes.append(
            f"line {lines[int(clashes.argmax()) + 1]:.0f} repeats a time at another position; "
            "the first row of each time is kept"
        )
    height, level, other = (z, y, "y") if up == "z" else (y, z, "z")
    if keys.up is None and np.ptp(height) > max(0.5, 3 * np.ptp(level)):
        track.notes.append(
            f"{up} is taken as the height, but spans {np.ptp(height):.3g} m while {other} spans "
            f"{np.ptp(level):.3g} m; {adding(f'up: {other}')}, or up: {up} if that is right"
        )
    return track


def note_gaps(track: Track) -> None:
    steps_s = np.diff(track.times_s)
    if len(steps_s) and steps_s.max() > max(_LONG_GAP_S, 5 * float(np.median(steps_s))):
        track.notes.append(
            f"has no position for {steps_s.max():.3g} s from "
            f"{track.times_s[steps_s.argmax()]:.6g} s; the target crosses gaps in a straight line"
        )
