"""Chooses the children that become the next nodes."""

import math

from resilient_planner.planning.kernels.compiling import inlined, subroutine
from resilient_planner.planning.kernels.layout import (
    ANGLE,
    COS,
    FORBIDDEN,
    SIN,
    VALUE,
    Tuning,
    Workspace,
    X,
    Y,
)
from resilient_planner.planning.kernels.legality import (
    MotionPrimitives,
    Rules,
    has_loiter_disc,
    may_move,
)
from resilient_planner.planning.kernels.simd import LANES, lane, load, spread, where
from resilient_planner.planning.kernels.walls import Walls

_ORDER, _BUCKETS, _STARTS, _MARKS = range(4)
_WAITING, _CHOSEN, _REFUSED = range(3)
_SPREADERS = 0x2545F4914F6CDD1D, 0x5851F42D4C957F2D, 0x14057B7EF767814F


@subroutine
def _sort_children(work: Workspace, blocks: int) -> int:
    """Sort the allowed children by heuristic value, to within a bucket. Returns their number."""
    lows, highs = spread(-FORBIDDEN), spread(FORBIDDEN)
    for block in range(blocks):
        heuristic_value = load(work.children, (block, VALUE, 0))
        lows, highs = (
            min(lows, where(heuristic_value > FORBIDDEN, heuristic_value, lows)),
            max(highs, heuristic_value),
        )
    low, high = -FORBIDDEN, FORBIDDEN
    for index in range(LANES):
        low, high = min(low, lane(lows, index)), max(high, lane(highs, index))
    count = blocks * LANES
    scale = (count - 2) / max(high - low, 1e-100)
    order, buckets, starts = work.ranks[_ORDER], work.ranks[_BUCKETS], work.ranks[_STARTS]
    for index in range(count + 1):
        starts[index] = 0
        work.ranks[_MARKS, index] = _WAITING
    for block in range(blocks):
        heuristic_value = load(work.children, (block, VALUE, 0))
        positions = where(heuristic_value > FORBIDDEN, (high - heuristic_value) * scale, count - 1)
        for index in range(LANES):
            bucket = int(lane(positions, index))
            buckets[block * LANES + index] = bucket
            starts[bucket + 1] += 1
    total = 0
    for bucket in range(count):
        total += starts[bucket]
        starts[bucket] = total
    for child in range(count):
        order[starts[buckets[child]]] = child
        starts[buckets[child]] += 1
    return total


@inlined
def _slot(work: Workspace, x: float, y: float, z: float) -> int:
    key = math.floor(x) * _SPREADERS[0] + math.floor(y) * _SPREADERS[1] + int(z) * _SPREADERS[2]
    return ((key ^ key >> 29) * _SPREADERS[0] >> 32) & (work.occupied.shape[1] - 1)


@inlined
def _is_legal(
    rules: Rules, walls: Walls, primitives: MotionPrimitives, work: Workspace, at: int, step: int
) -> bool:
    block, control = divmod(at // LANES, len(primitives.moves))
    node, child, index = work.nodes[block], work.children[at // LANES], at % LANES
    before = node[X, index], node[Y, index], node[COS, index], node[SIN, index]
    if not may_move(rules, walls, primitives, control, before, step):
        return False
    if not rules.ends_in_loiter_disc or step < len(work.ancestry) - 1:
        return True
    after = child[X, index], child[Y, index], child[COS, index], child[SIN, index]
    return has_loiter_disc(rules, walls, primitives, after)


@subroutine
def choose_children(
    rules: Rules,
    walls: Walls,
    primitives: MotionPrimitives,
    tuning: Tuning,
    work: Workspace,
    nodes: int,
    step: int,
    forced: int,
) -> int:
    """Write the survivors to `ancestry[step]`, and return their number.

    Legality is costly, so only children that would otherwise survive are tested. `forced` is the
    one control allowed, or negative.
    """
    controls, width = len(primitives.moves), work.ancestry.shape[1]
    allowed = _sort_children(work, (nodes + LANES - 1) // LANES * controls)
    marks, cells, districts = work.ranks[_MARKS], work.occupied[0], work.occupied[1]
    for slot in range(len(cells)):
        cells[slot] = districts[slot] = 0
    per_cell, per_district = 1 / tuning.cell_m, 1 / tuning.district_m
    per_sector, shift = 1 / tuning.sector_rad, tuning.shift
    # With room for all, nothing is merged, and so a tiny problem is solved exactly.
    must_thin = allowed > width
    count = 0
    for quota in (int(tuning.district_share * width) + 1, width):
        for rank in range(allowed):
            at = work.ranks[_ORDER, rank]
            if count == width:
                break
            if marks[at] != _WAITING or (forced >= 0 and at // LANES != forced):
                continue
            child, index = work.children[at // LANES], at % LANES
            x, y, sector = child[X, index], child[Y, index], child[ANGLE, index] * per_sector
            district = _slot(work, x * per_district + shift, y * per_district + shift, 0.0)
            if must_thin and districts[district] >= quota:
                continue
            cell = _slot(work, x * per_cell + shift, y * per_cell + shift, sector + shift)
            marks[at] = _REFUSED
            if not (must_thin and cells[cell]) and _is_legal(
                rules, walls, primitives, work, at, step
            ):
                marks[at], cells[cell] = _CHOSEN, 1
                districts[district] += 1
                count += 1
    # In the order of their parents, the nodes of a block lie close and skip the same targets.
    count = 0
    for parent in range(nodes):
        first = parent // LANES * controls * LANES + parent % LANES
        for control in range(controls):
            if marks[first + control * LANES] == _CHOSEN:
                work.ancestry[step, count], work.parents[count] = (
                    parent * controls + control,
                    parent,
                )
                count += 1
    return count


@subroutine
def promote_children(work: Workspace, count: int, step: int) -> None:
    """Make the chosen children the nodes. Copies of the last one fill its block."""
    controls = len(work.tallies)
    for node in range(count):
        parent = work.parents[node]
        at = parent // LANES * controls + work.ancestry[step, node] - parent * controls
        work.children[at, VALUE, parent % LANES] = work.nodes[
            parent // LANES, VALUE, parent % LANES
        ]
    for node in range((count + LANES - 1) // LANES * LANES):
        real = min(node, count - 1)
        parent = work.parents[node] = work.parents[real]
        at = parent // LANES * controls + work.ancestry[step, real] - parent * controls
        for row in range(VALUE + 1):
            work.nodes[node // LANES, row, node % LANES] = work.children[at, row, parent % LANES]
