"""A vector of eight float64 lanes for numba kernels.

LLVM maps it to whatever the processor has. Writing the vector code out fixes the order of every
sum, so a distance does not depend on its caller or on the vector width of the machine.
Comparisons give an integer with one bit a lane. Loads are not bounds-checked.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
ALL_LANES = 2**LANES - 1
LINES_AHEAD = 128  # how far to prefetch, in cache lines of eight samples

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(_I64, LANES)
_ZEROS = ir.Constant(_FLOATS, [0.0] * LANES)
_HIDE = ir.FunctionType(_I64, [_I64])  # of an empty piece of assembly
_FUSED = ["contract"]


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="elb.Vector")


VECTOR = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector_type: Any) -> None:
        super().__init__(manager, vector_type, _FLOATS)


def _define_operator(symbol: Any, result: Any, emit: Callable[..., Any]) -> None:
    type_callable(symbol)(lambda _: lambda a, b: result if a == b == VECTOR else None)
    lower_builtin(symbol, _VectorType, _VectorType)(lambda _, b, __, args: emit(b, *args))


def _emit_at_most(builder: Any, a: Any, b: Any) -> Any:
    return builder.zext(builder.bitcast(builder.fcmp_ordered("<=", a, b), ir.IntType(LANES)), _I64)


_define_operator(operator.add, VECTOR, ir.IRBuilder.fadd)
_define_operator(operator.sub, VECTOR, ir.IRBuilder.fsub)
_define_operator(operator.mul, VECTOR, ir.IRBuilder.fmul)
_define_operator(operator.truediv, VECTOR, ir.IRBuilder.fdiv)
_define_operator(operator.le, types.int64, _emit_at_most)


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _shuffle(builder: Any, a: Any, b: Any, lanes: Sequence[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_I32, LANES), list(lanes)))


def _emit_splat(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, value, _I32(0)), empty, [0] * LANES)


def _emit_first(builder: Any, count: Any) -> Any:
    numbers = ir.Constant(_INTEGERS, list(range(LANES)))
    return builder.icmp_signed("<", numbers, _emit_splat(builder, count))


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    element = context.get_data_type(signature.args[0].dtype)
    return builder.bitcast(builder.gep(array.data, [args[1]]), _pointer_to_lanes(element))


def _pointer_to_lanes(element: Any) -> Any:
    return ir.VectorType(element, LANES).as_pointer()


def _widen(builder: Any, vector: Any) -> Any:
    return vector if vector.type == _FLOATS else builder.fpext(vector, _FLOATS)


def emit_abs(builder: Any, vector: Any) -> Any:
    return _call(builder, "llvm.fabs.v8f64", _FLOATS, vector)


def emit_larger(builder: Any, a: Any, b: Any) -> Any:
    """Emit the maximum of values without a sign. As integers, NaN is the largest and so is kept."""
    bits = builder.bitcast(a, _INTEGERS), builder.bitcast(b, _INTEGERS)
    return builder.select(builder.icmp_signed(">", *bits), a, b)


def emit_fold(builder: Any, vector: Any, combine: Callable[..., Any]) -> Any:
    for step in (4, 2, 1):
        swapped = _shuffle(builder, vector, vector, [lane ^ step for lane in range(LANES)])
        vector = combine(builder, vector, swapped)
    return builder.extract_element(vector, _I32(0))


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """Return `value` in every lane."""
    return VECTOR(types.float64), lambda _, builder, __, args: _emit_splat(builder, args[0])


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return array[index : index + 8], of float32 or float64."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _widen(builder, builder.load(_pointer(context, builder, signature, args), align=4))

    return VECTOR(array, types.int64), emit


@intrinsic
def load_first(_: Any, array: Any, index: Any, count: Any) -> Any:
    """Return up to `count` values from `index` on, then zeros. Nothing beyond them is read."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, signature, args)
        lanes = ir.VectorType(context.get_data_type(array.dtype), LANES)
        wanted = _emit_first(builder, args[2])
        name = f"llvm.masked.load.v8f{array.dtype.bitwidth}.p0"
        zeros = ir.Constant(lanes, [0.0] * LANES)
        return _widen(builder, _call(builder, name, lanes, pointer, _I32(4), wanted, zeros))

    return VECTOR(array, types.int64, types.int64), emit


@intrinsic
def keep_first(_: Any, vector: Any, count: Any) -> Any:
    """Return the first `count` lanes, then zeros."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.select(_emit_first(builder, args[1]), args[0], _ZEROS)

    return VECTOR(VECTOR, types.int64), emit


@intrinsic
def item(_: Any, array: Any, index: Any) -> Any:
    """Return array[index], without the test for a negative index."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.load(builder.gep(data, [args[1]]))

    return array.dtype(array, types.int64), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write array[index : index + 8], of float64."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, signature, args), align=8)

    return types.none(array, types.int64, VECTOR), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading the cache line of array[index]. An index out of range is harmless.

    The line goes to the second-level cache, which keeps more misses in flight than the first.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        line = builder.bitcast(_pointer(context, builder, signature, args), cgutils.voidptr_t)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), line, _I32(0), _I32(1), _I32(1))

    return types.none(array, types.int64), emit


def emit_extreme(builder: Any, comparison: str, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    """Return the larger in every lane, or `b` if either is NaN."""
    return VECTOR(VECTOR, VECTOR), lambda _, builder, __, args: emit_extreme(builder, ">", *args)


@intrinsic
def smaller(_: Any, a: Any, b: Any) -> Any:
    """Return the smaller in every lane, or `b` if either is NaN."""
    return VECTOR(VECTOR, VECTOR), lambda _, builder, __, args: emit_extreme(builder, "<", *args)


@intrinsic
def clamp(_: Any, vector: Any, low: Any, high: Any) -> Any:
    """Limit every lane to [low, high]. NaN becomes `high`."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return emit_extreme(builder, ">", emit_extreme(builder, "<", args[0], args[2]), args[1])

    return VECTOR(VECTOR, VECTOR, VECTOR), emit


@intrinsic
def magnitude(_: Any, vector: Any) -> Any:
    return VECTOR(VECTOR), lambda _, builder, __, args: emit_abs(builder, args[0])


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a * b + c, rounded once or twice as the processor likes."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.fadd(builder.fmul(args[0], args[1], flags=_FUSED), args[2], flags=_FUSED)

    return VECTOR(VECTOR, VECTOR, VECTOR), emit


@intrinsic
def square(_: Any, vector: Any) -> Any:
    """Return the square, which `folded` may add before it is rounded."""
    return VECTOR(VECTOR), lambda _, b, __, args: b.fmul(args[0], args[0], flags=_FUSED)


@intrinsic
def rough_root(_: Any, vector: Any) -> Any:
    """Return 1 to 1.0607 times the square root of a normal number, by halving its exponent."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        one, bias = (ir.Constant(_INTEGERS, [value] * LANES) for value in (1, (1023 << 51) + 1))
        halved = builder.lshr(builder.bitcast(args[0], _INTEGERS), one)
        return builder.bitcast(builder.add(halved, bias), _FLOATS)

    return VECTOR(VECTOR), emit


@intrinsic
def raised(_: Any, base: Any, exponent: Any) -> Any:
    """Return |base| ** exponent in every lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        # LLVM takes pow for cheap on some processors, and would call it ahead of the test for it.
        held = builder.asm(_HIDE, "", "=r,0", [builder.bitcast(args[1], _I64)], True)
        exponents = _emit_splat(builder, builder.bitcast(held, ir.DoubleType()))
        return _call(builder, "llvm.pow.v8f64", _FLOATS, emit_abs(builder, args[0]), exponents)

    return VECTOR(VECTOR, types.float64), emit


@intrinsic
def square_root(_: Any, value: Any) -> Any:
    """Take a vector or a float64. For the latter, `math.sqrt` would call out of the kernel."""
    name = "llvm.sqrt.v8f64" if value == VECTOR else "llvm.sqrt.f64"
    return value(value), lambda _, builder, __, args: _call(builder, name, args[0].type, args[0])


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    return types.float64(VECTOR), lambda _, b, __, args: emit_fold(b, args[0], ir.IRBuilder.fadd)


def _emit_merge(builder: Any, bit: int, a: Any, b: Any) -> Any:
    """Add up lanes that differ in `bit`: those of `a` where it is clear, and of `b` elsewhere."""
    lanes = [lane + LANES * bool(lane & bit) for lane in range(LANES)]
    partners = _shuffle(builder, a, b, [lane ^ bit for lane in lanes])
    return builder.fadd(_shuffle(builder, a, b, lanes), partners, flags=_FUSED)


@intrinsic
def folded(_: Any, a: Any, b: Any) -> Any:
    """Return four partial sums of `a`, then four of `b`. Under AVX2 this needs no shuffle."""
    return VECTOR(VECTOR, VECTOR), lambda _, builder, __, args: _emit_merge(builder, 4, *args)


@intrinsic
def lane_totals(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Return the sums of eight vectors, given as `folded(v0, v4)` to `folded(v3, v7)`."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        pairs = _emit_merge(builder, 1, *args[:2]), _emit_merge(builder, 1, *args[2:])
        return _emit_merge(builder, 2, *pairs)

    return VECTOR(VECTOR, VECTOR, VECTOR, VECTOR), emit


@intrinsic
def running_sum(_: Any, vector: Any) -> Any:
    """Return in each lane the sum of the lanes up to it."""
    nothing = ir.Constant(_FLOATS, [-0.0] * LANES)  # unlike 0.0, the compiler need not add it

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        sums = args[0]
        for step in (1, 2, 4):
            # Within each block of 2 * step lanes, the upper half gains the lower half's total.
            ends = [(i & -2 * step) + step - 1 if i & step else LANES + i for i in range(LANES)]
            sums = builder.fadd(sums, _shuffle(builder, sums, nothing, ends))
        return sums

    return VECTOR(VECTOR), emit


@intrinsic
def splat_last(_: Any, vector: Any) -> Any:
    """Return the last lane in every lane."""
    return VECTOR(VECTOR), lambda _, b, __, args: _shuffle(b, args[0], args[0], [LANES - 1] * LANES)


@intrinsic
def rolled(_: Any, index: Any) -> Any:
    """Return a loop's index, hidden from LLVM: unrolling a loop of a few turns only slows it."""
    return types.int64(types.int64), lambda _, b, __, args: b.asm(_HIDE, "", "=r,0", args, False)


@intrinsic
def lowest_lane(_: Any, mask: Any) -> Any:
    """Return the position of the lowest set bit."""
    return types.int64(types.int64), lambda _, b, __, args: b.cttz(args[0], ir.IntType(1)(0))


@intrinsic
def count_lanes(_: Any, mask: Any) -> Any:
    """Return the number of set bits."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def first_lanes(_: Any, count: Any) -> Any:
    """Return the mask of the first min(count, 8) lanes, for count >= 0."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        lanes = builder.select(builder.icmp_signed("<", args[0], _I64(LANES)), args[0], _I64(LANES))
        return builder.sub(builder.shl(_I64(1), lanes), _I64(1))

    return types.int64(types.int64), emit
