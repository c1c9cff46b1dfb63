"""The operations that kernels have on a `Vector` of eight float64 lanes.

LLVM maps them to whatever the processor has. Writing the vector code out fixes the order of every
sum, so a distance does not depend on its caller or on the vector width of the machine.

`+`, `-`, `*` and `/` work lane by lane, and `<=` gives a *mask*: an integer with one bit a lane.
Loads are not bounds-checked. The functions below take the types of their arguments, as
vector_type.py explains; a kernel calls them with values, and without the first parameter.
"""

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.types import Array, Type
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from elb.kernels.vector_type import (
    FLOAT_LANES,
    INT32,
    INT64,
    INTEGER_LANES,
    LANES,
    MAY_FUSE,
    VECTOR,
    Definition,
    Values,
    emit_abs,
    emit_call,
    emit_extreme,
    emit_fold,
    emit_hidden,
    emit_shuffle,
    emit_splat,
    emitter,
)

ALL_LANES = 2**LANES - 1
LINES_AHEAD = 128  # how far to prefetch, in cache lines of eight samples


# Memory


def _address(context: BaseContext, builder: ir.IRBuilder, array: Array, args: Values) -> ir.Value:
    """Point at args[0][args[1]]."""
    data = context.make_array(array)(context, builder, args[0]).data
    return builder.gep(data, [args[1]])


def _lanes_at(context: BaseContext, builder: ir.IRBuilder, array: Array, args: Values) -> ir.Value:
    lanes = ir.VectorType(context.get_data_type(array.dtype), LANES)
    return builder.bitcast(_address(context, builder, array, args), lanes.as_pointer())


def _emit_float64(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    return vector if vector.type == FLOAT_LANES else builder.fpext(vector, FLOAT_LANES)


def _emit_is_among_first(builder: ir.IRBuilder, count: ir.Value) -> ir.Value:
    numbers = ir.Constant(INTEGER_LANES, list(range(LANES)))
    return builder.icmp_signed("<", numbers, emit_splat(builder, count))


@intrinsic
def load(_: Context, array: Array, index: Type) -> Definition:
    """Return array[index : index + 8], of float32 or float64."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        loaded = builder.load(_lanes_at(context, builder, array, args), align=4)
        return _emit_float64(builder, loaded)

    return VECTOR(array, types.int64), emit


@intrinsic
def load_first(_: Context, array: Array, index: Type, count: Type) -> Definition:
    """Return up to `count` values from `index` on, then zeros. Nothing beyond them is read."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        pointer = _lanes_at(context, builder, array, args)
        lanes = ir.VectorType(context.get_data_type(array.dtype), LANES)
        wanted = _emit_is_among_first(builder, args[2])
        name = f"llvm.masked.load.v8f{array.dtype.bitwidth}.p0"
        zeros = ir.Constant(lanes, [0.0] * LANES)
        loaded = emit_call(builder, name, lanes, pointer, INT32(4), wanted, zeros)
        return _emit_float64(builder, loaded)

    return VECTOR(array, types.int64, types.int64), emit


@intrinsic
def item(_: Context, array: Array, index: Type) -> Definition:
    """Return array[index], without the test for a negative index."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        return builder.load(_address(context, builder, array, args))

    return array.dtype(array, types.int64), emit


@intrinsic
def store(_: Context, array: Array, index: Type, vector: Type) -> Definition:
    """Write array[index : index + 8], of float64."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> None:
        builder.store(args[2], _lanes_at(context, builder, array, args), align=8)

    return types.none(array, types.int64, VECTOR), emit


@intrinsic
def store_column(_: Context, matrix: Array, row: Type, column: Type, vector: Type) -> Definition:
    """Write matrix[row : row + 8, column], of float64 in C order."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> None:
        array = context.make_array(matrix)(context, builder, args[0])
        width = builder.extract_value(array.shape, 1)
        for lane in range(LANES):
            index = builder.add(builder.mul(builder.add(args[1], INT64(lane)), width), args[2])
            value = builder.extract_element(args[3], INT32(lane))
            builder.store(value, builder.gep(array.data, [index]))

    return types.none(matrix, types.int64, types.int64, VECTOR), emit


@intrinsic
def prefetch(_: Context, array: Array, index: Type) -> Definition:
    """Start loading the cache line of array[index]. An index out of range is harmless.

    The line goes to the second-level cache, which keeps more misses in flight than the first.
    """

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> None:
        line = builder.bitcast(_address(context, builder, array, args), cgutils.voidptr_t)
        emit_call(builder, "llvm.prefetch.p0", ir.VoidType(), line, INT32(0), INT32(1), INT32(1))

    return types.none(array, types.int64), emit


# Lane by lane


@intrinsic
def splat(_: Context, value: Type) -> Definition:
    """Return `value` in every lane."""
    return VECTOR(types.float64), emitter(emit_splat)


@intrinsic
def keep_first(_: Context, vector: Type, count: Type) -> Definition:
    """Return the first `count` lanes, then zeros."""

    def emit(builder: ir.IRBuilder, vector: ir.Value, count: ir.Value) -> ir.Value:
        zeros = ir.Constant(FLOAT_LANES, [0.0] * LANES)
        return builder.select(_emit_is_among_first(builder, count), vector, zeros)

    return VECTOR(VECTOR, types.int64), emitter(emit)


@intrinsic
def larger(_: Context, a: Type, b: Type) -> Definition:
    """Return the larger in every lane, or `b` if either is NaN."""
    return VECTOR(VECTOR, VECTOR), emitter(emit_extreme, ">")


@intrinsic
def smaller(_: Context, a: Type, b: Type) -> Definition:
    """Return the smaller in every lane, or `b` if either is NaN."""
    return VECTOR(VECTOR, VECTOR), emitter(emit_extreme, "<")


@intrinsic
def clamp(_: Context, vector: Type, low: Type, high: Type) -> Definition:
    """Limit every lane to [low, high]. NaN becomes `high`."""

    def emit(builder: ir.IRBuilder, vector: ir.Value, low: ir.Value, high: ir.Value) -> ir.Value:
        return emit_extreme(builder, ">", emit_extreme(builder, "<", vector, high), low)

    return VECTOR(VECTOR, VECTOR, VECTOR), emitter(emit)


@intrinsic
def magnitude(_: Context, vector: Type) -> Definition:
    return VECTOR(VECTOR), emitter(emit_abs)


@intrinsic
def multiply_add(_: Context, a: Type, b: Type, c: Type) -> Definition:
    """Return a * b + c, rounded once or twice as the processor likes."""

    def emit(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, c: ir.Value) -> ir.Value:
        return builder.fadd(builder.fmul(a, b, flags=MAY_FUSE), c, flags=MAY_FUSE)

    return VECTOR(VECTOR, VECTOR, VECTOR), emitter(emit)


@intrinsic
def square(_: Context, vector: Type) -> Definition:
    """Return the square, which `folded` may add before it is rounded."""

    def emit(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
        return builder.fmul(vector, vector, flags=MAY_FUSE)

    return VECTOR(VECTOR), emitter(emit)


@intrinsic
def rough_root(_: Context, vector: Type) -> Definition:
    """Return 1 to 1.0607 times the square root of a normal number, by halving its exponent."""

    def emit(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
        one = ir.Constant(INTEGER_LANES, [1] * LANES)
        bias = ir.Constant(INTEGER_LANES, [(1023 << 51) + 1] * LANES)
        halved = builder.lshr(builder.bitcast(vector, INTEGER_LANES), one)
        return builder.bitcast(builder.add(halved, bias), FLOAT_LANES)

    return VECTOR(VECTOR), emitter(emit)


@intrinsic
def raised(_: Context, base: Type, exponent: Type) -> Definition:
    """Return |base| ** exponent in every lane."""

    def emit(builder: ir.IRBuilder, base: ir.Value, exponent: ir.Value) -> ir.Value:
        # LLVM takes pow for cheap on some processors, and would call it ahead of the test for it.
        held = emit_hidden(builder, builder.bitcast(exponent, INT64), has_effects=True)
        exponents = emit_splat(builder, builder.bitcast(held, ir.DoubleType()))
        return emit_call(builder, "llvm.pow.v8f64", FLOAT_LANES, emit_abs(builder, base), exponents)

    return VECTOR(VECTOR, types.float64), emitter(emit)


@intrinsic
def square_root(_: Context, value: Type) -> Definition:
    """Take a vector or a float64. For the latter, `math.sqrt` would call out of the kernel."""
    name = "llvm.sqrt.v8f64" if value == VECTOR else "llvm.sqrt.f64"

    def emit(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        return emit_call(builder, name, value.type, value)

    return value(value), emitter(emit)


# Across the lanes


@intrinsic
def lane_sum(_: Context, vector: Type) -> Definition:
    return types.float64(VECTOR), emitter(emit_fold, ir.IRBuilder.fadd)


@intrinsic
def lane_least(_: Context, vector: Type) -> Definition:
    """Return the smallest lane. None may be NaN."""

    def emit_smaller(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
        return emit_extreme(builder, "<", a, b)

    return types.float64(VECTOR), emitter(emit_fold, emit_smaller)


def _emit_merge(builder: ir.IRBuilder, bit: int, a: ir.Value, b: ir.Value) -> ir.Value:
    """Add up lanes that differ in `bit`: those of `a` where it is clear, and of `b` elsewhere."""
    lanes = [LANES + lane if lane & bit else lane for lane in range(LANES)]
    partners = emit_shuffle(builder, a, b, [lane ^ bit for lane in lanes])
    return builder.fadd(emit_shuffle(builder, a, b, lanes), partners, flags=MAY_FUSE)


@intrinsic
def folded(_: Context, a: Type, b: Type) -> Definition:
    """Return four partial sums of `a`, then four of `b`. Under AVX2 this needs no shuffle."""
    return VECTOR(VECTOR, VECTOR), emitter(_emit_merge, 4)


@intrinsic
def lane_totals(_: Context, a: Type, b: Type, c: Type, d: Type) -> Definition:
    """Return the sums of eight vectors, given as `folded(v0, v4)` to `folded(v3, v7)`."""

    def emit(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, c: ir.Value, d: ir.Value) -> ir.Value:
        return _emit_merge(builder, 2, _emit_merge(builder, 1, a, b), _emit_merge(builder, 1, c, d))

    return VECTOR(VECTOR, VECTOR, VECTOR, VECTOR), emitter(emit)


@intrinsic
def running_sum(_: Context, vector: Type) -> Definition:
    """Return in each lane the sum of the lanes up to it."""
    nothing = ir.Constant(FLOAT_LANES, [-0.0] * LANES)  # unlike 0.0, the compiler need not add it

    def emit(builder: ir.IRBuilder, sums: ir.Value) -> ir.Value:
        for step in (1, 2, 4):
            # Within each block of 2 * step lanes, the upper half gains the lower half's total.
            ends = [(i & -2 * step) + step - 1 if i & step else LANES + i for i in range(LANES)]
            sums = builder.fadd(sums, emit_shuffle(builder, sums, nothing, ends))
        return sums

    return VECTOR(VECTOR), emitter(emit)


@intrinsic
def splat_last(_: Context, vector: Type) -> Definition:
    """Return the last lane in every lane."""

    def emit(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
        return emit_shuffle(builder, vector, vector, [LANES - 1] * LANES)

    return VECTOR(VECTOR), emitter(emit)


# Masks and indexes


@intrinsic
def lowest_lane(_: Context, mask: Type) -> Definition:
    """Return the position of the lowest set bit."""

    def emit(builder: ir.IRBuilder, mask: ir.Value) -> ir.Value:
        return builder.cttz(mask, ir.IntType(1)(0))

    return types.int64(types.int64), emitter(emit)


@intrinsic
def count_lanes(_: Context, mask: Type) -> Definition:
    """Return the number of set bits."""
    return types.int64(types.int64), emitter(ir.IRBuilder.ctpop)


@intrinsic
def first_lanes(_: Context, count: Type) -> Definition:
    """Return the mask of the first min(count, 8) lanes, for count >= 0."""

    def emit(builder: ir.IRBuilder, count: ir.Value) -> ir.Value:
        lanes = builder.select(builder.icmp_signed("<", count, INT64(LANES)), count, INT64(LANES))
        return builder.sub(builder.shl(INT64(1), lanes), INT64(1))

    return types.int64(types.int64), emitter(emit)


@intrinsic
def rolled(_: Context, index: Type) -> Definition:
    """Return a loop's index, hidden from LLVM: unrolling a loop of a few turns only slows it."""
    return types.int64(types.int64), emitter(emit_hidden)


@intrinsic
def never_inline(_: Context) -> Definition:
    """Keep the helper that calls this a function of its own."""

    def emit(builder: ir.IRBuilder) -> None:
        builder.function.attributes.discard("alwaysinline")  # numba passes that on from a caller
        builder.function.attributes.add("noinline")

    return types.none(), emitter(emit)
