"""The targets that nobody has detected yet: their expected number in each cell of a grid."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.association.detections import CHANCE, Detections
from resilient_planner.estimation.belief import ANYONE
from resilient_planner.estimation.compiling import lean_subroutine, subroutine
from resilient_planner.model.coverage import can_be_seen
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission

MOST_CELLS = 2500
_CELL_RANGES = 0.25
# A place with less than this share of the best one's targets is not worth a planner's time.
_LEAST_SHARE = 0.1
_LEAST_ADDED = 1e-3
_ADDED_WITHIN_STDS = 2.5


class Grid(NamedTuple):
    """It has no cells if the team takes its list for complete."""

    centres: FloatArray
    """(C, 2), row by row."""
    columns: int
    cell_m: FloatArray
    """(2,)"""
    is_open: BoolArray
    """(C,): whether a robot can get to see it."""
    arrivals: FloatArray
    """(C,), in a step."""
    survival: float
    drift: FloatArray
    """(2,): the share of a cell's targets that moves to each neighbour in a step."""


@lru_cache(maxsize=4)
def grid_of(mission: Mission) -> Grid:
    expected, arena = mission.unlisted, mission.arena
    if expected is None:
        nothing = np.empty(0)
        return Grid(np.empty((0, 2)), 1, np.ones(2), nothing > 0, nothing, 1.0, np.zeros(2))
    low, size = np.array([arena.x[0], arena.y[0]]), np.ptp([arena.x, arena.y], axis=1)
    wanted_m = _CELL_RANGES * min(robot.sensor.range_m for robot in mission.robots)
    counts = np.clip(size // max(wanted_m, math.sqrt(size.prod() / MOST_CELLS)), 1, MOST_CELLS)
    columns, rows = counts.astype(int).tolist()
    cells = np.indices((rows, columns)).reshape(2, -1)[::-1].T
    centres = np.ascontiguousarray(low + (cells + 0.5) * size / counts)
    is_open = can_be_seen(mission, centres)
    # Half of the arrivals come over the arena's edge, and the rest through doors, anywhere.
    on_rim = is_open & ((cells == 0) | (cells == counts - 1)).any(axis=1)
    shares = is_open / max(is_open.sum(), 1) + on_rim / max(on_rim.sum(), 1)
    arrivals = expected.arrivals_per_s * mission.step_s * shares / max(shares.sum(), 1)
    stride_m = expected.velocity_std_mps * mission.step_s / math.sqrt(math.tau)
    drift = np.minimum(stride_m * counts / size, 0.2)
    survival = math.exp(-mission.step_s / expected.stay_s)
    return Grid(centres, columns, size / counts, is_open, arrivals, survival, drift)


def at_start(mission: Mission) -> FloatArray:
    is_open = grid_of(mission).is_open
    expected = mission.unlisted.at_start if mission.unlisted else 0.0
    return np.where(is_open, expected / max(is_open.sum(), 1), 0.0)


@subroutine
def predicted(grid: Grid, counts: FloatArray) -> FloatArray:
    result, columns = counts.copy(), grid.columns
    for start in range(0, len(counts), columns):
        _diffuse(counts, grid.is_open, grid.drift[0], start, np.int64(1), columns - 1, result)
    _diffuse(
        counts, grid.is_open, grid.drift[1], np.int64(0), columns, len(counts) - columns, result
    )
    for cell in range(len(counts)):
        result[cell] = grid.survival * max(result[cell], 0.0) + grid.arrivals[cell]
    return result


@lean_subroutine
def _diffuse(
    counts: FloatArray,
    is_open: BoolArray,
    drift: float,
    start: int,
    stride: int,
    number: int,
    result: FloatArray,
) -> None:
    """Between each of a run of cells and the one that is `stride` further on."""
    here, there = counts[start:], counts[start + stride :]
    is_open_here, is_open_there = is_open[start:], is_open[start + stride :]
    for side in range(2):
        changed, rate = result[start + side * stride :], (2 * side - 1) * drift
        for cell in range(number):
            flow = rate * (here[cell] - there[cell])
            changed[cell] += flow if is_open_here[cell] & is_open_there[cell] else 0.0


@lean_subroutine
def add(
    grid: Grid, counts: FloatArray, mean: FloatArray, covariance: FloatArray, number: float
) -> None:
    """Take back a deleted track, so that the chance that there is such a target is not lost."""
    if not number > _LEAST_ADDED:
        return
    xx, yy = covariance[0, 0] + grid.cell_m[0] ** 2 / 6, covariance[1, 1] + grid.cell_m[1] ** 2 / 6
    across = _cells_near(grid, np.int64(0), grid.columns, mean[0], xx)
    up = _cells_near(grid, np.int64(1), len(counts) // grid.columns, mean[1], yy)
    total = 0.0
    for is_adding in (False, True):
        for row in up:
            for column in across:
                cell = row * grid.columns + column
                dx, dy = grid.centres[cell, 0] - mean[0], grid.centres[cell, 1] - mean[1]
                share = grid.is_open[cell] * math.exp(-(dx * dx / xx + dy * dy / yy) / 2)
                if not is_adding:
                    total += share
                elif total > 0:
                    counts[cell] += number * share / total


@lean_subroutine
def _cells_near(grid: Grid, axis: int, cells: int, position: float, variance: float) -> range:
    centre = (position - grid.centres[0, axis]) / grid.cell_m[axis]
    reach = min(_ADDED_WITHIN_STDS * math.sqrt(variance) / grid.cell_m[axis], cells)
    return range(max(math.ceil(centre - reach), 0), min(math.floor(centre + reach) + 1, cells))


@lean_subroutine
def apply_scans(counts: FloatArray, visible: BoolArray, views: FloatArray) -> None:
    """The cells are the last columns of `visible`."""
    for scan in range(len(visible)):
        of_cells, kept = visible[scan, visible.shape[1] - len(counts) :], 1 - views[scan, CHANCE]
        for cell in range(len(counts)):
            counts[cell] *= kept if of_cells[cell] else 1.0


@lean_subroutine
def _density(grid: Grid, counts: FloatArray, x: float, y: float) -> float:
    """Per m², over the cells round a point, since a cell may have been seen only in part."""
    total, rows = 0.0, len(counts) // grid.columns
    across = round((x - grid.centres[0, 0]) / grid.cell_m[0])
    up = round((y - grid.centres[0, 1]) / grid.cell_m[1])
    for row in range(up - 1, up + 2):
        for column in range(across - 1, across + 2):
            cell = min(max(row, 0), rows - 1) * grid.columns
            total += counts[cell + min(max(column, 0), grid.columns - 1)]
    return float(total / (9 * grid.cell_m[0] * grid.cell_m[1]))


@subroutine
def births(
    grid: Grid, counts: FloatArray, found: Detections, least: float, astray: float, listed: int
) -> tuple[FloatArray, FloatArray]:
    """Per m² at each detection: the undetected targets, and all that it may be of but no track.

    The second includes the listed targets that have gone `astray`.
    """
    novelty, total = np.empty(len(found.claims)), np.empty(len(found.claims))
    for index in range(len(novelty)):
        x, y, claim = found.positions[index, 0], found.positions[index, 1], found.claims[index]
        novelty[index] = least + (_density(grid, counts, x, y) if len(counts) else 0.0)
        total[index] = (
            astray if claim >= 0 else novelty[index] + (claim == ANYONE) * listed * astray
        )
    return novelty, total


def search_places(mission: Mission, counts: FloatArray, most: int) -> tuple[FloatArray, FloatArray]:
    """The (K, 2) places with the most undetected targets round them, and about how many.

    Each stands for an equal part of the floor, so that together they cover it.
    """
    from scipy.ndimage import uniform_filter

    grid, places, masses = grid_of(mission), [], [0.0]
    radius_m2 = max(grid.is_open.sum() * grid.cell_m.prod() / (2 * most), (grid.cell_m**2).sum())
    left = counts.copy()
    for _ in range(most if counts.any() else 0):
        nearby = uniform_filter(left.reshape(-1, grid.columns), 3, mode="constant").ravel()
        centre = grid.centres[(nearby * (left > 0)).argmax()]
        disc = ((grid.centres - centre) ** 2).sum(axis=1) <= radius_m2
        if left[disc].sum() <= _LEAST_SHARE * max(masses):
            break
        places.append(centre)
        masses.append(left[disc].sum())
        left[disc] = 0.0
    return np.reshape(places, (-1, 2)), np.array(masses[1:])
