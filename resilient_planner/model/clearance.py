"""Distances to obstacles on a grid. It guides the search; collisions use exact outlines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.obstacles import Circle, Point, Polygon
from resilient_planner.model.occupancy import OccupancyMap

MAX_CELLS = 4_000_000
_USUAL_CELLS = 1_000_000
_USUAL_CELL_RANGE_M = (0.02, 0.1)
_MARGIN_M = 2.0
"""The least distance around the arena in which obstacles keep their true outline."""
_EXACT_BAND_M = 1.0
"""This close to a shape, where doorways are decided, its distance is computed exactly."""
_ROWS_PER_BATCH = 64


@dataclass(frozen=True, eq=False)
class ClearanceField:
    """Square cells along the axes, indexed `[row, column]`, covering the arena and a little more.

    The point (x, y) lies in row `int((y - origin[1]) / cell_m)` and column
    `int((x - origin[0]) / cell_m)`.
    """

    origin: Point
    cell_m: float
    clearance_m: NDArray[np.float32]
    """No point of the cell is nearer than this to an obstacle. Zero may mean inside one."""
    opaque: BoolArray
    """Cells that an obstacle may overlap, and that therefore block the view."""


def build_clearance_field(
    bounds: FloatArray, shapes: Sequence[Circle | Polygon], occupancy: OccupancyMap | None
) -> ClearanceField:
    """`bounds` holds the arena's lower-left and upper-right corner."""
    size = bounds[1] - bounds[0]
    if not shapes and occupancy is None:
        x, y = bounds[0].tolist()
        nothing = np.full((1, 1), np.inf, dtype=np.float32)
        return ClearanceField((x, y), 2 * float(size.max()), nothing, np.zeros((1, 1), dtype=bool))

    margin_m = max(_MARGIN_M, 0.02 * size.max())
    cell_m = _cell_size(float(np.prod(size + 2 * margin_m)), occupancy)
    # Sharing the map's grid lines keeps its walls and doorways at their true width.
    anchor = np.array(occupancy.origin[:2] if occupancy else (0.0, 0.0))
    first = np.floor((bounds[0] - margin_m - anchor) / cell_m)
    last = np.ceil((bounds[1] + margin_m - anchor) / cell_m)
    xs, ys = (anchor[axis] + (np.arange(first[axis], last[axis]) + 0.5) * cell_m for axis in (0, 1))

    half_diagonal_m = cell_m / math.sqrt(2)
    near_shapes_m = _distance_within_band(xs, ys, shapes, _EXACT_BAND_M + cell_m) - half_diagonal_m
    opaque = near_shapes_m <= 0
    clearance_m = np.maximum(_gaps_in_cells(opaque) * cell_m, near_shapes_m)
    if occupancy is not None:
        mapped = _rasterised(xs, ys, cell_m, occupancy)
        np.minimum(clearance_m, _gaps_in_cells(mapped) * cell_m, out=clearance_m)
        opaque |= mapped
    extents = np.array([part.bounds for part in (*shapes, occupancy) if part is not None])
    if (extents < (xs[0], ys[0])).any() or (extents > (xs[-1], ys[-1])).any():
        # What lies beyond the grid is at least as far away as the grid's edge.
        to_edge_x, to_edge_y = (np.minimum(axis - axis[0], axis[-1] - axis) for axis in (xs, ys))
        np.minimum(clearance_m, np.minimum.outer(to_edge_y, to_edge_x), out=clearance_m)

    border = int(margin_m / cell_m) - 1
    kept = (slice(border, len(ys) - border), slice(border, len(xs) - border))
    origin = (float(xs[border] - cell_m / 2), float(ys[border] - cell_m / 2))
    rounded_down = np.nextafter(clearance_m[kept].astype(np.float32), np.float32(0))
    return ClearanceField(origin, cell_m, rounded_down, opaque[kept].copy())


def _cell_size(area_m2: float, occupancy: OccupancyMap | None) -> float:
    finest_m = math.sqrt(area_m2 / MAX_CELLS)
    usual_m = max(finest_m, float(np.clip(math.sqrt(area_m2 / _USUAL_CELLS), *_USUAL_CELL_RANGE_M)))
    if occupancy is None:
        return usual_m
    resolution_m = occupancy.resolution_m
    if resolution_m >= usual_m:
        return resolution_m / math.floor(resolution_m / usual_m)
    return resolution_m * math.ceil(finest_m / resolution_m)


def _centres(xs: FloatArray, ys: FloatArray) -> FloatArray:
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)


def _distance_within_band(
    xs: FloatArray, ys: FloatArray, shapes: Sequence[Circle | Polygon], band_m: float
) -> FloatArray:
    """From each cell's centre to the nearest shape, capped at `band_m`."""
    distance_m = np.full((len(ys), len(xs)), band_m)
    parts: list[Circle | Polygon] = []
    for shape in shapes:
        if isinstance(shape, Polygon) and len(shape.corners) > 4:
            # A traced outline may span the arena, while each of its edges is near few cells.
            parts += shape.sides()
            _zero_the_inside(distance_m, xs, ys, shape)
        else:
            parts.append(shape)
    for shape in parts:
        reach = np.add(shape.bounds, [[-band_m], [band_m]])
        columns = slice(*np.searchsorted(xs, reach[:, 0]))
        bottom, top = np.searchsorted(ys, reach[:, 1])
        for row in range(bottom, top, _ROWS_PER_BATCH):
            rows = slice(row, min(row + _ROWS_PER_BATCH, top))
            window = distance_m[rows, columns]
            to_shape_m = shape.distance(_centres(xs[columns], ys[rows]))
            np.minimum(window, to_shape_m.reshape(window.shape), out=window)
    return distance_m


def _zero_the_inside(values: FloatArray, xs: FloatArray, ys: FloatArray, polygon: Polygon) -> None:
    for row in range(*np.searchsorted(ys, polygon.bounds[:, 1])):
        for left, right in np.searchsorted(xs, polygon.spans_at(ys[row])):
            values[row, left:right] = 0.0


def _rasterised(
    xs: FloatArray, ys: FloatArray, cell_m: float, occupancy: OccupancyMap
) -> BoolArray:
    batches = [
        occupancy.touches_squares(_centres(xs, ys[row : row + _ROWS_PER_BATCH]), cell_m)
        for row in range(0, len(ys), _ROWS_PER_BATCH)
    ]
    return np.concatenate(batches).reshape(len(ys), len(xs))


def _gaps_in_cells(marked: BoolArray) -> FloatArray:
    """The distance between each cell and the nearest marked one, edge to edge."""
    from scipy import ndimage

    if not marked.any():
        return np.full(marked.shape, np.inf)
    return ndimage.distance_transform_edt(~ndimage.maximum_filter(marked, size=3))
