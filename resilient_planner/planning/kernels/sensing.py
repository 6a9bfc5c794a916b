"""What a sensor learns from eight poses at once."""

import math
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from resilient_planner.model.geometry import FloatArray
from resilient_planner.planning.kernels.compiling import inlined, kernel
from resilient_planner.planning.kernels.covariance import Information
from resilient_planner.planning.kernels.series import atan2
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
from resilient_planner.planning.kernels.walls import Walls, is_clear

DISTANCE, BEARING, ALONG, MIXED, ACROSS, CONSTANTS = (row * LANES for row in range(6))
"""Offsets in the array through which a sensor's compiled `information` is called."""
_NEAREST_M = 1e-4
_MOST_INFORMATION = 1e12
"""With no minimum range and no noise floor, these two keep the information finite."""


class CompiledSensor(NamedTuple):
    range_m: float
    min_range_m: float
    cos_half_fov: float
    detection_probability: float
    address: int
    """Of the sensor's compiled `information`. Calling by address keeps the kernels cacheable."""
    exchange: FloatArray
    """Its arguments and results. Each thread needs its own."""


@intrinsic
def _call(typing: Any, address: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[1]).data
        kind = ir.FunctionType(ir.VoidType(), [data.type])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [data])

    return types.void(address, array), emit


@inlined
def footprint(sensor: CompiledSensor, dx: Lanes, dy: Lanes, cos: Lanes, sin: Lanes) -> Any:
    """Which of the offsets a robot with this heading sees, walls aside, and their lengths."""
    distance = math.sqrt(dx * dx + dy * dy)
    in_range = (distance <= sensor.range_m) & (distance >= sensor.min_range_m)
    return in_range & (dx * cos + dy * sin >= distance * sensor.cos_half_fov), distance


@inlined
def unhidden(walls: Walls, wanted: Any, x: Lanes, y: Lanes, dx: Lanes, dy: Lanes) -> Any:
    """Those of the wanted lanes in which no wall stands between a position and its offset."""
    flags = where(wanted, 1.0, 0.0)
    if len(walls.segments):
        for index in range(LANES):
            if lane(flags, index) > 0.0:
                eye_x, eye_y = lane(x, index), lane(y, index)
                end_x, end_y = eye_x + lane(dx, index), eye_y + lane(dy, index)
                if not is_clear(walls, eye_x, eye_y, end_x, end_y, 0.0):
                    flags = with_lane(flags, 0.0, index)
    return flags > 0.0


@inlined
def information(
    sensor: CompiledSensor, seen: Any, distance: Lanes, dx: Lanes, dy: Lanes, cos: Lanes, sin: Lanes
) -> Information:
    """In the world's axes; zero in the lanes that are not `seen`."""
    exchange = sensor.exchange
    store(exchange, DISTANCE, max(distance, _NEAREST_M))
    store(exchange, BEARING, atan2(dy * cos - dx * sin, dx * cos + dy * sin))
    _call(sensor.address, exchange)
    chance = sensor.detection_probability
    along = where(seen, min(load(exchange, ALONG), _MOST_INFORMATION) * chance, 0.0)
    mixed = where(seen, load(exchange, MIXED) * chance, 0.0)
    across = where(seen, min(load(exchange, ACROSS), _MOST_INFORMATION) * chance, 0.0)
    per_area = 1.0 / max(distance * distance, 1e-200)
    cc, cs = dx * dx * per_area, dx * dy * per_area
    ss = 1.0 - cc
    return (
        along * cc + across * ss - 2.0 * mixed * cs,
        (along - across) * cs + mixed * (cc - ss),
        along * ss + across * cc + 2.0 * mixed * cs,
    )


@inlined
def nothing() -> Information:
    return spread(0.0), spread(0.0), spread(0.0)


@kernel
def sense_path(
    sensor: CompiledSensor,
    walls: Walls,
    path: FloatArray,
    means: FloatArray,
    out: FloatArray,
    strength: FloatArray,
) -> None:
    """Fill the zeroed (K, 3, T) `out` for a (4, T) path of x, y, cos and sin. T is padded.

    `strength` gets log(1 + the sum of each target's traces).
    """
    for step in range(0, path.shape[1], LANES):
        x, y = load(path, (0, step)), load(path, (1, step))
        cos, sin = load(path, (2, step)), load(path, (3, step))
        for k in range(len(means)):
            dx, dy = load(means, (k, 0, step)) - x, load(means, (k, 1, step)) - y
            seen, distance = footprint(sensor, dx, dy, cos, sin)
            if any_lane(seen):
                seen = unhidden(walls, seen, x, y, dx, dy)
                entries = information(sensor, seen, distance, dx, dy, cos, sin)
                for entry in range(3):
                    store(out, (k, entry, step), where(seen, entries[entry], 0.0))
    for k in range(len(means)):
        total = 0.0
        for step in range(path.shape[1]):
            total += out[k, 0, step] + out[k, 2, step]
        strength[k] = math.log1p(total)
