"""The arrays that one pass of the beam search reads and writes.

Nodes are kept in blocks of eight, one node to a lane, so arrays end in an axis of that length.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.planning.kernels.covariance import BELIEF_SIZE
from resilient_planner.planning.kernels.simd import LANES

X, Y, COS, SIN, ANGLE, VALUE = range(6)
"""Rows of a block. VALUE is a node's gain so far, and a child's heuristic value."""
BEST, SECOND, TOTAL, NEAREST, FUTURE = range(5)
"""Rows of `Workspace.tallies`."""
FORBIDDEN = -1e300
PROBES = LANES
"""Arrival times at which the worth of visiting a target is computed."""


class FilterBank(NamedTuple):
    """The J filters that a path is judged by: one for each target and set of other viewers."""

    targets: NDArray[np.int64]
    """(A,) the Gaussians that matter to this robot"""
    first: NDArray[np.int64]
    """(A + 1,) where each one's filters begin"""
    weights: FloatArray
    """(J,)"""
    others: FloatArray
    """(J, 3, T padded) what the other robots measure"""
    running: FloatArray
    """(J, 3, T padded) the sum of that up to each step"""
    worth: FloatArray
    """(A, PROBES) the gain from watching a target, for arrivals spread from step 0 to T"""
    approach: FloatArray
    """(A, 2) the worth of ending close, and the closeness that others reach anyway"""
    typical_information: float


class Lookahead(NamedTuple):
    """After each step, the rest of the horizon as a few long strides."""

    steps: NDArray[np.int64]
    """(T, Q)"""
    weights: FloatArray
    """(T, Q)"""


class Routes(NamedTuple):
    """The way round the walls to each target."""

    regions: NDArray[np.int32]
    """The region of each cell of a grid; empty without walls."""
    left: float
    bottom: float
    cell_m: float
    waypoints: FloatArray
    """(A, regions, 3): where to head for, and the distance on from there; negative for straight"""


class Tuning(NamedTuple):
    """How a pass ranks and thins its nodes."""

    cell_m: float
    sector_rad: float
    """Only the best node in each cell and sector of heading survives."""
    district_m: float
    district_share: float
    """No district takes more than this share of the beam while others still have nodes."""
    shift: float
    """Moves all these grids, so that passes differ."""
    best_share: float
    second_share: float
    other_share: float
    """How much of the most promising target's worth counts, of the next one's, and of the rest."""
    overlap: float
    """How much of what a target will yield anyway is deducted from its worth."""
    retention: float
    """A second sighting is forgotten sooner than a first, by this factor."""
    arrival_m: float
    inner_pull: float
    """Within `arrival_m` a target counts as reached, and distance only by this factor."""
    about_turn_steps: float


class Pass(NamedTuple):
    start: tuple[float, float, float]
    prefix: NDArray[np.int64]
    """Choices that are fixed."""
    emphasis: FloatArray
    """(A,) factors on each target's worth"""


class Workspace(NamedTuple):
    nodes: FloatArray
    children: FloatArray
    """Block b's children by control c are block b · C + c."""
    beliefs: FloatArray
    """(2, J, blocks + 1, 11, 8) by the parity of the step. The last block is of a path that has
    seen nothing, and stands in for every node that has not seen the target."""
    has_seen: BoolArray
    unseen: FloatArray
    """(J, 2) for that path: the cost still to come, and the part of a saving that lasts"""
    tallies: FloatArray
    parents: NDArray[np.int64]
    ancestry: NDArray[np.int32]
    """(T, width) each node's parent · C + control"""
    ranks: NDArray[np.int32]
    """Four rows for sorting and marking children."""
    occupied: NDArray[np.int32]
    """Two hash tables: of cells and of districts."""

    @classmethod
    def sized(cls, width: int, horizon: int, controls: int, filters: FilterBank) -> "Workspace":
        blocks, count = width // LANES, len(filters.weights)
        return cls(
            nodes=np.empty((blocks, 6, LANES)),
            children=np.empty((blocks * controls, 6, LANES)),
            beliefs=np.empty((2, count, blocks + 1, BELIEF_SIZE, LANES)),
            has_seen=np.zeros((2, len(filters.targets), width), dtype=bool),
            unseen=np.empty((count, 2)),
            tallies=np.empty((controls, 5, LANES)),
            parents=np.zeros(width, dtype=np.int64),
            ancestry=np.empty((horizon, width), dtype=np.int32),
            ranks=np.empty((4, width * controls + 1), dtype=np.int32),
            occupied=np.empty((2, 8 << width.bit_length()), dtype=np.int32),
        )
