"""The type of eight float64 *lanes*, and the LLVM code that simd.py builds its operations from.

An operation is a numba *intrinsic*. That is a function which is given the types of its arguments.
It returns a `Definition`: its signature, and a function that emits its code.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Protocol

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Signature
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8

INT32 = ir.IntType(32)
INT64 = ir.IntType(64)
FLOAT_LANES = ir.VectorType(ir.DoubleType(), LANES)
INTEGER_LANES = ir.VectorType(INT64, LANES)
MAY_FUSE = ["contract"]  # lets a product and the sum after it be rounded only once

Values = Sequence[ir.Value]
Emitter = Callable[[BaseContext, ir.IRBuilder, Signature, Values], ir.Value | None]
Definition = tuple[Signature, Emitter]


class Vector(Protocol):
    """What annotations call the type. Its values exist only within kernels."""

    def __add__(self, other: "Vector") -> "Vector": ...

    def __sub__(self, other: "Vector") -> "Vector": ...

    def __mul__(self, other: "Vector") -> "Vector": ...

    def __truediv__(self, other: "Vector") -> "Vector": ...

    def __le__(self, other: "Vector") -> int:
        """Return a *mask*: an integer with one bit a lane."""


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="elb.Vector")


VECTOR = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, vector_type: _VectorType) -> None:
        super().__init__(manager, vector_type, FLOAT_LANES)


def emitter(emit: Callable[..., ir.Value], *leading: object) -> Emitter:
    """Adapt `emit(builder, *leading, *arguments)`, which needs to know no types."""
    return lambda _context, builder, _signature, arguments: emit(builder, *leading, *arguments)


def _define_operator(symbol: object, result: types.Type, emit: Callable[..., ir.Value]) -> None:
    def result_type(a: types.Type, b: types.Type) -> types.Type | None:
        return result if a == b == VECTOR else None

    type_callable(symbol)(lambda _context: result_type)
    lower_builtin(symbol, _VectorType, _VectorType)(emitter(emit))


def _emit_at_most(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    bits = builder.bitcast(builder.fcmp_ordered("<=", a, b), ir.IntType(LANES))
    return builder.zext(bits, INT64)


_define_operator(operator.add, VECTOR, ir.IRBuilder.fadd)
_define_operator(operator.sub, VECTOR, ir.IRBuilder.fsub)
_define_operator(operator.mul, VECTOR, ir.IRBuilder.fmul)
_define_operator(operator.truediv, VECTOR, ir.IRBuilder.fdiv)
_define_operator(operator.le, types.int64, _emit_at_most)


def emit_call(builder: ir.IRBuilder, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def emit_shuffle(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, lanes: Sequence[int]) -> ir.Value:
    """Pick lanes by number: 0 to 7 are those of `a`, and 8 to 15 those of `b`."""
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(INT32, LANES), list(lanes)))


def emit_splat(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    empty = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    in_first_lane = builder.insert_element(empty, value, INT32(0))
    return emit_shuffle(builder, in_first_lane, empty, [0] * LANES)


def emit_abs(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    return emit_call(builder, "llvm.fabs.v8f64", FLOAT_LANES, vector)


def emit_extreme(builder: ir.IRBuilder, comparison: str, a: ir.Value, b: ir.Value) -> ir.Value:
    """Emit the larger for ">" and the smaller for "<", or `b` if either is NaN."""
    return builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def emit_larger(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    """Emit the maximum of values without a sign. As integers, NaN is the largest and so is kept."""
    a_bits = builder.bitcast(a, INTEGER_LANES)
    b_bits = builder.bitcast(b, INTEGER_LANES)
    return builder.select(builder.icmp_signed(">", a_bits, b_bits), a, b)


def emit_fold(
    builder: ir.IRBuilder, combine: Callable[..., ir.Value], vector: ir.Value
) -> ir.Value:
    """Combine all lanes into one number, in a fixed order."""
    for step in (4, 2, 1):
        swapped = emit_shuffle(builder, vector, vector, [lane ^ step for lane in range(LANES)])
        vector = combine(builder, vector, swapped)
    return builder.extract_element(vector, INT32(0))


def emit_hidden(builder: ir.IRBuilder, integer: ir.Value, has_effects: bool = False) -> ir.Value:
    """Pass an integer through an empty piece of assembly, so that LLVM knows nothing about it."""
    return builder.asm(ir.FunctionType(INT64, [INT64]), "", "=r,0", [integer], has_effects)
