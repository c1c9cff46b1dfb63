"""Equal-Length Blocks (section 4)."""

import math

import numpy as np

from elb.kernels.jit import kernel
from elb.kernels.runs import Filter, Runs
from elb.methods.scalar.common import COMPARED, READ, TILE, limit_of, tiled
from elb.pattern import Pattern
from elb.support.arrays import Floats, Integers, Series


def _subpattern_of_each_point(pattern: Pattern) -> list[int]:
    return [k for k, part in enumerate(pattern.slices) for _ in range(part.start, part.stop)]


def plan_ele(pattern: Pattern, w: int, counts: Integers) -> Filter:
    P = pattern.values
    eps = pattern.thresholds
    k = _subpattern_of_each_point(pattern)
    U = [P[i] + eps[k[i]] for i in range(len(P))]  # equation 3
    L = [P[i] - eps[k[i]] for i in range(len(P))]
    return _plan(U, L, w, False, counts)


def plan_seq(pattern: Pattern, w: int, counts: Integers) -> Filter:
    P = pattern.values.tolist()
    eps = pattern.thresholds.tolist()
    p = pattern.p
    k = _subpattern_of_each_point(pattern)
    U = [math.inf] * len(P)
    L = [-math.inf] * len(P)
    for i in range(w - 1, len(P)):
        touched = eps[k[i - w + 1] : k[i] + 1]
        # Equation 10, and its limit as p grows.
        powers = sum(limit_of(eps_k, p) for eps_k in touched)
        theta = max(touched) if p == math.inf else (powers / w) ** (1 / p)
        mean = sum(P[i - w + 1 : i + 1]) / w
        U[i], L[i] = mean + theta, mean - theta  # equation 11
    return _plan(U, L, w, True, counts)


def _plan(U: list[float], L: list[float], w: int, seq: bool, counts: Integers) -> Filter:
    n = len(U)
    N = n // w
    upper = np.array([max(U[j * w : j * w + w]) for j in range(N)])  # equations 4 and 12
    lower = np.array([min(L[j * w : j * w + w]) for j in range(N)])
    features = np.empty(TILE + N)
    return tiled(lambda S, out: _prune(S, n, w, seq, lower, upper, features, out, counts), n, w)


@kernel
def _feature(block: Series, seq: bool) -> float:
    if not seq:
        return block[-1]  # equation 4
    total = 0.0
    for sample in block:
        total += sample
    return total / len(block)  # equation 12


@kernel
def _prune(
    S: Series,
    n: int,
    w: int,
    seq: bool,
    lower: Floats,
    upper: Floats,
    features: Floats,
    candidates: Runs,
    counts: Integers,
) -> int:
    """Slide by w, and keep the w windows from t only if every block of W_t is within bounds."""
    N = n // w
    windows = len(S) - n + 1
    found = compared = known = 0
    for group, t in enumerate(range(0, windows, w)):
        while known < group + N:  # a block's feature is computed once, and stored (section 4.3)
            features[known] = _feature(S[known * w : known * w + w], seq)
            known += 1
        for j in range(1 if seq else 0, N):  # ELB-SEQ's first block has no bounds
            compared += 1
            if not lower[j] <= features[group + j] <= upper[j]:  # definition 1
                break
        else:
            candidates[found, 0] = t
            candidates[found, 1] = min(t + w, windows)
            found += 1
    counts[READ] += known * (w if seq else 1)
    counts[COMPARED] += compared
    return found
