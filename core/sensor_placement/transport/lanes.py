"""Vector arithmetic for kernels: 32 concentrations, one per event, handled as a single value.

Numba does not reliably vectorise short loops over rows that may overlap, so these few operations are
given to LLVM as vector instructions, which it fits to any processor. A mask has one bit per lane.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from ..arrays import Array, inlined

LANES = 32
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(ir.IntType(32), LANES)
_Vector = type("LaneVector", (types.Type,), {"__module__": __name__})
LaneVector = _Vector  # cached kernels find the type by this name
_VECTOR = _Vector("LaneVector")
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
Emitter = Callable[..., Any]


def _operation(result: Any, *arguments: Any) -> Callable[[Emitter], Callable[..., Any]]:
    """Make a Numba function of `emit(builder, a, b, c)`. An argument type of None means a float32 array."""

    def define(emit: Emitter) -> Callable[..., Any]:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            plain = [
                context.make_array(kind)(context, builder, value).data if wanted is None else value
                for wanted, kind, value in zip(arguments, signature.args, values, strict=True)
            ]
            value = emit(builder, *plain)
            return context.get_dummy_value() if result is types.void else value

        def typed(*given: Any) -> Any:
            return result(*(wanted or kind for wanted, kind in zip(arguments, given, strict=True))), generate

        forms = (lambda _, a: typed(a), lambda _, a, b: typed(a, b), lambda _, a, b, c: typed(a, b, c))
        return cast(Callable[..., Any], intrinsic(forms[len(arguments) - 1]))

    return define


def _row(builder: Any, data: Any, row: Any) -> Any:
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(LANES))]), _FLOATS.as_pointer())


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTS([0] * LANES))


@_operation(_VECTOR, None, types.int64)
def load(builder: Any, rows: Any, row: Any) -> Any:
    """load(rows, row): one row of a contiguous [n, LANES] array."""
    return builder.load(_row(builder, rows, row), align=4)


@_operation(types.void, None, types.int64, _VECTOR)
def store(builder: Any, rows: Any, row: Any, vector: Any) -> Any:
    """store(rows, row, vector)"""
    builder.store(vector, _row(builder, rows, row), align=4)


@_operation(_VECTOR, types.float32)
def filled(builder: Any, number: Any) -> Any:
    """filled(number): the number in every lane."""
    return _spread(builder, number)


@_operation(_VECTOR, _VECTOR, types.float32)
def scaled(builder: Any, vector: Any, factor: Any) -> Any:
    """scaled(vector, factor)"""
    return builder.fmul(vector, _spread(builder, factor))


@_operation(_VECTOR, _VECTOR, _VECTOR)
def added(builder: Any, first: Any, second: Any) -> Any:
    """added(first, second)"""
    return builder.fadd(first, second)


@_operation(types.int64, _VECTOR, types.float32)
def reaching(builder: Any, vector: Any, level: Any) -> Any:
    """reaching(vector, level): the mask of the lanes at or above the level."""
    flags = builder.fcmp_ordered(">=", vector, _spread(builder, level))
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))


@_operation(_VECTOR, _VECTOR, types.int64)
def masked(builder: Any, vector: Any, mask: Any) -> Any:
    """masked(vector, mask): zero in the lanes outside the mask."""
    flags = builder.bitcast(builder.trunc(mask, ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES))
    return builder.select(flags, vector, _FLOATS([0.0] * LANES))


@_operation(types.int64, types.int64)
def lowest_bit(builder: Any, mask: Any) -> Any:
    """lowest_bit(mask): the number of the lowest bit that is set."""
    return builder.cttz(mask, cgutils.true_bit)


@inlined
def add_to_row(rows: Array, row: int, vector: object) -> None:
    store(rows, row, added(load(rows, row), vector))
