"""The four vectorised norms. Each is a type, so a kernel is compiled only for the one in use.

Any other p is screened under one of these, and then measured exactly (see tolerance.py).
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from elb.kernels.simd import VECTOR, emit_abs, emit_extreme, emit_fold, emit_larger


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
    return L1(p) if p < 2 else L2(p) if p < 3 else L3(p) if p < 8 else LInf(p)


def _combiner(norm: Any) -> Callable[..., Any]:
    return emit_larger if norm.instance_class is LInf else ir.IRBuilder.fadd


@intrinsic
def power(_: Any, norm: Any, difference: Any) -> Any:
    """Return |difference| ** q in every lane, or |difference| under L-inf."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        if norm.instance_class is L2:
            return builder.fmul(args[1], args[1])
        size = emit_abs(builder, args[1])
        return builder.fmul(builder.fmul(size, size), size) if norm.instance_class is L3 else size

    return VECTOR(norm, VECTOR), emit


@intrinsic
def combine(_: Any, norm: Any, a: Any, b: Any) -> Any:
    """Add two vectors of powers, or take their maximum under L-inf."""
    return VECTOR(norm, VECTOR, VECTOR), lambda _, b, __, args: _combiner(norm)(b, *args[1:])


@intrinsic
def accumulate(_: Any, norm: Any, powers: Any, difference: Any) -> Any:
    """Combine `powers` with one more, for bounds only: it may round once, or lose a NaN."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        size = args[2] if norm.instance_class is L2 else emit_abs(builder, args[2])
        if norm.instance_class is L1:
            return builder.fadd(args[1], size)
        if norm.instance_class is LInf:
            return emit_extreme(builder, ">", args[1], size)
        factor = builder.fmul(size, size) if norm.instance_class is L3 else size
        product = builder.fmul(factor, size, flags=["contract"])
        return builder.fadd(args[1], product, flags=["contract"])

    return VECTOR(norm, VECTOR, VECTOR), emit


@intrinsic
def total(_: Any, norm: Any, powers: Any) -> Any:
    """Combine the lanes of one vector."""
    return types.float64(norm, VECTOR), lambda _, b, __, a: emit_fold(b, a[1], _combiner(norm))
