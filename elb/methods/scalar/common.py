"""What the scalar algorithms share: their counters, the Lp sum, and cutting the stream up."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from elb.kernels.jit import inline
from elb.kernels.runs import Filter, Runs
from elb.support.arrays import Series

# The places in `counts`: samples that a filter read, bounds that it compared a value with, and
# samples that the verifier read.
READ, COMPARED, VERIFIED = range(3)
TILE = 2**16  # windows that a filter takes at once, which bounds its memory


@inline
def add_power(total: float, difference: float, p: float, times: int = 1) -> float:
    """Add |difference| ** p to a sum, `times` times. Under L-inf, keep the largest instead."""
    size = abs(difference)
    if p == math.inf:
        return max(total, size)
    if p == 1:
        power = size
    elif p == 2:
        power = size * size
    else:
        power = size**p
    return total + times * power


def limit_of(eps: float, p: float) -> float:
    """Return what such a sum is compared with."""
    with np.errstate(over="ignore"):
        return eps if p == math.inf else float(np.float64(eps) ** p)


def tiled(scan: Callable[[Series, Runs], int], n: int, w: int = 1) -> Filter:
    """Make a filter of `scan(S, candidates)`, which writes runs and returns how many."""
    step = max(TILE // w, 1) * w  # whole groups of w windows
    room = np.empty((step // w, 2), dtype=np.int64)

    def candidates(S: Series) -> Iterator[Runs]:
        for first in range(0, len(S) - n + 1, step):
            count = scan(S[first : first + step + n - 1], room)
            if count:
                yield room[:count] + first

    return candidates
