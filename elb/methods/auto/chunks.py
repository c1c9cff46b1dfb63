"""A whole push of a live stream in one call, since calls from Python cost more than matching."""

from typing import NamedTuple

from numba import int64

from elb.arrays import Floats, Integers, Series
from elb.kernels.jit import inline, kernel
from elb.kernels.references import by_reference
from elb.kernels.runs import Runs
from elb.kernels.tolerance import Target
from elb.methods.auto.cascade import scan
from elb.methods.auto.plans import Cascade
from elb.methods.verifier import AT_ONCE, verify

OVERFLOW = -1


@by_reference
class Live(NamedTuple):
    target: Target
    tables: Cascade
    runs: Runs
    starts: Integers
    distances: Floats
    buffer: Floats  # the latest samples
    readable: Series  # the same memory, read-only


@inline
def _collect(series: Series, live: Live, first: int, found: int) -> tuple[int, int]:
    start = verified = int64(0)
    while found != OVERFLOW and start <= len(series) - live.tables.length:
        count, start = scan(series, live.tables, start, live.runs)
        starts, gives_up = live.starts[found:], int64(AT_ONCE)
        new, _, windows = verify(
            series, live.target, live.runs[:count], gives_up, starts, live.distances[found:]
        )
        for row in range(new):
            starts[row] += first
        found = OVERFLOW if new == len(starts) else found + new
        verified += windows
    return found, verified


@kernel
def match_chunk(chunk: Series, seen: int, filled: int, live: Live) -> tuple[int, int]:
    """Match the windows that end in `chunk`, which follows the `filled` samples of the buffer.

    Returns the number of matches, or OVERFLOW if they do not fit, and of windows verified. The
    chunk's first n - 1 samples are copied in after the filled ones, and are not counted as filled.
    """
    kept = live.tables.length - 1
    held, head = min(filled, kept), min(len(chunk), kept)
    room = live.buffer[filled:]
    for i in range(head):
        room[i] = chunk[i]
    seam = live.readable[filled - held : filled + head]
    found, in_seam = _collect(seam, live, seen - held, int64(0))
    found, in_chunk = _collect(chunk, live, seen, found)
    return found, in_seam + in_chunk
