"""The way round the walls, which guides the search. It decides nothing about legality."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.arena import Arena
from resilient_planner.model.coverage import UNSEEN, Coverage, cells_of, coverage_of
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Robot
from resilient_planner.planning.kernels.layout import Routes

# A tile must be small beside a room, or straight lines to waypoints lead into its corners.
_USUAL_TILE_M = 0.6
_TILES_PER_SIDE = (24, 128)
_REMEMBERED_GOALS = 256
STRAIGHT = Routes(np.empty((0, 0), np.int32), 0.0, 0.0, 1.0, np.empty((0, 0, 3)))


class Roadmap:
    """A graph of regions: the connected pieces of free floor within each tile of a coarse grid.

    So it is small, yet has every doorway that the robot fits through and no leak in a thin wall.
    """

    def __init__(self, arena: Arena, coverage: Coverage) -> None:
        from scipy import ndimage, sparse

        field = self._field = arena.clearance_field
        self._arena, self._viewpoints, free = arena, coverage.viewpoints, coverage.reachable
        self._side_m = max(free.shape) * field.cell_m
        tiles = np.clip(self._side_m / _USUAL_TILE_M, *_TILES_PER_SIDE)
        tile_cells = math.ceil(max(free.shape) / tiles)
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
        waypoints = [self._waypoints(region) for region in self._regions_seeing(goals)]
        table = np.array(waypoints).reshape(len(goals), len(self._tiles), 3)
        left, bottom = self._field.origin
        return Routes(self._regions, left, bottom, float(self._field.cell_m), table)

    def distances(self, position: FloatArray, goals: FloatArray) -> FloatArray:
        here = self._regions[cells_of(self._arena, position[None])][0]
        waypoints = [self._waypoints(region)[here] for region in self._regions_seeing(goals)]
        table = np.array(waypoints, dtype=float).reshape(-1, 3)
        aims = np.where(table[:, 2:] < 0, goals, table[:, :2])
        return np.hypot(*(aims - position).T) + np.maximum(table[:, 2], 0.0)

    def _regions_seeing(self, goals: FloatArray) -> list[int]:
        """The nearest region may lie behind a wall."""
        cells = cells_of(self._arena, goals)
        viewpoints = self._viewpoints[cells]
        regions = np.where(
            viewpoints == UNSEEN, self._regions[cells], self._regions.ravel()[viewpoints]
        )
        return list(regions.tolist())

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
        beyond_m[np.isinf(detours)] = self._side_m / 2
        return np.column_stack([self._centres[aims], beyond_m])


def roadmap_of(arena: Arena, robot: Robot) -> Roadmap | None:
    """None where the way is always straight."""
    return _roadmap(arena, coverage_of(arena, robot)) if arena.has_obstacles else None


@lru_cache(maxsize=16)
def _roadmap(arena: Arena, coverage: Coverage) -> Roadmap | None:
    return Roadmap(arena, coverage) if coverage.reachable.any() else None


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
