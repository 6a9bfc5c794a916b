"""Turns any sensor's `information` method into machine code that the kernels can call."""

import math
from collections import namedtuple
from collections.abc import Callable
from functools import cache, lru_cache
from numbers import Real
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import overload
from numba.np.unsafe.ndarray import to_fixed_tuple

from resilient_planner.model.errors import InputError
from resilient_planner.model.sensors import Sensor
from resilient_planner.planning.kernels.compiling import OPTIONS, cached, inlined
from resilient_planner.planning.kernels.sensing import (
    ACROSS,
    ALONG,
    BEARING,
    CONSTANTS,
    DISTANCE,
    MIXED,
    CompiledSensor,
)
from resilient_planner.planning.kernels.simd import LANES, lanes_type, load, store

_OPTIONS = OPTIONS | {"_nrt": True}
_ROUNDING = 1e-13
"""Keeps a target that lies exactly on the edge of the field of view inside it."""


def compiled_sensor_of(sensor: Sensor, view_margin: float = 0.0) -> CompiledSensor:
    """The sensor as kernels see it, for use by one thread."""
    shared = _shared_compiled_sensor(sensor, view_margin)
    return shared._replace(exchange=shared.exchange.copy())


@lru_cache(maxsize=1024)
def _shared_compiled_sensor(sensor: Sensor, view_margin: float) -> CompiledSensor:
    method = type(sensor).information
    names = tuple(
        name for name in method.__code__.co_names if isinstance(getattr(sensor, name, None), Real)
    )
    address = _compiled(method, names).address
    _check_against_filter_model(sensor)
    # A view all round has no sides.
    fov_rad = sensor.fov_rad * (1 - view_margin) if sensor.fov_rad < math.tau else math.tau
    return CompiledSensor(
        range_m=float(sensor.range_m - view_margin * (sensor.range_m - sensor.min_range_m)),
        min_range_m=float(sensor.min_range_m),
        cos_half_fov=math.cos(fov_rad / 2) - _ROUNDING,
        detection_probability=float(sensor.detection_probability),
        address=address,
        exchange=np.array([0.0] * CONSTANTS + ([getattr(sensor, n) for n in names] or [0.0])),
    )


def _check_against_filter_model(sensor: Sensor) -> None:
    """Planning with one model and filtering with another would go unnoticed."""
    distance_m, bearing_rad = 0.4 * sensor.min_range_m + 0.6 * sensor.range_m, sensor.fov_rad / 7
    pose, point = (0.0, 0.0, -bearing_rad), np.array([[distance_m, 0.0]])
    rows = sensor.jacobian(pose, point)[0]
    expected = (rows.T / sensor.variances(pose, point)[0] @ rows)[[0, 0, 1], [0, 1, 1]]
    stated = sensor.information(distance_m, bearing_rad)
    if not np.allclose(stated, expected, rtol=0, atol=1e-4 * expected.max()):
        raise InputError(
            f"{type(sensor).__name__}.information({distance_m:g}, {bearing_rad:g}) gives {stated}, "
            f"but its jacobian and variances imply {tuple(expected.tolist())}"
        )


def _evaluate(exchange: Any) -> None:
    """Stands for one sensor's method in `_entry`."""


def _entry(exchange: Any) -> None:
    _evaluate(exchange)


@cache
def _compiled(method: Callable[..., Any], names: tuple[str, ...]) -> Any:
    def evaluate(exchange: Any) -> None: ...

    overload(evaluate, jit_options=_OPTIONS | {"forceinline": True}, strict=False)(
        lambda exchange: _implementation(method, names)
    )
    # A closure would enter the key of Numba's cache and never match again; a global does not.
    entry = FunctionType(_entry.__code__, {"_evaluate": evaluate, "__name__": __name__})
    entry.__qualname__ = method.__qualname__
    signature = numba.void(numba.types.CPointer(numba.float64))
    if method.__module__ == Sensor.__module__:
        return cached(lambda cache: numba.cfunc(signature, cache=cache, **_OPTIONS), entry)
    # Nothing tells when a plug-in's code or the globals that it reads have changed: never cache it.
    try:
        return numba.cfunc(signature, **_OPTIONS)(entry)
    except NumbaError as error:
        raise InputError(f"Numba cannot compile {method.__qualname__}: {error}") from error


def _implementation(method: Callable[..., Any], names: tuple[str, ...]) -> Callable[..., None]:
    """Calls the method with a named tuple of its attributes for `self`."""
    count = max(len(names), 1)
    attributes: Any = namedtuple("attributes", names or ("none",), rename=True)  # type: ignore[misc]
    compiled = inlined(method)

    def all_lanes(pointer: Any) -> None:
        exchange = numba.carray(pointer, CONSTANTS + count)
        sensor = attributes(*to_fixed_tuple(exchange[CONSTANTS:], count))
        along, mixed, across = compiled(sensor, load(exchange, DISTANCE), load(exchange, BEARING))
        store(exchange, ALONG, along)
        store(exchange, MIXED, mixed)
        store(exchange, ACROSS, across)

    def lane_by_lane(pointer: Any) -> None:
        exchange = numba.carray(pointer, CONSTANTS + count)
        sensor = attributes(*to_fixed_tuple(exchange[CONSTANTS:], count))
        for index in range(LANES):
            entries = compiled(sensor, exchange[DISTANCE + index], exchange[BEARING + index])
            exchange[ALONG + index], exchange[MIXED + index], exchange[ACROSS + index] = entries

    try:
        compiled.compile((numba.typeof(attributes(*[0.0] * count)), lanes_type, lanes_type))
    except NumbaError:
        return lane_by_lane
    return all_lanes
