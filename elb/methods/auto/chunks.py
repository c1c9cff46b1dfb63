"""Filtering and verifying a raw chunk in one call, since calls from Python cost more than that."""

from typing import NamedTuple

from numba import int64

from elb.kernels.jit import inline, kernel
from elb.kernels.references import by_reference
from elb.kernels.runs import Runs
from elb.kernels.target import Target
from elb.methods.auto.cascade import scan
from elb.methods.auto.plans import Cascade
from elb.methods.verifier.windows import AT_ONCE, verify
from elb.support.arrays import Floats, Integers, Series

OVERFLOW = -1


@by_reference
class ChunkPlan(NamedTuple):
    target: Target
    cascade: Cascade
    runs: Runs
    starts: Integers
    distances: Floats
    window_cost: int  # at worst, in samples


@inline
def _collect(series: Series, plan: ChunkPlan, first: int, found: int) -> tuple[int, int]:
    start = verified = int64(0)
    while found != OVERFLOW and start <= len(series) - plan.cascade.length:
        count, start = scan(series, plan.cascade, start, plan.runs)
        starts = plan.starts[found:]
        runs, distances = plan.runs[:count], plan.distances[found:]
        allowance = len(series) + 1  # more than it can use
        new, _, windows = verify(
            series, plan.target, runs, int64(AT_ONCE), starts, distances, allowance, None
        )
        for row in range(new):
            starts[row] += first
        found = OVERFLOW if new == len(starts) else found + new
        verified += windows
    return found, verified


@kernel
def match_chunk(
    seam: Series, seam_first: int, chunk: Series, chunk_first: int, plan: ChunkPlan
) -> tuple[int, int]:
    """Return the number of matches, or OVERFLOW if they do not fit, and of windows verified."""
    found, in_seam = _collect(seam, plan, seam_first, int64(0))
    found, in_chunk = _collect(chunk, plan, chunk_first, found)
    return found, in_seam + in_chunk
