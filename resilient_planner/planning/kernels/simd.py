"""Eight floats that compiled code treats as one number.

LLVM maps them to whatever vector instructions the processor has. Numba's own vectoriser gives up
on loops over as many arrays as a Kalman filter needs; with this type nothing is left to it.
Arithmetic, comparisons, `abs`, `min`, `max` and `math.sqrt` work, and mix with plain numbers.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
Lanes = Any
"""In annotations: eight floats, or one float that stands for eight equal ones."""

_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)


class _Vector(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


lanes_type, _mask_type = _Vector("lanes"), _Vector("lane_mask")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == lanes_type else _FLAGS)


def _as_lanes(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    vectors = []
    for kind, value in zip(signature.args, arguments, strict=True):
        if not isinstance(kind, _Vector):
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
        vectors.append(value)
    return vectors


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, *call: emit(builder, *_as_lanes(context, builder, *call))


def _define_binary(function: Any, result: _Vector, emit: Callable[..., Any]) -> None:
    def typer(a: Any, b: Any) -> _Vector | None:
        numeric = all(kind == lanes_type or isinstance(kind, types.Number) for kind in (a, b))
        return result if numeric and lanes_type in (a, b) else None

    type_callable(function)(lambda context: typer)
    for kinds in (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector):
        lower_builtin(function, *kinds)(_lowering(emit))


def _define_unary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: lambda a: a if a == lanes_type else None)
    lower_builtin(function, _Vector)(_lowering(emit))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, [value])

    return emit


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


for _name, _instruction in ("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv"):
    for _function in getattr(operator, _name), getattr(operator, f"i{_name}"):
        _define_binary(_function, lanes_type, _arithmetic(_instruction))
for _name, _symbol in ("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="):
    _define_binary(getattr(operator, _name), _mask_type, _comparison(_symbol))
_define_binary(min, lanes_type, _extreme("<"))
_define_binary(max, lanes_type, _extreme(">"))
_define_unary(operator.neg, lambda builder, a: builder.fsub(_FLOATS(-0.0), a))
_define_unary(abs, _llvm("fabs"))
_define_unary(math.sqrt, _llvm("sqrt"))
type_callable(operator.and_)(lambda context: lambda a, b: a if a == b == _mask_type else None)
lower_builtin(operator.and_, _Vector, _Vector)(_lowering(lambda builder, a, b: builder.and_(a, b)))


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """The number in every lane."""
    return lanes_type(value), _lowering(lambda builder, vector: vector)


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    emit = _lowering(lambda builder, *operands: builder.select(*operands))
    return lanes_type(mask, chosen, otherwise), emit


@intrinsic
def any_lane(typing: Any, mask: Any) -> Any:
    def emit(builder: Any, flags: Any) -> Any:
        bits = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(flags, bits), bits(0))

    return types.boolean(mask), _lowering(emit)


@intrinsic
def lane(typing: Any, vector: Any, index: Any) -> Any:
    return types.float64(vector, types.int64), lambda c, builder, s, a: builder.extract_element(*a)


@intrinsic
def with_lane(typing: Any, vector: Any, value: Any, index: Any) -> Any:
    signature = lanes_type(vector, types.float64, types.int64)
    return signature, lambda context, builder, _, arguments: builder.insert_element(*arguments)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of the element at an index, given for every axis and never negative."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    indices = [arguments[1]]
    kinds = [signature.args[1]]
    if isinstance(kinds[0], types.BaseTuple):
        indices, kinds = cgutils.unpack_tuple(builder, indices[0]), list(kinds[0])
    indices = [
        context.cast(builder, index, kind, types.intp)
        for index, kind in zip(indices, kinds, strict=True)
    ]
    element = cgutils.get_item_pointer(context, builder, signature.args[0], array, indices)
    return builder.bitcast(element, _FLOATS.as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Eight consecutive elements of a C-contiguous float64 array, from `array[index]` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return lanes_type(array, index), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (vector,) = _as_lanes(context, builder, types.void(value), arguments[2:])
        builder.store(vector, _address(context, builder, signature, arguments), align=8)

    return types.void(array, index, value), emit


@intrinsic
def split_exponent(typing: Any, value: Any) -> Any:
    """For positive numbers, m in [1, 2) and e such that the value is m · 2ᵉ."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], _INTEGERS)
        fraction = builder.and_(bits, _INTEGERS((1 << 52) - 1))
        mantissa = builder.bitcast(builder.or_(fraction, _INTEGERS(1023 << 52)), _FLOATS)
        # Written into the low bits of 2⁵², an integer becomes a float without a conversion.
        shifted = builder.or_(builder.lshr(bits, _INTEGERS(52)), _INTEGERS(1075 << 52))
        exponent = builder.fsub(builder.bitcast(shifted, _FLOATS), _FLOATS(2.0**52 + 1023))
        return context.make_tuple(builder, signature.return_type, [mantissa, exponent])

    return types.UniTuple(lanes_type, 2)(value), emit


def padded(count: int) -> int:
    """The least multiple of the lane count that holds `count` numbers."""
    return -(-count // LANES) * LANES
