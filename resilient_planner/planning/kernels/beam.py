"""One pass of the beam search over a robot's tree of controls."""

import math

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import FloatArray
from resilient_planner.planning.kernels.compiling import inlined, kernel
from resilient_planner.planning.kernels.covariance import Gaussians
from resilient_planner.planning.kernels.filtering import advance_target, advance_unseen
from resilient_planner.planning.kernels.heuristic import (
    TIE_BREAK_PER_M,
    approach_gain,
    rank_children,
    spawn_children,
    tally_prospects,
    tally_sightings,
    way_to,
)
from resilient_planner.planning.kernels.layout import (
    FORBIDDEN,
    VALUE,
    FilterBank,
    Lookahead,
    Pass,
    Routes,
    Tuning,
    Workspace,
    X,
    Y,
)
from resilient_planner.planning.kernels.legality import MotionPrimitives, Rules
from resilient_planner.planning.kernels.selection import choose_children, promote_children
from resilient_planner.planning.kernels.sensing import CompiledSensor
from resilient_planner.planning.kernels.simd import LANES, load, spread, store, where, with_lane
from resilient_planner.planning.kernels.walls import Walls


@inlined
def _add_end_gain(
    gaussians: Gaussians,
    filters: FilterBank,
    routes: Routes,
    range_m: float,
    stride_m: float,
    node: FloatArray,
) -> None:
    horizon = len(gaussians.step_weights)
    x, y, value = load(node, (X, 0)), load(node, (Y, 0)), load(node, (VALUE, 0))
    nearest = spread(1e6)
    for target in range(len(filters.targets)):
        goal = gaussians.means[filters.targets[target]]
        distance = way_to(routes, target, goal[0, horizon - 1], goal[1, horizon - 1], x, y)[0]
        value += approach_gain(filters, target, distance - range_m, horizon * stride_m)
        nearest = min(nearest, distance)
    store(node, (VALUE, 0), value - TIE_BREAK_PER_M * nearest)


@inlined
def _harvest(
    work: Workspace, count: int, apart_m: float, choices: NDArray[np.int64], values: FloatArray
) -> int:
    """Trace back the best path, then the best of those that end elsewhere, and so on."""
    nodes = work.nodes
    for found in range(len(values)):
        best, values[found] = -1, FORBIDDEN
        for node in range(count):
            if nodes[node // LANES, VALUE, node % LANES] > values[found]:
                best, values[found] = node, nodes[node // LANES, VALUE, node % LANES]
        if best < 0:
            return found
        x, y = nodes[best // LANES, X, best % LANES], nodes[best // LANES, Y, best % LANES]
        for block in range((count + LANES - 1) // LANES):
            dx, dy = load(nodes, (block, X, 0)) - x, load(nodes, (block, Y, 0)) - y
            elsewhere = dx * dx + dy * dy > apart_m * apart_m
            value = load(nodes, (block, VALUE, 0))
            store(nodes, (block, VALUE, 0), where(elsewhere, value, FORBIDDEN))
        for step in range(choices.shape[1] - 1, -1, -1):
            best, choices[found, step] = divmod(work.ancestry[step, best], len(work.tallies))
    return len(values)


@kernel
def search_beam(
    gaussians: Gaussians,
    ahead: Lookahead,
    filters: FilterBank,
    routes: Routes,
    sensor: CompiledSensor,
    primitives: MotionPrimitives,
    walls: Walls,
    rules: Rules,
    tuning: Tuning,
    job: Pass,
    work: Workspace,
    choices: NDArray[np.int64],
    values: FloatArray,
) -> int:
    """Fill rows of `choices` and `values` with legal paths, best first. Returns how many."""
    horizon = len(gaussians.step_weights)
    x, y, heading = job.start
    root = x, y, math.cos(heading), math.sin(heading), heading % math.tau, 0.0
    for row in range(len(root)):
        store(work.nodes, (0, row, 0), root[row])
    count = np.int64(1)
    for step in range(horizon + 1):
        if step < horizon:
            advance_unseen(gaussians, filters, ahead, work, step)
        for block in range((count + LANES - 1) // LANES):
            if step < horizon:
                spawn_children(primitives, work, block)
            to_come = spread(0.0)
            for target in range(len(filters.targets)):
                has_seen = present = future = spread(0.0)
                if step > 0:
                    has_seen, present, future = advance_target(
                        gaussians, filters, ahead, sensor, walls, work, target, block, step
                    )
                to_come += present + future
                if len(job.prefix) <= step < horizon:
                    tally_sightings(
                        gaussians, filters, sensor, walls, primitives, tuning, work,
                        target, block, step, has_seen,
                    )  # fmt: skip
                    tally_prospects(
                        gaussians, filters, routes, primitives, tuning, work,
                        target, block, step, sensor.range_m, job.emphasis[target], future,
                    )  # fmt: skip
            node = work.nodes[block]
            if step == horizon:
                _add_end_gain(gaussians, filters, routes, sensor.range_m, primitives.stride_m, node)
                continue
            base = load(node, (VALUE, 0)) + to_come
            for filler in range(count - block * LANES, LANES):
                base = with_lane(base, 2 * FORBIDDEN, filler)
            rank_children(rules, tuning, work, block, base, step)
        if step < horizon:
            forced = job.prefix[step] if step < len(job.prefix) else -1
            count = choose_children(rules, walls, primitives, tuning, work, count, step, forced)
            if count == 0:
                return 0
            promote_children(work, count, step)
    return _harvest(work, count, 2 * tuning.district_m, choices, values)
