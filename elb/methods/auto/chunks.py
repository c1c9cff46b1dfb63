"""A whole push of a live stream in one call, since calls from Python cost more than matching."""

from typing import NamedTuple

from numba import int64

from elb.arrays import Floats, Integers, Series
from elb.kernels.jit import inline, kernel
from elb.kernels.references import by_reference
from elb.kernels.runs import Runs
from elb.kernels.target import Target
from elb.methods.auto.cascade import scan
from elb.methods.auto.plans import Cascade
from elb.methods.verifier import AT_ONCE, verify

OVERFLOW = -1


@by_reference
class ChunkPlan(NamedTuple):
    target: Target
    cascade: Cascade
    runs: Runs
    starts: Integers
    distances: Floats
    buffer: Floats  # the latest samples
    readable: Series  # the same memory, read-only


@inline
def _collect(series: Series, plan: ChunkPlan, first: int, found: int) -> tuple[int, int]:
    start = verified = int64(0)
    while found != OVERFLOW and start <= len(series) - plan.cascade.length:
        count, start = scan(series, plan.cascade, start, plan.runs)
        starts = plan.starts[found:]
        gives_up = int64(AT_ONCE)
        new, _, windows = verify(
            series, plan.target, plan.runs[:count], gives_up, starts, plan.distances[found:]
        )
        for row in range(new):
            starts[row] += first
        found = OVERFLOW if new == len(starts) else found + new
        verified += windows
    return found, verified


@kernel
def match_chunk(chunk: Series, seen: int, filled: int, plan: ChunkPlan) -> tuple[int, int]:
    """Match the windows that end in `chunk`, which follows the `filled` samples of the buffer.

    Returns the number of matches, or OVERFLOW if they do not fit, and of windows verified. The
    chunk's first n - 1 samples are copied in after the filled ones, and are not counted as filled.
    """
    kept = plan.cascade.length - 1
    held, head = min(filled, kept), min(len(chunk), kept)
    room = plan.buffer[filled:]
    for i in range(head):
        room[i] = chunk[i]
    seam = plan.readable[filled - held : filled + head]
    found, in_seam = _collect(seam, plan, seen - held, int64(0))
    found, in_chunk = _collect(chunk, plan, seen, found)
    return found, in_seam + in_chunk
