"""A target's covariance as ten numbers, with closed-form Kalman steps and its cost.

With position (x, y) and velocity (u, v), a `Belief` is the tuple
(xx, xy, yy, xu, xv, yu, yv, uu, uv, vv, cost). `Information` is (xx, xy, yy) of Hᵀ V⁻¹ H.
"""

from typing import Any, NamedTuple

from resilient_planner.model.geometry import FloatArray
from resilient_planner.planning.kernels.compiling import inlined
from resilient_planner.planning.kernels.series import log
from resilient_planner.planning.kernels.simd import Lanes, load, spread, store

Belief = tuple[Lanes, ...]
Information = tuple[Lanes, Lanes, Lanes]
BELIEF_SIZE = 11
COST = 10
PACKED_ROWS = (0, 0, 1, 0, 0, 1, 1, 2, 2, 3)
PACKED_COLUMNS = (0, 1, 1, 2, 3, 2, 3, 2, 3, 3)

LOG_DET, FLOORED_LOG_DET, TRACE, MUTUAL_INFORMATION = range(4)
"""The cost of mutual information is minus all that has been gathered so far."""


class Gaussians(NamedTuple):
    """The outlook over the horizon. The gain is the fall in Σ weights[t] · cost after step t."""

    means: FloatArray
    """(K, 2, T padded to whole lanes)"""
    beliefs: FloatArray
    """(K, 11) at the start"""
    floors: FloatArray
    """(K, 10)"""
    process_noise: FloatArray
    step_weights: FloatArray
    step_s: float
    objective: int


@inlined
def initial_belief(gaussians: Gaussians, k: int) -> Belief:
    b = gaussians.beliefs[k]
    position = spread(b[0]), spread(b[1]), spread(b[2])
    mixed = spread(b[3]), spread(b[4]), spread(b[5]), spread(b[6])
    return position + mixed + (spread(b[7]), spread(b[8]), spread(b[9]), spread(b[10]))


@inlined
def load_belief(rows: Any) -> Belief:
    """From an (11, 8) array."""
    return (
        load(rows, (0, 0)), load(rows, (1, 0)), load(rows, (2, 0)), load(rows, (3, 0)),
        load(rows, (4, 0)), load(rows, (5, 0)), load(rows, (6, 0)), load(rows, (7, 0)),
        load(rows, (8, 0)), load(rows, (9, 0)), load(rows, (10, 0)),
    )  # fmt: skip


@inlined
def store_belief(rows: Any, belief: Belief) -> None:
    for index in range(BELIEF_SIZE):
        store(rows, (index, 0), belief[index])


@inlined
def predicted(belief: Belief, dt: float, q: float) -> Belief:
    """The belief `dt` seconds later. Its cost is stale until it has been `observed`."""
    xx, xy, yy, xu, xv, yu, yv, uu, uv, vv, cost = belief
    velocity_noise = q * dt
    mixed_noise = velocity_noise * dt * 0.5
    position_noise = velocity_noise * dt * dt * (1 / 3)
    xu2, xv2, yu2, yv2 = xu + dt * uu, xv + dt * uv, yu + dt * uv, yv + dt * vv
    return (
        xx + dt * (xu + xu2) + position_noise, xy + dt * (xv + yu2),
        yy + dt * (yv + yv2) + position_noise,
        xu2 + mixed_noise, xv2, yu2, yv2 + mixed_noise,
        uu + velocity_noise, uv, vv + velocity_noise, cost,
    )  # fmt: skip


@inlined
def shrinkage(belief: Belief, information: Information) -> Lanes:
    """det(I + Λ P): the factor by which a measurement divides the determinant."""
    xx, xy, yy = belief[0], belief[1], belief[2]
    a, b, c = information
    return 1.0 + a * xx + 2.0 * b * xy + c * yy + max(a * c - b * b, 0.0) * (xx * yy - xy * xy)


@inlined
def _updated(belief: Belief, information: Information) -> Belief:
    """Written so that the position rows need no subtraction, however precise the measurement."""
    xx, xy, yy, xu, xv, yu, yv, uu, uv, vv, cost = belief
    a, b, c = information
    scale = 1.0 / shrinkage(belief, information)
    det = xx * yy - xy * xy
    # K = (I + P Λ)⁻¹
    k00, k01 = (1.0 + xy * b + yy * c) * scale, (xx * b + xy * c) * -scale
    k10, k11 = (xy * a + yy * b) * -scale, (1.0 + xx * a + xy * b) * scale
    xu2, xv2 = k00 * xu + k01 * yu, k00 * xv + k01 * yv
    yu2, yv2 = k10 * xu + k11 * yu, k10 * xv + k11 * yv
    # M = Λ K
    det_information = max(a * c - b * b, 0.0)
    m00, m11 = (a + det_information * yy) * scale, (c + det_information * xx) * scale
    m01 = (b - det_information * xy) * scale
    ux, uy = m00 * xu + m01 * yu, m01 * xu + m11 * yu
    vx, vy = m00 * xv + m01 * yv, m01 * xv + m11 * yv
    return (
        (xx + det * c) * scale, (xy - det * b) * scale, (yy + det * a) * scale,
        xu2, xv2, yu2, yv2,
        uu - xu * ux - yu * uy, uv - xu * vx - yu * vy, vv - xv * vx - yv * vy, cost,
    )  # fmt: skip


@inlined
def _determinant(belief: Belief, floor: FloatArray) -> Lanes:
    """Of the covariance plus the floor, by the 2×2 minors of the first two rows."""
    xx, xy, yy = belief[0] + floor[0], belief[1] + floor[1], belief[2] + floor[2]
    xu, xv = belief[3] + floor[3], belief[4] + floor[4]
    yu, yv = belief[5] + floor[5], belief[6] + floor[6]
    uu, uv, vv = belief[7] + floor[7], belief[8] + floor[8], belief[9] + floor[9]
    mixed = xu * yv - xv * yu
    return (
        (xx * yy - xy * xy) * (uu * vv - uv * uv)
        - (xx * yu - xu * xy) * (yu * vv - uv * yv)
        + (xx * yv - xv * xy) * (yu * uv - uu * yv)
        + (xy * yu - xu * yy) * (xu * vv - uv * xv)
        - (xy * yv - xv * yy) * (xu * uv - uu * xv)
        + mixed * mixed
    )


@inlined
def observed(belief: Belief, information: Information, objective: int, floor: FloatArray) -> Belief:
    """The belief after a measurement, which may be of no information, with its new cost."""
    after = _updated(belief, information)
    if objective == TRACE:
        cost = after[0] + after[2] + after[7] + after[9]
    elif objective == MUTUAL_INFORMATION:
        cost = belief[COST] - 0.5 * log(shrinkage(belief, information))
    else:
        cost = log(_determinant(after, floor))
    return after[:COST] + (cost,)  # noqa: RUF005


@inlined
def saving(belief: Belief, information: Information, objective: int, floor: FloatArray) -> Lanes:
    """By how much a further measurement lowers the cost."""
    if objective == LOG_DET:
        return log(shrinkage(belief, information))
    return belief[COST] - observed(belief, information, objective, floor)[COST]
