"""Vector arithmetic for kernels: 64 concentrations, one per event, handled as a single value.

Numba does not reliably vectorise short loops over rows that may overlap, so these few operations are given to LLVM as
vector instructions, which it fits to any processor. A mask is an integer with one bit per lane.

Each function under `@_operation` writes LLVM instructions. A kernel calls it without the `builder`.
"""

from collections.abc import Callable
from typing import Any, NewType, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from ..arrays import FloatArray, inlined

LANES = 64  # as many as a mask has bits
FINE_BITS = 16
CACHE_LINE = 64  # bytes
Vector = NewType("Vector", object)  # a float32 for each lane; it exists only within a kernel
Operation = Callable[..., Any]

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(ir.IntType(32), LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)
_FLOAT_BYTES = 4
_FINE_VALUES = 1 << FINE_BITS


class _VectorType(types.Type):  # type: ignore[misc]
    """A Vector, as Numba knows it."""


register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
_VECTOR = _VectorType("LaneVector")
_ROWS = None  # in a signature: any contiguous float32 array of LANES columns, passed as a pointer to its data


def _operation(result: types.Type, *parameters: types.Type | None) -> Callable[[Operation], Operation]:
    """Make a Numba intrinsic, with this signature, of a function `emit(builder, *arguments)`."""

    def define(emit: Operation) -> Operation:
        def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: list[ir.Value]) -> ir.Value:
            arguments = []
            for parameter, kind, value in zip(parameters, signature.args, values, strict=True):
                if parameter is _ROWS:
                    arguments.append(context.make_array(kind)(context, builder, value).data)
                else:
                    arguments.append(value)
            emitted = emit(builder, *arguments)
            return context.get_dummy_value() if result is types.void else emitted

        def typed(*given: types.Type) -> tuple[Any, Operation]:
            kinds = [kind if wanted is _ROWS else wanted for wanted, kind in zip(parameters, given, strict=True)]
            return result(*kinds), generate

        # Numba reads the number of arguments from the typing function, so that cannot take *args.
        by_argument_count = {
            1: lambda _, a: typed(a),
            2: lambda _, a, b: typed(a, b),
            3: lambda _, a, b, c: typed(a, b, c),
        }
        return cast(Operation, intrinsic(by_argument_count[len(parameters)]))

    return define


def _row_pointer(builder: ir.IRBuilder, rows: ir.Value, row: ir.Value) -> ir.Value:
    first_item = builder.gep(rows, [builder.mul(row, row.type(LANES))])
    return builder.bitcast(first_item, _FLOATS.as_pointer())


def _as_mask(builder: ir.IRBuilder, flags: ir.Value) -> ir.Value:
    return builder.bitcast(flags, ir.IntType(LANES))


def _in_every_lane(builder: ir.IRBuilder, number: ir.Value) -> ir.Value:
    in_first_lane = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(in_first_lane, in_first_lane, _INTS([0] * LANES))


@_operation(_VECTOR, _ROWS, types.int64)
def load(builder: ir.IRBuilder, rows: ir.Value, row: ir.Value) -> ir.Value:
    """rows[row]"""
    return builder.load(_row_pointer(builder, rows, row), align=_FLOAT_BYTES)


@_operation(types.void, _ROWS, types.int64, _VECTOR)
def store(builder: ir.IRBuilder, rows: ir.Value, row: ir.Value, vector: ir.Value) -> None:
    """rows[row] = vector"""
    builder.store(vector, _row_pointer(builder, rows, row), align=_FLOAT_BYTES)


@_operation(_VECTOR, types.float32)
def filled(builder: ir.IRBuilder, number: ir.Value) -> ir.Value:
    """The number in every lane."""
    return _in_every_lane(builder, number)


@_operation(types.float32, _VECTOR)
def first_lane(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    return builder.extract_element(vector, ir.IntType(32)(0))


@_operation(_VECTOR, _VECTOR, types.float32)
def scaled(builder: ir.IRBuilder, vector: ir.Value, factor: ir.Value) -> ir.Value:
    return builder.fmul(vector, _in_every_lane(builder, factor))


@_operation(_VECTOR, _VECTOR, _VECTOR)
def multiplied(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    return builder.fmul(first, second)


@_operation(_VECTOR, _VECTOR, _VECTOR)
def added(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    return builder.fadd(first, second)


@_operation(_VECTOR, _VECTOR, _VECTOR)
def subtracted(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    """first − second"""
    return builder.fsub(first, second)


@_operation(types.int64, _VECTOR, types.float32)
def reaching(builder: ir.IRBuilder, vector: ir.Value, level: ir.Value) -> ir.Value:
    """The mask of the lanes at or above the level."""
    return _as_mask(builder, builder.fcmp_ordered(">=", vector, _in_every_lane(builder, level)))


@_operation(_VECTOR, _VECTOR, types.float32)
def at_least(builder: ir.IRBuilder, vector: ir.Value, level: ir.Value) -> ir.Value:
    """The vector, with zero in the lanes below the level."""
    flags = builder.fcmp_ordered(">=", vector, _in_every_lane(builder, level))
    return builder.select(flags, vector, _FLOATS([0.0] * LANES))


@_operation(types.int64, _VECTOR, _VECTOR)
def upper_bits_differ(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    """The mask of the lanes whose two numbers differ in more than their lowest FINE_BITS. None may be negative."""
    different = builder.xor(builder.bitcast(first, _INTS), builder.bitcast(second, _INTS))
    return _as_mask(builder, builder.icmp_signed(">", different, _INTS([_FINE_VALUES - 1] * LANES)))


@_operation(_VECTOR, _VECTOR)
def fine_fraction(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    """Each number's lowest FINE_BITS, as a fraction from 0 to 1."""
    fine = builder.and_(builder.bitcast(vector, _INTS), _INTS([_FINE_VALUES - 1] * LANES))
    return builder.fmul(builder.sitofp(fine, _FLOATS), _FLOATS([1 / _FINE_VALUES] * LANES))


@_operation(_VECTOR, _VECTOR, types.int64)
def masked(builder: ir.IRBuilder, vector: ir.Value, mask: ir.Value) -> ir.Value:
    """The vector, with zero in the lanes outside the mask."""
    return builder.select(builder.bitcast(mask, _FLAGS), vector, _FLOATS([0.0] * LANES))


@_operation(types.void, _ROWS, types.int64)
def prefetch(builder: ir.IRBuilder, rows: ir.Value, row: ir.Value) -> None:
    """Start to bring rows[row] into the processor's cache."""
    byte_pointer = ir.IntType(8).as_pointer()
    number = ir.IntType(32)
    signature = ir.FunctionType(ir.VoidType(), [byte_pointer, number, number, number])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], signature)
    first_byte = builder.bitcast(_row_pointer(builder, rows, row), byte_pointer)
    to_read, keep_near, of_data = number(0), number(3), number(1)
    for offset in range(0, LANES * _FLOAT_BYTES, CACHE_LINE):
        builder.call(hint, [builder.gep(first_byte, [number(offset)]), to_read, keep_near, of_data])


@_operation(types.int64, types.int64)
def lowest_bit(builder: ir.IRBuilder, mask: ir.Value) -> ir.Value:
    """The number of the lowest bit that is set. The mask must not be 0."""
    return builder.cttz(mask, cgutils.true_bit)


def zero_rows(count: int) -> FloatArray:
    """[count, lane], with each row starting on a cache line."""
    memory = np.zeros((count + 1) * LANES, np.float32)
    first = (-memory.ctypes.data % CACHE_LINE) // memory.itemsize
    return memory[first : first + count * LANES].reshape(count, LANES)


@inlined
def without_lowest_bit(mask: int) -> int:
    return mask & (mask - 1)


@inlined
def has_bit(mask: int, bit: int | np.uint32) -> bool:
    return bool((mask >> bit) & 1)


@inlined
def add_to_row(rows: FloatArray, row: int, vector: Vector) -> None:
    store(rows, row, added(load(rows, row), vector))
