"""The free floor of a building, and the motion of a target that its walls bind."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.estimation.compiling import compiled, lean_subroutine
from resilient_planner.model.coverage import cells_of, visible_cells
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission

# Inverse powers of the plastic number: any run of their multiples fills a square evenly.
EVEN_STRIDES = (0.7548776662466927, 0.5698402909980532)
_BLOCKED = -1.0
_CANDIDATE_PLACES = 1 << 16
# Less than a cell, so that no wall is jumped.
_LEAST_STRIDE_CELLS = 0.9
_MOST_STRIDES = 4096
_SNAP_CELLS = 4


class Floor(NamedTuple):
    clearance_m: NDArray[np.float32]
    """By row and column, and negative in an obstacle."""
    left: float
    bottom: float
    cell_m: float
    places: FloatArray
    """(N, 2): any run of them evenly covers the floor that robots can see. None in the open."""


@lru_cache(maxsize=4)
def floor_of(mission: Mission) -> Floor:
    field = mission.arena.clearance_field
    # The field measures to the obstacles, and the cells that they overlap reach a little further.
    clearance_m = np.maximum(field.clearance_m - np.float32(1.5 * field.cell_m), np.float32(0))
    clearance_m[field.opaque] = _BLOCKED
    places = _even_places(mission) if mission.arena.has_obstacles else np.empty((0, 2))
    left, bottom = map(float, field.origin)
    return Floor(clearance_m, left, bottom, float(field.cell_m), places)


def _even_places(mission: Mission) -> FloatArray:
    arena, field = mission.arena, mission.arena.clearance_field
    wanted = visible_cells(mission) & ~field.opaque
    cells = np.argwhere(wanted)[:, ::-1]
    if not len(cells):
        return np.empty((0, 2))
    low, high = cells.min(axis=0), cells.max(axis=0) + 1
    shares = (0.5 + np.arange(_CANDIDATE_PLACES)[:, None] * EVEN_STRIDES) % 1.0
    places = field.origin + (low + shares * (high - low)) * field.cell_m
    return np.ascontiguousarray(places[wanted[cells_of(arena, places)] & arena.contains(places)])


@lean_subroutine
def room_m(floor: Floor, bounds: FloatArray, x: float, y: float) -> float:
    """How far a point surely is from walls and edges; negative in a wall or outside."""
    to_edge_m = min(min(x - bounds[0, 0], bounds[0, 1] - x), y - bounds[1, 0], bounds[1, 1] - y)
    if not to_edge_m >= 0:
        return _BLOCKED
    row = min(max(int((y - floor.bottom) / floor.cell_m), 0), floor.clearance_m.shape[0] - 1)
    column = min(max(int((x - floor.left) / floor.cell_m), 0), floor.clearance_m.shape[1] - 1)
    return min(to_edge_m, float(floor.clearance_m[row, column]))


@lean_subroutine
def nearest_free(floor: Floor, bounds: FloatArray, x: float, y: float) -> tuple[float, float]:
    """The estimate of a target beside a wall may lie in it. Deep inside, a point stays."""
    best_x, best_y, least = x, y, math.inf
    if room_m(floor, bounds, x, y) < 0:
        for up in range(-_SNAP_CELLS, _SNAP_CELLS + 1):
            for across in range(-_SNAP_CELLS, _SNAP_CELLS + 1):
                near_x, near_y = x + across * floor.cell_m, y + up * floor.cell_m
                if up**2 + across**2 < least and room_m(floor, bounds, near_x, near_y) >= 0:
                    best_x, best_y, least = near_x, near_y, up**2 + across**2
    return best_x, best_y


@lean_subroutine
def travel(floor: Floor, bounds: FloatArray, walker: FloatArray, dx: float, dy: float) -> None:
    """Move by (dx, dy) as seen before any bounce. `walker` is x, y and the sign of each axis.

    A bounce reverses the axis along which the next cell is blocked. Whatever starts inside an
    obstacle moves freely until it is out.
    """
    left_m = math.sqrt(dx * dx + dy * dy)
    along_x, along_y = dx / max(left_m, 1e-300), dy / max(left_m, 1e-300)
    x, y, sign_x, sign_y = walker[0], walker[1], walker[2], walker[3]
    for _ in range(_MOST_STRIDES):
        if not left_m > 0:
            break
        free_m = room_m(floor, bounds, x, y)
        stride_m = min(max(free_m, _LEAST_STRIDE_CELLS * floor.cell_m), left_m)
        left_m -= stride_m
        next_x, next_y = x + sign_x * along_x * stride_m, y + sign_y * along_y * stride_m
        is_near_wall = 0 <= free_m < stride_m
        if not bounds[0, 0] <= next_x <= bounds[0, 1] or (
            is_near_wall and room_m(floor, bounds, next_x, y) < 0
        ):
            next_x, sign_x = x, -sign_x
        if not bounds[1, 0] <= next_y <= bounds[1, 1] or (
            is_near_wall and room_m(floor, bounds, next_x, next_y) < 0
        ):
            next_y, sign_y = y, -sign_y
        x, y = next_x, next_y
    walker[0], walker[1], walker[2], walker[3] = x, y, sign_x, sign_y


@compiled
def bounced(floor: Floor, bounds: FloatArray, before: FloatArray, after: FloatArray) -> FloatArray:
    """The state of a target that would have moved from `before` to `after` without walls."""
    state = np.ones(4)
    state[0], state[1] = before[0], before[1]
    travel(floor, bounds, state, after[0] - before[0], after[1] - before[1])
    state[2], state[3] = state[2] * after[2], state[3] * after[3]
    return state
