"""Logarithm and arctangent on lanes, to about 1e-12. The C library does one number at a time."""

import math

from resilient_planner.planning.kernels.compiling import inlined
from resilient_planner.planning.kernels.simd import Lanes, split_exponent, where

_ROOT_TWO = math.sqrt(2)
_LOG_TWO = math.log(2)
_TAN_EIGHTH_PI = math.tan(math.pi / 8)


@inlined
def log(value: Lanes) -> Lanes:
    mantissa, exponent = split_exponent(max(value, 1e-300))
    pivot = where(mantissa > _ROOT_TWO, 2.0, 1.0)
    z = (mantissa - pivot) / (mantissa + pivot)
    z2 = z * z
    z4 = z2 * z2
    even = 2.0 + z4 * (2 / 5 + z4 * (2 / 9 + z4 * (2 / 13)))
    odd = 2 / 3 + z4 * (2 / 7 + z4 * (2 / 11 + z4 * (2 / 15)))
    return (exponent + (pivot - 1.0)) * _LOG_TWO + z * (even + z2 * odd)


@inlined
def atan2(y: Lanes, x: Lanes) -> Lanes:
    small, large = min(abs(x), abs(y)), max(max(abs(x), abs(y)), 1e-300)
    beyond = small > _TAN_EIGHTH_PI * large
    z = where(beyond, small - large, small) / where(beyond, small + large, large)
    z2 = z * z
    z4 = z2 * z2
    even = 1 / 13 + z4 * (1 / 17 + z4 * (1 / 21 + z4 * (1 / 25)))
    odd = 1 / 15 + z4 * (1 / 19 + z4 * (1 / 23 + z4 * (1 / 27)))
    even = 1.0 + z4 * (1 / 5 + z4 * (1 / 9 + z4 * even))
    odd = 1 / 3 + z4 * (1 / 7 + z4 * (1 / 11 + z4 * odd))
    angle = where(beyond, math.pi / 4, 0.0) + z * (even - z2 * odd)
    angle = where(abs(y) > abs(x), math.pi / 2 - angle, angle)
    angle = where(x < 0.0, math.pi - angle, angle)
    return where(y < 0.0, -angle, angle)
