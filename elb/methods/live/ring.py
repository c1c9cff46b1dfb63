"""The latest values of a stream, in constant memory."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from elb.kernels.jit import inline
from elb.kernels.simd import item
from elb.support.arrays import Integers, Numbers


class Ring(NamedTuple):
    """Each value is held twice, so that the latest always lie in a row, from `oldest` on."""

    values: Numbers
    oldest: Integers  # a single number; kernels can change only what is in an array


def make_ring(size: int, dtype: DTypeLike = np.float64) -> Ring:
    return Ring(np.zeros(2 * size, dtype), np.zeros(1, np.int64))


@inline
def append(ring: Ring, value: float) -> int:
    """Put a value in the place of the oldest. Return where the latest values now begin."""
    size = len(ring.values) >> 1
    place = np.uint64(item(ring.oldest, 0))  # without a sign, it needs no test for one
    ring.values[place] = value
    ring.values[place + np.uint64(size)] = value
    following = item(ring.oldest, 0) + 1
    ring.oldest[0] = following if following < size else 0
    return item(ring.oldest, 0)
