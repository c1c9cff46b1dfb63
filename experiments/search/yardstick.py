"""A *read*: the fastest full pass over a series that we can write. Speeds are counted in reads."""

from functools import partial

from elb.kernels.jit import kernel
from elb.kernels.simd import LANES, lane_sum, load, prefetch, splat
from elb.support.arrays import Series
from experiments.timing import Pass, ns_a_window, without_planning


@kernel
def _sum(series: Series, streams: int, ahead: int) -> float:
    """Add up equal stretches side by side, since one alone may not keep the memory busy."""
    share = len(series) // (2 * LANES * streams) * 2 * LANES
    a = b = splat(0.0)
    for offset in range(0, share, 2 * LANES):
        for stream in range(streams):
            i = offset + stream * share
            if ahead:
                prefetch(series, i + ahead)
                prefetch(series, i + ahead + LANES)
            a = a + load(series, i)
            b = b + load(series, i + LANES)
    total = lane_sum(a + b)
    for i in range(share * streams, len(series)):
        total += series[i]
    return total


def _read(streams: int, ahead: int, series: Series) -> float:
    return _sum(series, streams, ahead)


# Which is fastest depends on the processor.
PASSES: dict[str, Pass] = {
    f"{streams} at once, {ahead} ahead": partial(_read, streams, ahead)
    for streams in (1, 2, 4, 8)
    for ahead in (0, 256, 1024)
}


def fastest(series: Series) -> tuple[str, Pass]:
    """Return the name of the pass that is fastest here, and that pass."""
    makers = {name: without_planning(read) for name, read in PASSES.items()}
    times = ns_a_window(makers, series, n=1, count=7)
    name = min(times, key=lambda each: times[each])
    return name, PASSES[name]
