"""Carries the beam's covariances from one step to the next."""

from resilient_planner.planning.kernels.compiling import inlined, kernel, subroutine
from resilient_planner.planning.kernels.covariance import (
    BELIEF_SIZE,
    COST,
    Belief,
    Gaussians,
    initial_belief,
    load_belief,
    observed,
    predicted,
    store_belief,
)
from resilient_planner.planning.kernels.layout import (
    COS,
    PROBES,
    SIN,
    VALUE,
    FilterBank,
    Lookahead,
    Workspace,
    X,
    Y,
)
from resilient_planner.planning.kernels.sensing import (
    CompiledSensor,
    footprint,
    information,
    nothing,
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


@inlined
def _stepped(
    gaussians: Gaussians, filters: FilterBank, k: int, j: int, step: int, belief: Belief, own: Lanes
) -> Belief:
    """After the prediction, the other robots' measurements, and `own` information each way."""
    others = filters.others[j]
    measured = own + others[0, step], spread(others[1, step]), own + others[2, step]
    belief = predicted(belief, gaussians.step_s, gaussians.process_noise[k])
    return observed(belief, measured, gaussians.objective, gaussians.floors[k])


@inlined
def _cost_to_come(
    gaussians: Gaussians,
    filters: FilterBank,
    ahead: Lookahead,
    k: int,
    j: int,
    step: int,
    at: Belief,
) -> Lanes:
    """Of the steps after this one, if the robot sees no more."""
    cost, running, last = spread(0.0), filters.running[j], step
    for stride in range(ahead.steps.shape[1]):
        until = ahead.steps[step, stride]
        if until > last:
            lumped = (
                spread(running[0, until] - running[0, last]),
                spread(running[1, until] - running[1, last]),
                spread(running[2, until] - running[2, last]),
            )
            at = predicted(at, (until - last) * gaussians.step_s, gaussians.process_noise[k])
            at = observed(at, lumped, gaussians.objective, gaussians.floors[k])
            cost += ahead.weights[step, stride] * at[COST]
            last = until
    return cost


@kernel
def appraise_targets(gaussians: Gaussians, filters: FilterBank) -> None:
    """Fill the zeroed `filters.worth`."""
    horizon = len(gaussians.step_weights)
    arrivals = spread(0.0)
    for probe in range(PROBES):
        arrivals = with_lane(arrivals, probe * horizon / (PROBES - 1), probe)
    for target in range(len(filters.targets)):
        k = filters.targets[target]
        for j in range(filters.first[target], filters.first[target + 1]):
            belief, cost = initial_belief(gaussians, k), spread(0.0)
            for step in range(horizon):
                own = where(arrivals < step + 0.5, filters.typical_information, 0.0)
                belief = _stepped(gaussians, filters, k, j, step, belief, own)
                cost += gaussians.step_weights[step] * belief[COST]
            gain = filters.weights[j] * (lane(cost, PROBES - 1) - cost)
            store(filters.worth, (target, 0), load(filters.worth, (target, 0)) + gain)


@subroutine
def advance_unseen(
    gaussians: Gaussians, filters: FilterBank, ahead: Lookahead, work: Workspace, step: int
) -> None:
    """Bring the path that sees nothing up to the robot's measurement at `step`."""
    now, shared = step & 1, work.beliefs.shape[2] - 1
    # Lane 1 tries a sighting, to learn how much of one lasts.
    trial = with_lane(spread(0.0), filters.typical_information, 1)
    for target in range(len(filters.targets)):
        k = filters.targets[target]
        for j in range(filters.first[target], filters.first[target + 1]):
            belief = initial_belief(gaussians, k)
            if step > 0:
                belief = load_belief(work.beliefs[1 - now, j, shared])
            belief = _stepped(gaussians, filters, k, j, step, belief, trial)
            to_come = _cost_to_come(gaussians, filters, ahead, k, j, step, belief)
            saved = lane(belief[COST], 0) - lane(belief[COST], 1)
            work.unseen[j, 0] = lane(to_come, 0)
            work.unseen[j, 1] = (lane(to_come, 0) - lane(to_come, 1)) / max(saved, 1e-9)
            for row in range(BELIEF_SIZE):
                store(work.beliefs, (now, j, shared, row, 0), lane(belief[row], 0))


@inlined
def _inherit(work: Workspace, target: int, j: int, block: int, now: int) -> None:
    rows, before = work.beliefs[now, j, block], work.beliefs[1 - now, j]
    for index in range(LANES):
        parent = work.parents[block * LANES + index]
        source = parent // LANES if work.has_seen[1 - now, target, parent] else len(before) - 1
        for row in range(BELIEF_SIZE):
            rows[row, index] = before[source, row, parent % LANES]


@inlined
def advance_target(
    gaussians: Gaussians,
    filters: FilterBank,
    ahead: Lookahead,
    sensor: CompiledSensor,
    walls: Walls,
    work: Workspace,
    target: int,
    block: int,
    step: int,
) -> tuple[Lanes, Lanes, Lanes]:
    """Take a block's measurement of step - 1, add it to the gain so far, and go on to `step`.

    Returns 1 in the lanes whose paths have seen the target, and what it will yield without another
    sighting: in this step, and in the later ones.
    """
    now, k, node = step & 1, filters.targets[target], work.nodes[block]
    x, y = load(node, (X, 0)), load(node, (Y, 0))
    cos, sin = load(node, (COS, 0)), load(node, (SIN, 0))
    dx, dy = gaussians.means[k, 0, step - 1] - x, gaussians.means[k, 1, step - 1] - y
    sees, distance = footprint(sensor, dx, dy, cos, sin)
    measured = nothing()
    if any_lane(sees):
        sees = unhidden(walls, sees, x, y, dx, dy)
        measured = information(sensor, sees, distance, dx, dy, cos, sin)
    flags = where(sees, 1.0, 0.0)
    for index in range(LANES):
        earlier = work.has_seen[1 - now, target, work.parents[block * LANES + index]]
        has_seen = earlier | (lane(flags, index) > 0.0)
        work.has_seen[now, target, block * LANES + index] = has_seen
        flags = with_lane(flags, 1.0 if has_seen else 0.0, index)
    gained, present, future = spread(0.0), spread(0.0), spread(0.0)
    if not any_lane(flags > 0.0):
        return flags, present, future

    shared = work.beliefs.shape[2] - 1
    for j in range(filters.first[target], filters.first[target + 1]):
        _inherit(work, target, j, block, now)
        rows, weight = work.beliefs[now, j, block], flags * filters.weights[j]
        belief = load_belief(rows)
        if any_lane(sees):
            belief = observed(belief, measured, gaussians.objective, gaussians.floors[k])
        gained += weight * (work.beliefs[1 - now, j, shared, COST, 0] - belief[COST])
        if step < len(gaussians.step_weights):
            belief = _stepped(gaussians, filters, k, j, step, belief, spread(0.0))
            store_belief(rows, belief)
            fall = work.beliefs[now, j, shared, COST, 0] - belief[COST]
            present += weight * gaussians.step_weights[step] * fall
            to_come = _cost_to_come(gaussians, filters, ahead, k, j, step, belief)
            future += weight * (work.unseen[j, 0] - to_come)
    store(node, (VALUE, 0), load(node, (VALUE, 0)) + gaussians.step_weights[step - 1] * gained)
    return flags, present, future
