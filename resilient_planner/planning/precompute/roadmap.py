"""The way round the walls, which guides the search. It decides nothing about legality."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.planning.kernels.layout import Routes

_TILES_PER_SIDE = 24
_REMEMBERED_GOALS = 1024
STRAIGHT = Routes(np.empty((0, 0), np.int32), 0.0, 0.0, 1.0, np.empty((0, 0, 3)))


class Roadmap:
    """A graph of regions: the connected pieces of free floor within each tile of a coarse grid.

    So it is small, yet has every doorway that the robot fits through and no leak in a thin wall.
    """

    def __init__(self, arena: Arena, free: BoolArray) -> None:
        from scipy import ndimage, sparse

        field = self._field = arena.clearance_field
        tile_cells = math.ceil(max(free.shape) / _TILES_PER_SIDE)
        self._tile_m = tile_cells * field.cell_m
        labels = _label_within_tiles(free, tile_cells)
        rows, columns = np.nonzero(free)
        members = labels[free]
        sizes = np.bincount(members)
        cells = np.stack([np.bincount(members, axis) / sizes for axis in (columns, rows)], axis=1)
        self._centres = field.origin + (cells + 0.5) * field.cell_m
        self._tiles = cells // tile_cells
        starts, ends = _touching(labels)
        hops = np.hypot(*(self._tiles[starts] - self._tiles[ends]).T)
        self._graph = sparse.csr_matrix((hops, (starts, ends)), shape=(len(sizes),) * 2)
        nearest = ndimage.distance_transform_edt(~free, return_distances=False, return_indices=True)
        self._regions = labels[nearest[0], nearest[1]]
        self._remembered: dict[int, FloatArray] = {}

    def routes(self, goals: FloatArray) -> Routes:
        waypoints = [self._waypoints(region) for region in self._region_of(goals).tolist()]
        table = np.array(waypoints).reshape(len(goals), len(self._tiles), 3)
        left, bottom = self._field.origin
        return Routes(self._regions, left, bottom, float(self._field.cell_m), table)

    def distances(self, position: FloatArray, goals: FloatArray) -> FloatArray:
        here = self._region_of(position[None])[0]
        waypoints = [self._waypoints(region)[here] for region in self._region_of(goals).tolist()]
        table = np.array(waypoints, dtype=float).reshape(-1, 3)
        aims = np.where(table[:, 2:] < 0, goals, table[:, :2])
        return np.hypot(*(aims - position).T) + np.maximum(table[:, 2], 0.0)

    def _region_of(self, points: FloatArray) -> NDArray[np.int32]:
        cells = ((points - self._field.origin) / self._field.cell_m).astype(int)
        columns, rows = np.clip(cells, 0, np.array(self._regions.shape[::-1]) - 1).T
        return self._regions[rows, columns]

    def _waypoints(self, goal: int) -> FloatArray:
        if (found := self._remembered.get(goal)) is None:
            if len(self._remembered) >= _REMEMBERED_GOALS:
                self._remembered.clear()
            found = self._remembered[goal] = self._find_waypoints(goal)
        return found

    def _find_waypoints(self, goal: int) -> FloatArray:
        from scipy.sparse.csgraph import dijkstra

        hops, onward = dijkstra(self._graph, indices=goal, return_predecessors=True)
        # Paths on a grid are longer than straight lines; only what exceeds that is a detour.
        across = np.abs(self._tiles - self._tiles[goal]).T
        detours = hops - np.maximum(*across) - (math.sqrt(2) - 1) * np.minimum(*across)
        onward = np.where(onward < 0, goal, onward)
        aims = onward[onward]
        beyond_m = np.hypot(*(self._centres[aims] - self._centres[goal]).T)
        beyond_m += np.maximum(detours[aims], 0.0) * self._tile_m
        beyond_m[detours < 1e-6] = -1.0
        # A goal that is walled off may still be seen through a gap, so it keeps a faint pull.
        beyond_m[np.isinf(detours)] = _TILES_PER_SIDE * self._tile_m / 2
        return np.column_stack([self._centres[aims], beyond_m])


@lru_cache(maxsize=16)
def roadmap_of(arena: Arena, radius_m: float) -> Roadmap | None:
    """None where the way is always straight."""
    if not arena.has_obstacles:
        return None
    field = arena.clearance_field
    free = ~field.opaque & (field.clearance_m >= radius_m - field.cell_m)
    # The field reaches beyond the arena, where a robot cannot go round the end of a wall.
    for axis, (low, high) in enumerate((arena.x, arena.y)):
        edges = field.origin[axis] + np.arange(free.shape[1 - axis]) * field.cell_m
        inside = (edges + field.cell_m > low) & (edges < high)
        free &= np.expand_dims(inside, axis)
    return Roadmap(arena, free) if free.any() else None


def _label_within_tiles(free: BoolArray, tile_cells: int) -> NDArray[np.int32]:
    """Number the regions from 0, and mark blocked cells -1."""
    from scipy import ndimage

    # A blocked line between the tiles keeps a region from spreading across them.
    rows, columns = (np.arange(size) + np.arange(size) // tile_cells for size in free.shape)
    spaced = np.zeros((rows[-1] + 1, columns[-1] + 1), dtype=bool)
    spaced[np.ix_(rows, columns)] = free
    return np.ascontiguousarray(ndimage.label(spaced)[0][np.ix_(rows, columns)] - 1, np.int32)


def _touching(labels: NDArray[np.int32]) -> NDArray[np.int32]:
    """The (2, N) pairs of regions that share a side or an open corner, in both orders."""
    corners = labels[:-1, :-1], labels[1:, 1:], labels[1:, :-1], labels[:-1, 1:]
    is_open = np.minimum.reduce(corners) >= 0
    neighbours = [
        (labels[:-1], labels[1:], True),
        (labels[:, :-1], labels[:, 1:], True),
        (corners[0], corners[1], is_open),
        (corners[2], corners[3], is_open),
    ]
    pairs = []
    for first, second, passable in neighbours:
        linked = passable & (first != second) & (first >= 0) & (second >= 0)
        pairs += [(first[linked], second[linked]), (second[linked], first[linked])]
    return np.unique(np.hstack(pairs), axis=1)
