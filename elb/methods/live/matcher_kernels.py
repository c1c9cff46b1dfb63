"""What all live methods share: the buffer, the call for each point, and the verifier.

`feed` plays the stream. It calls `_push` once for each point, and that call is never inlined, so a
method must deal with one point before it sees the next. A filter that a method lacks is None, and
compiles to nothing. With neither filter, the method is a scan.
"""

import math
from typing import NamedTuple

from numba import int64

from elb.kernels.jit import helper, inline, kernel
from elb.kernels.references import by_reference
from elb.kernels.simd import item, never_inline
from elb.kernels.target import Target
from elb.methods.live.live_elb import LiveElb, take_elb
from elb.methods.live.live_msm import LiveMsm, take_msm
from elb.methods.live.ring import Ring, append
from elb.methods.verifier.windows import AT_ONCE, window_matches
from elb.support.arrays import Floats, Integers, Series

# The entries of `LiveState.tally`. Work is added up only if `counts_work` is set.
POINTS, MATCHES, WINDOWS_VERIFIED = range(3)
SAMPLES_READ, BOUNDS_COMPARED, SAMPLES_VERIFIED, WORST_OPERATIONS, WORST_DELAY = range(3, 8)
TALLY_SIZE = 8


@by_reference
class LiveState(NamedTuple):
    target: Target
    gives_up: int  # as for the verifier
    only_stores: bool  # if so, it does nothing else: that is the floor of all times
    counts_work: bool
    window: Ring
    tally: Integers
    starts: Integers  # of the matches that the caller has not yet taken
    distances: Floats


@helper
def _samples_to_decide(state: LiveState, first: int) -> int:
    """Count the samples that a plain loop verifies, as the scalar twins do."""
    never_inline()
    target = state.target
    q = target.norm.q
    samples = 0
    for part in range(len(target.limits)):
        total = 0.0
        for i in range(target.edges[part], target.edges[part + 1]):
            size = abs(state.window.values[first + i] - target.values[i])
            if q == math.inf:
                total = size
            else:
                total += size * (size if q > 1 else 1.0) * (size if q > 2 else 1.0)
            samples += 1
            if state.gives_up == AT_ONCE and not total <= target.limits[part]:
                return samples
    return samples


@inline
def _count(state: LiveState, read: int, compared: int, verified: int) -> None:
    tally = state.tally
    tally[SAMPLES_READ] += read
    tally[BOUNDS_COMPARED] += compared
    tally[SAMPLES_VERIFIED] += verified
    tally[WORST_OPERATIONS] = max(tally[WORST_OPERATIONS], read + compared + verified)


@helper
def _verify(state: LiveState, first: int) -> None:
    """Report the window that the buffer holds from `first` on, if it matches."""
    never_inline()  # so that a point which needs no verifying does not pay for its registers
    tally = state.tally
    tally[WINDOWS_VERIFIED] += 1
    row = tally[MATCHES]
    samples = state.window.values
    if window_matches(samples, state.target, first, state.gives_up, state.distances, row):
        state.starts[row] = tally[POINTS] - len(state.target.values)
        tally[MATCHES] += 1


@helper
def _push(state: LiveState, elb: LiveElb | None, msm: LiveMsm | None, point: float) -> None:
    never_inline()
    first = append(state.window, point)
    state.tally[POINTS] += 1
    if state.only_stores:
        return
    ends_a_window = state.tally[POINTS] >= len(state.target.values)
    is_candidate = ends_a_window
    read = compared = int64(0)
    if elb is not None:
        is_candidate, read, compared = take_elb(elb, point, ends_a_window)
    if msm is not None:
        is_candidate, read, compared = take_msm(msm, point, ends_a_window)
    if state.counts_work:
        _count(state, read, compared, _samples_to_decide(state, first) if is_candidate else 0)
    if is_candidate:
        _verify(state, first)


@kernel
def feed(series: Series, state: LiveState, elb: LiveElb | None, msm: LiveMsm | None) -> None:
    """Push the points that the method has not seen, until they end or its matches fill up."""
    tally = state.tally
    reported = tally[MATCHES]
    for t in range(tally[POINTS], len(series)):
        _push(state, elb, msm, float(item(series, t)))
        while reported < tally[MATCHES]:
            last_point = state.starts[reported] + len(state.target.values) - 1
            tally[WORST_DELAY] = max(tally[WORST_DELAY], t - last_point)
            reported += 1
            if reported == len(state.starts):
                return
