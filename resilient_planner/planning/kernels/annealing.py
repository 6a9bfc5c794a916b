"""Simulated annealing over which of its known plans each robot flies.

It uses a quick model of the gain. In each stretch of the horizon a plan has a yield x for each
target, and a set of plans gains `scale · Σ log(1 + Σ x)`, as if their precisions simply added up.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import FloatArray
from resilient_planner.planning.kernels.compiling import inlined, kernel, subroutine
from resilient_planner.planning.kernels.covariance import (
    COST,
    Gaussians,
    initial_belief,
    observed,
    predicted,
)
from resilient_planner.planning.kernels.series import log
from resilient_planner.planning.kernels.simd import (
    LANES,
    Lanes,
    lane,
    load,
    spread,
    store,
    with_lane,
)

STRETCHES = 4


class Annealing(NamedTuple):
    """P plans, J = K · STRETCHES terms of the gain, and S cases of who survives, padded."""

    yields: FloatArray
    """(P, J), robot by robot"""
    first: NDArray[np.int64]
    """(n + 1,) where each robot's plans begin"""
    alive: FloatArray
    """(n, S) ones and zeros. The first case has no attack."""
    counted: FloatArray
    """(S,) one for each attack, and zero for the first case and the padding"""
    scale: float
    softness: float
    no_attack_weight: float
    totals: FloatArray
    """(J, S) 1 + the yields of the survivors"""
    shares: FloatArray
    """(J, S) the reciprocal of that, where the robot that moves survives"""
    rows: FloatArray
    """(2, S) the gain without that robot, and the factor by which one plan raises the totals"""


@kernel
def add_solo_gains(
    gaussians: Gaussians, targets: NDArray[np.int64], information: FloatArray, gains: FloatArray
) -> None:
    """Add to the (K, STRETCHES) `gains` what one plan gains alone of the `targets` it sees."""
    horizon, sees = len(gaussians.step_weights), with_lane(spread(0.0), 1.0, 1)
    for row in range(len(targets)):
        k, seen = targets[row], information[row]
        belief = initial_belief(gaussians, k)
        for step in range(horizon):
            measured = sees * seen[0, step], sees * seen[1, step], sees * seen[2, step]
            belief = predicted(belief, gaussians.step_s, gaussians.process_noise[k])
            belief = observed(belief, measured, gaussians.objective, gaussians.floors[k])
            fall = lane(belief[COST], 0) - lane(belief[COST], 1)
            gains[k, step * STRETCHES // horizon] += gaussians.step_weights[step] * fall


@inlined
def _exp(value: Lanes) -> Lanes:
    """Roughly."""
    power = max(1.0 + min(value, 500.0) * (1 / 64), 0.01)
    for _ in range(6):
        power = power * power
    return power


@subroutine
def _add_plan(job: Annealing, robot: int, plan: int, sign: float) -> None:
    for term in range(len(job.totals)):
        if job.yields[plan, term] > 0.0:
            for at in range(0, len(job.counted), LANES):
                added = sign * job.yields[plan, term] * load(job.alive, (robot, at))
                store(job.totals, (term, at), load(job.totals, (term, at)) + added)


@subroutine
def _prepare_move(job: Annealing, robot: int) -> None:
    for at in range(0, len(job.counted), LANES):
        gain, product = spread(0.0), spread(1.0)
        for term in range(len(job.totals)):
            total = load(job.totals, (term, at))
            store(job.shares, (term, at), load(job.alive, (robot, at)) / total)
            product = product * total
            if term % 16 == 15:
                gain, product = gain + log(product), spread(1.0)
        store(job.rows, (0, at), job.scale * (gain + log(product)))


@subroutine
def _merit(job: Annealing, plan: int) -> float:
    """The soft minimum over the attacks, plus a share of the gain without one."""
    cases = len(job.counted)
    for at in range(0, cases, LANES):
        store(job.rows, (1, at), 1.0)
    for term in range(len(job.totals)):
        own = job.yields[plan, term]
        if own > 0.0:
            for at in range(0, cases, LANES):
                factor = 1.0 + own * load(job.shares, (term, at))
                store(job.rows, (1, at), load(job.rows, (1, at)) * factor)
    lows, hurt = spread(1e300), spread(0.0)
    for at in range(0, cases, LANES):
        gain = load(job.rows, (0, at)) + job.scale * log(load(job.rows, (1, at)))
        store(job.rows, (1, at), gain)
        lows = min(lows, gain + 1e300 * (1.0 - load(job.counted, at)))
    least, total = 1e300, 0.0
    for index in range(LANES):
        least = min(least, lane(lows, index))
    for at in range(0, cases, LANES):
        hurt += load(job.counted, at) * _exp((least - load(job.rows, (1, at))) * (1 / job.softness))
    for index in range(LANES):
        total += lane(hurt, index)
    spread_out = job.softness * lane(log(spread(total)), 0)
    return least - spread_out + job.no_attack_weight * job.rows[1, 0]


@kernel
def anneal(job: Annealing, noise: FloatArray, chosen: NDArray[np.int64]) -> None:
    """For each row of the (sweeps, P) `noise`, each robot takes the plan with most merit + noise.

    `chosen` holds each robot's plan, before and after. `job.totals` must be all ones.
    """
    for robot in range(len(chosen)):
        _add_plan(job, robot, chosen[robot], 1.0)
    for sweep in range(len(noise)):
        for robot in range(len(chosen)):
            _add_plan(job, robot, chosen[robot], -1.0)
            _prepare_move(job, robot)
            most = -1e300
            for plan in range(job.first[robot], job.first[robot + 1]):
                merit = _merit(job, plan) + noise[sweep, plan]
                if merit > most:
                    most, chosen[robot] = merit, plan
            _add_plan(job, robot, chosen[robot], 1.0)
