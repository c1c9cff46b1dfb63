"""What every level shares: where its groups lie, and how it passes them on."""

from numba import int64

from elb.kernels.jit import inline
from elb.kernels.runs import Runs, add_run
from elb.kernels.simd import LANES, lowest_lane
from elb.support.arrays import Series

# The window that lane 0 begins with, and the run [low, high) that the lanes are cut to.
LaneSpan = tuple[int, int, int]


@inline
def first_block(series: Series, low: int, stride: int) -> int:
    """Return where to read for the first group of a run, so that blocks fill whole cache lines."""
    latest = low + stride - 1
    return latest - ((int64(series.ctypes.data) // series.itemsize + latest) & (LANES - 1))


@inline
def pass_on(out: Runs, count: int, first: int, stop: int, length: int) -> int:
    """Append windows, and any so few before them that the next level reads those anyway."""
    if count > 0 and first - out[count - 1, 1] < length:
        out[count - 1, 1] = stop
        return count
    return add_run(out, count, first, stop)


@inline
def pass_on_groups(
    out: Runs, count: int, alive: int, span: LaneSpan, stride: int, length: int
) -> int:
    base, low, high = span
    while alive:
        first = base + lowest_lane(alive) * stride
        alive &= alive - 1
        count = pass_on(out, count, max(first, low), min(first + stride, high), length)
    return count
