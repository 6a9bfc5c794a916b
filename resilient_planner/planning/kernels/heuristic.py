"""The heuristic value by which the beam ranks a block's children.

    value = gain so far + later yield + a·p₁ + b·p₂ + c·Σ other p

The later yield is what the measurements so far still gain in the remaining steps, with no further
sighting. A target's prospect p is the gain from going to it now and watching it to the end, less
most of that yield. p₁ and p₂ are the two largest, and a, b and c are the shares in `Tuning`. The
value is no bound, so the search is approximate.
"""

import math

from resilient_planner.planning.kernels.compiling import inlined
from resilient_planner.planning.kernels.covariance import Gaussians, load_belief, saving
from resilient_planner.planning.kernels.layout import (
    ANGLE,
    BEST,
    COS,
    FORBIDDEN,
    FUTURE,
    NEAREST,
    PROBES,
    SECOND,
    SIN,
    TOTAL,
    VALUE,
    FilterBank,
    Routes,
    Tuning,
    Workspace,
    X,
    Y,
)
from resilient_planner.planning.kernels.legality import CHORDS, MotionPrimitives, Rules
from resilient_planner.planning.kernels.sensing import (
    CompiledSensor,
    footprint,
    information,
    unhidden,
)
from resilient_planner.planning.kernels.simd import (
    LANES,
    Lanes,
    any_lane,
    lane,
    load,
    spread,
    store,
    where,
    with_lane,
)
from resilient_planner.planning.kernels.walls import Walls

TIE_BREAK_PER_M = 1e-9
"""Too little to outweigh any sighting, but a robot that can see nothing heads for a target."""


@inlined
def spawn_children(primitives: MotionPrimitives, work: Workspace, block: int) -> None:
    node, controls = work.nodes[block], len(primitives.moves)
    x, y = load(node, (X, 0)), load(node, (Y, 0))
    cos, sin = load(node, (COS, 0)), load(node, (SIN, 0))
    for control in range(controls):
        child, tally = work.children[block * controls + control], work.tallies[control]
        move, turn = primitives.moves[control, CHORDS], primitives.turns[control]
        store(child, (X, 0), x + (cos * move[0] - sin * move[1] + move[2]))
        store(child, (Y, 0), y + (sin * move[0] + cos * move[1] + move[3]))
        store(child, (COS, 0), cos * turn[0] - sin * turn[1])
        store(child, (SIN, 0), sin * turn[0] + cos * turn[1])
        angle = load(node, (ANGLE, 0)) + turn[2]
        store(child, (ANGLE, 0), where(angle >= math.tau, angle - math.tau, angle))
        store(child, (VALUE, 0), 0.0)
        for row in range(len(tally)):
            store(tally, (row, 0), 1e6 if row == NEAREST else 0.0)


@inlined
def way_to(
    routes: Routes, target: int, goal_x: float, goal_y: float, x: Lanes, y: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The distance to a target round the walls, and the direction in which to set out."""
    aim_x, aim_y, beyond = spread(goal_x), spread(goal_y), spread(0.0)
    if len(routes.regions):
        rows, columns = (y - routes.bottom) / routes.cell_m, (x - routes.left) / routes.cell_m
        for index in range(LANES):
            row = min(max(int(lane(rows, index)), 0), routes.regions.shape[0] - 1)
            column = min(max(int(lane(columns, index)), 0), routes.regions.shape[1] - 1)
            waypoint = routes.waypoints[target, routes.regions[row, column]]
            if waypoint[2] >= 0.0:
                aim_x = with_lane(aim_x, waypoint[0], index)
                aim_y = with_lane(aim_y, waypoint[1], index)
                beyond = with_lane(beyond, waypoint[2], index)
    dx, dy = aim_x - x, aim_y - y
    distance = math.sqrt(dx * dx + dy * dy)
    per_metre = 1.0 / max(distance, 1e-9)
    return distance + beyond, dx * per_metre, dy * per_metre


@inlined
def approach_gain(filters: FilterBank, target: int, beyond_range_m: Lanes, reach_m: float) -> Lanes:
    root = reach_m / (reach_m + max(beyond_range_m, 0.0))
    return filters.approach[target, 0] * max(root * root - filters.approach[target, 1], 0.0)


@inlined
def _worth_from(filters: FilterBank, target: int, share_of_horizon: float) -> float:
    position = share_of_horizon * (PROBES - 1)
    below = min(int(position), PROBES - 2)
    worth = filters.worth[target]
    return worth[below] + (position - below) * (worth[below + 1] - worth[below])


@inlined
def tally_sightings(
    gaussians: Gaussians,
    filters: FilterBank,
    sensor: CompiledSensor,
    walls: Walls,
    primitives: MotionPrimitives,
    tuning: Tuning,
    work: Workspace,
    target: int,
    block: int,
    step: int,
    has_seen: Lanes,
) -> None:
    """Add what each child measures of a target, and leave the part of it that lasts in FUTURE."""
    k, node, controls = filters.targets[target], work.nodes[block], len(primitives.moves)
    goal_x, goal_y = gaussians.means[k, 0, step], gaussians.means[k, 1, step]
    x, y = load(node, (X, 0)), load(node, (Y, 0))
    dx, dy, within_m = goal_x - x, goal_y - y, sensor.range_m + primitives.stride_m
    near = dx * dx + dy * dy <= within_m * within_m
    if not any_lane(near):
        return
    # The parent's view past the walls stands in for its children's, until they become nodes.
    is_last = step == len(gaussians.step_weights) - 1
    if not is_last:
        near = unhidden(walls, near, x, y, dx, dy)
    source = block if any_lane(has_seen > 0.0) else work.beliefs.shape[2] - 1
    retention = where(has_seen > 0.0, tuning.retention, 1.0)
    for control in range(controls):
        child = work.children[block * controls + control]
        x, y = load(child, (X, 0)), load(child, (Y, 0))
        cos, sin = load(child, (COS, 0)), load(child, (SIN, 0))
        dx, dy = goal_x - x, goal_y - y
        sees, distance = footprint(sensor, dx, dy, cos, sin)
        sees = sees & near
        if not any_lane(sees):
            continue
        if is_last:
            sees = unhidden(walls, sees, x, y, dx, dy)
        measured = information(sensor, sees, distance, dx, dy, cos, sin)
        present, future = spread(0.0), spread(0.0)
        for j in range(filters.first[target], filters.first[target + 1]):
            belief = load_belief(work.beliefs[step & 1, j, source])
            saved = saving(belief, measured, gaussians.objective, gaussians.floors[k])
            saved = where(sees, saved, 0.0) * filters.weights[j]
            present += saved * gaussians.step_weights[step]
            future += saved * work.unseen[j, 1]
        store(child, (VALUE, 0), load(child, (VALUE, 0)) + present + future * retention)
        store(work.tallies, (control, FUTURE, 0), future * retention)


@inlined
def tally_prospects(
    gaussians: Gaussians,
    filters: FilterBank,
    routes: Routes,
    primitives: MotionPrimitives,
    tuning: Tuning,
    work: Workspace,
    target: int,
    block: int,
    step: int,
    range_m: float,
    emphasis: float,
    future: Lanes,
) -> None:
    """Note what each child could still gain by going to a target, beyond its `future` yield."""
    k, node, controls = filters.targets[target], work.nodes[block], len(primitives.moves)
    horizon = len(gaussians.step_weights)
    steps_left = horizon - step - 1
    x, y = load(node, (X, 0)), load(node, (Y, 0))
    midway = step + steps_left // 4
    goal_x, goal_y = gaussians.means[k, 0, midway], gaussians.means[k, 1, midway]
    distance, towards_x, towards_y = way_to(routes, target, goal_x, goal_y, x, y)
    distance += x * towards_x + y * towards_y
    # The worth is a parabola in the share of the remaining time that is spent at the target.
    whole = _worth_from(filters, target, (step + 1) / horizon) * emphasis
    half = _worth_from(filters, target, 1 - 0.5 * steps_left / horizon) * emphasis
    half = min(max(half, 0.25 * whole), 0.75 * whole)
    linear, quadratic = 4 * half - whole, 2 * whole - 4 * half
    per_step = 1 / max(steps_left, 1)
    per_metre, per_turn = per_step / primitives.stride_m, 0.5 * per_step * tuning.about_turn_steps
    for control in range(controls):
        child, tally = work.children[block * controls + control], work.tallies[control]
        away = distance - load(child, (X, 0)) * towards_x - load(child, (Y, 0)) * towards_y
        facing = load(child, (COS, 0)) * towards_x + load(child, (SIN, 0)) * towards_y
        inner = min(abs(away), tuning.arrival_m)
        delay = (abs(away) - inner + tuning.inner_pull * inner) * per_metre
        stay = max(1.0 - per_turn + facing * per_turn - delay, 0.0)
        anyway = tuning.overlap * (future + load(tally, (FUTURE, 0)))
        prospect = max(stay * (linear + quadratic * stay) - anyway, 0.0)
        if filters.approach[target, 0] > 0.0:
            beyond_m = away - range_m - 0.5 * steps_left * primitives.stride_m
            prospect += approach_gain(filters, target, beyond_m, horizon * primitives.stride_m)
        best = load(tally, (BEST, 0))
        store(tally, (BEST, 0), max(best, prospect))
        store(tally, (SECOND, 0), max(load(tally, (SECOND, 0)), min(best, prospect)))
        store(tally, (TOTAL, 0), load(tally, (TOTAL, 0)) + prospect)
        store(tally, (NEAREST, 0), min(load(tally, (NEAREST, 0)), away))
        store(tally, (FUTURE, 0), 0.0)


@inlined
def rank_children(
    rules: Rules, tuning: Tuning, work: Workspace, block: int, base: Lanes, step: int
) -> None:
    """Turn the tallies into each child's heuristic value; FORBIDDEN if it is outside the arena."""
    controls = len(work.tallies)
    outside_m = rules.outside_m[step]
    left, bottom = rules.bounds[0] - outside_m, rules.bounds[1] - outside_m
    right, top = rules.bounds[2] + outside_m, rules.bounds[3] + outside_m
    for control in range(controls):
        child, tally = work.children[block * controls + control], work.tallies[control]
        x, y = load(child, (X, 0)), load(child, (Y, 0))
        best, second = load(tally, (BEST, 0)), load(tally, (SECOND, 0))
        heuristic_value = (
            base + load(child, (VALUE, 0)) - TIE_BREAK_PER_M * load(tally, (NEAREST, 0))
        )
        heuristic_value += tuning.best_share * best + tuning.second_share * second
        heuristic_value += tuning.other_share * (load(tally, (TOTAL, 0)) - best - second)
        allowed = (
            (x >= left) & (x <= right) & (y >= bottom) & (y <= top) & (heuristic_value > FORBIDDEN)
        )
        store(child, (VALUE, 0), where(allowed, heuristic_value, FORBIDDEN))
