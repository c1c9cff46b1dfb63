"""The four vectorised norms. Each is a type, so a kernel is compiled only for the one in use.

Any other p is screened under one of these, and then measured exactly (see target.py). So a norm
has two numbers: `p` is the pattern's own, and `q` is the one that the vector code computes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from llvmlite import ir
from numba.core import types
from numba.core.types import Type
from numba.core.typing import Context
from numba.extending import intrinsic

from elb.kernels.jit import inline
from elb.kernels.vector_type import (
    MAY_FUSE,
    VECTOR,
    Definition,
    Vector,
    emit_abs,
    emit_extreme,
    emit_fold,
    emit_larger,
    emitter,
)

# A sum of powers in this range has lost nothing that matters to underflow or overflow.
SMALLEST_SUM, LARGEST_SUM = 1e-250, 1e250


class L1(NamedTuple):
    p: float
    q: float = 1.0


class L2(NamedTuple):
    p: float
    q: float = 2.0


class L3(NamedTuple):
    p: float
    q: float = 3.0


class LInf(NamedTuple):
    p: float
    q: float = math.inf


class AnyNorm(NamedTuple):
    """One type for all four, for code that only reads the numbers."""

    p: float
    q: float


Norm = L1 | L2 | L3 | LInf | AnyNorm


def screening_norm(p: float) -> Norm:
    """Return the vectorised norm Lq that stands in for Lp."""
    if p < 2:
        return L1(p)
    if p < 3:
        return L2(p)
    if p < 8:
        return L3(p)
    return LInf(p)


def _combiner(norm: Type) -> Callable[..., ir.Value]:
    return emit_larger if norm.instance_class is LInf else ir.IRBuilder.fadd


@intrinsic
def power(_: Context, norm: Type, difference: Type) -> Definition:
    """Return |difference| ** q in every lane, or |difference| under L-inf."""

    def emit(builder: ir.IRBuilder, _norm: ir.Value, difference: ir.Value) -> ir.Value:
        if norm.instance_class is L2:
            return builder.fmul(difference, difference)
        size = emit_abs(builder, difference)
        if norm.instance_class is L3:
            return builder.fmul(builder.fmul(size, size), size)
        return size

    return VECTOR(norm, VECTOR), emitter(emit)


@intrinsic
def combine(_: Context, norm: Type, a: Type, b: Type) -> Definition:
    """Add two vectors of powers, or take their maximum under L-inf."""

    def emit(builder: ir.IRBuilder, _norm: ir.Value, a: ir.Value, b: ir.Value) -> ir.Value:
        return _combiner(norm)(builder, a, b)

    return VECTOR(norm, VECTOR, VECTOR), emitter(emit)


@intrinsic
def accumulate(_: Context, norm: Type, powers: Type, difference: Type) -> Definition:
    """Combine `powers` with one more, for bounds only: it may round once, or lose a NaN."""

    def emit(
        builder: ir.IRBuilder, _norm: ir.Value, powers: ir.Value, difference: ir.Value
    ) -> ir.Value:
        size = difference if norm.instance_class is L2 else emit_abs(builder, difference)
        if norm.instance_class is L1:
            return builder.fadd(powers, size)
        if norm.instance_class is LInf:
            return emit_extreme(builder, ">", powers, size)
        factor = builder.fmul(size, size) if norm.instance_class is L3 else size
        return builder.fadd(powers, builder.fmul(factor, size, flags=MAY_FUSE), flags=MAY_FUSE)

    return VECTOR(norm, VECTOR, VECTOR), emitter(emit)


@inline
def accumulate_four(
    norm: Norm, powers: Vector, a: Vector, b: Vector, c: Vector, d: Vector
) -> Vector:
    """Accumulate four differences in pairs, so that no addition waits long for another."""
    first = accumulate(norm, power(norm, a), b)
    second = accumulate(norm, power(norm, c), d)
    return combine(norm, powers, combine(norm, first, second))


@intrinsic
def total(_: Context, norm: Type, powers: Type) -> Definition:
    """Combine the lanes of one vector."""

    def emit(builder: ir.IRBuilder, _norm: ir.Value, powers: ir.Value) -> ir.Value:
        return emit_fold(builder, _combiner(norm), powers)

    return types.float64(norm, VECTOR), emitter(emit)
