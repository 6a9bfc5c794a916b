"""Where a robot can go in a building, and what it can see from there, on the clearance grid."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission, Robot

Cells = NDArray[np.int32]

UNSEEN = -1
_RAY_DIRECTIONS = 24
_RAY_STRIDE_CELLS = 0.7


@dataclass(frozen=True, eq=False)
class Coverage:
    reachable: BoolArray
    """The cells that the robot's centre can get to."""
    viewpoints: Cells
    """For each cell, the flat index of a reachable one from which it is in sight, or UNSEEN."""


def cells_of(arena: Arena, points: FloatArray) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows and columns of (N, 2) points; those of the nearest cell, beyond the grid."""
    field = arena.clearance_field
    cells = ((points - field.origin) / field.cell_m).astype(np.intp)
    columns, rows = np.clip(cells, 0, np.array(field.opaque.shape[::-1]) - 1).T
    return rows, columns


@lru_cache(maxsize=256)
def coverage_of(arena: Arena, robot: Robot) -> Coverage:
    """For an arena with obstacles. A robot whose start is not known may be on any free floor."""
    parts, part = _floor_parts(arena, robot.radius_m), 0
    if robot.start is not None:
        part = _part_near(arena, parts, robot.start[:2], robot.radius_m)
    return _coverage(arena, robot.radius_m, float(robot.sensor.range_m), part)


@lru_cache(maxsize=4)
def visible_cells(mission: Mission) -> BoolArray:
    """The cells that some robot can get to see."""
    coverages = {coverage_of(mission.arena, robot) for robot in mission.robots}
    return np.logical_or.reduce([each.viewpoints != UNSEEN for each in coverages])


def can_be_seen(mission: Mission, points: FloatArray) -> BoolArray:
    """Whether some robot can get to see each of the (N, 2) points."""
    arena = mission.arena
    if not arena.has_obstacles:
        return np.ones(len(points), dtype=bool)
    cells = cells_of(arena, points)
    seen = visible_cells(mission)[cells]
    # A cell that an obstacle overlaps may be partly free.
    doubtful = seen & arena.clearance_field.opaque[cells]
    seen[doubtful] = arena.clearance(points[doubtful]) > 0
    return seen


@lru_cache(maxsize=8)
def _floor_parts(arena: Arena, radius_m: float) -> Cells:
    """Numbers from 1 the connected parts of the floor on which such a robot fits."""
    from scipy import ndimage

    field = arena.clearance_field
    free = ~field.opaque & (field.clearance_m >= radius_m - field.cell_m / 2)
    # The field reaches beyond the arena, where a robot cannot go round the end of a wall.
    for axis, (low, high) in enumerate((arena.x, arena.y)):
        edges = field.origin[axis] + np.arange(free.shape[1 - axis]) * field.cell_m
        inside = (edges + field.cell_m > low) & (edges < high)
        free &= np.expand_dims(inside, axis)
    return np.asarray(ndimage.label(free)[0], dtype=np.int32)


def _part_near(arena: Arena, parts: Cells, start: tuple[float, ...], radius_m: float) -> int:
    """The grid errs on the side of walls, so a legal start may lie just off its part. 0: none."""
    (row,), (column,) = cells_of(arena, np.array([start], dtype=float))
    reach = 2 + math.ceil(radius_m / arena.clearance_field.cell_m)
    bottom, left = max(row - reach, 0), max(column - reach, 0)
    window = parts[bottom : row + reach + 1, left : column + reach + 1]
    rows, columns = np.nonzero(window)
    if not len(rows):
        return 0
    nearest = np.hypot(rows + bottom - row, columns + left - column).argmin()
    return int(window[rows[nearest], columns[nearest]])


@lru_cache(maxsize=8)
def _coverage(arena: Arena, radius_m: float, range_m: float, part: int) -> Coverage:
    """Cast rays from the rim of the reachable floor. A cell's viewpoint is the nearest found."""
    from scipy import ndimage

    field, parts = arena.clearance_field, _floor_parts(arena, radius_m)
    reachable = parts == part if part else parts > 0
    indices = np.arange(reachable.size, dtype=np.int32).reshape(reachable.shape)
    viewpoints = np.where(reachable, indices, np.int32(UNSEEN))
    rim = indices[reachable & ~ndimage.binary_erosion(reachable)]
    angles = np.arange(_RAY_DIRECTIONS) * math.tau / _RAY_DIRECTIONS
    sources = np.repeat(rim, _RAY_DIRECTIONS)
    strides = np.tile(_RAY_STRIDE_CELLS * np.exp(1j * angles), len(rim)).astype(np.complex64)
    height, width = reachable.shape
    tips = (sources % width + 0.5 + 1j * (sources // width + 0.5)).astype(np.complex64)
    for _ in range(min(int(range_m / field.cell_m / _RAY_STRIDE_CELLS), 2 * (height + width))):
        tips += strides
        rows = np.clip(tips.imag, 0, height - 1).astype(np.intp)
        columns = np.clip(tips.real, 0, width - 1).astype(np.intp)
        is_new = viewpoints[rows, columns] == UNSEEN
        viewpoints[rows[is_new], columns[is_new]] = sources[is_new]
        has_left = indices[rows, columns] != sources
        ends = field.opaque[rows, columns] | (reachable[rows, columns] & has_left)
        ends |= (abs(tips.imag - rows) > 1) | (abs(tips.real - columns) > 1)
        sources, strides, tips = sources[~ends], strides[~ends], tips[~ends]
        if not len(tips):
            break
    return Coverage(reachable, viewpoints)
