"""The *glance*: a level that looks at only four samples of each window.

No sample of a match is further from the pattern than its subpattern's *reach*, which is the
threshold with a margin for rounding. So each sample has an interval, and the glance takes the four
that a steady signal is least likely to meet. Raw samples must lie within their intervals. Under
`offset`, one shift must take them all there.

This sees what sums blur, such as a spike under L-inf.
`shifts` is True under `offset`. For raw values it is None, so that numba leaves that code out.

Rounding under `offset`: the glance subtracts the first of the four samples from the others. In a
match, no two samples differ by more than 2 * (M + the largest reach). The intervals are widened by
slack * (M + the largest reach), which covers those differences here and in the verifier. An
infinite threshold therefore switches the glance off under `offset`.
"""

from numba import int64

from elb.kernels.jit import helper, inline
from elb.kernels.runs import Runs
from elb.kernels.simd import LANES, LINES_AHEAD, item, larger, load, prefetch, smaller, splat
from elb.kernels.target import TINY, Target
from elb.methods.auto.groups import pass_on
from elb.methods.auto.plans import GLANCED, SHORTEST_BLOCKED, Cascade, Glance
from elb.methods.auto.terms import put_extremes_first
from elb.support.arrays import Series

_STEP = 2 * LANES  # windows that are kept or dropped together
_STINT = 1024  # windows between two looks at the credit
_SHORTEST_RUN = 256  # windows; a shorter run usually surrounds a near match, so it is passed on
_WORTH = 3  # it pays while it leaves less than one window in this many to be read again
_REST = 8  # in debt, it sits out this many windows for each that it cost
_MOST_CREDIT = 2**17


@helper
def fill(target: Target, cascade: Cascade) -> None:
    """Choose among each subpattern's extremes. The terms of `cascade` serve as scratch space."""
    values = target.values
    count = int64(0)
    margin = 0.0
    for part in range(len(target.reach)):
        reach = target.reach[part]
        margin = max(margin, target.slack * (target.magnitude + reach) + TINY)
        highest = lowest = target.edges[part]
        for i in range(target.edges[part], target.edges[part + 1]):
            highest = i if values[i] > values[highest] else highest
            lowest = i if values[i] < values[lowest] else lowest
        for position in (highest, lowest):
            cascade.positions[count] = position
            cascade.lows[count] = values[position] - reach
            cascade.highs[count] = values[position] + reach
            count += 1
    put_extremes_first(cascade, int64(0), count, int64(GLANCED))

    glance = cascade.glance
    is_raw = cascade.means.freedom == 0
    if is_raw:  # raw samples are compared as they are, with no rounding
        margin = 0.0
    for k in range(GLANCED):
        term = min(k, count - 1)
        glance.positions[k] = cascade.positions[term]
        glance.lows[k] = cascade.lows[term] - margin
        glance.highs[k] = cascade.highs[term] + margin


@inline
def _surviving(series: Series, glance: Glance, start: int, shifts: bool | None) -> int:
    """Return the mask of those of eight windows that some shift takes into all four intervals.

    The only shift that raw samples may have is 0.
    """
    least = most = origin = splat(0.0)
    if shifts is not None:
        origin = load(series, start + item(glance.positions, 0))
        least, most = splat(item(glance.lows, 0)), splat(item(glance.highs, 0))
    for k in range(0 if shifts is None else 1, GLANCED):
        samples = load(series, start + item(glance.positions, k)) - origin
        least = larger(splat(item(glance.lows, k)) - samples, least)
        most = smaller(splat(item(glance.highs, k)) - samples, most)
    return least <= most


@inline
def _least_gap(cascade: Cascade) -> int:
    """Runs that lie closer than this are joined, since the buffers have room for no more."""
    return max(cascade.length, SHORTEST_BLOCKED)


@helper
def _run_stint(
    series: Series,
    cascade: Cascade,
    run: tuple[int, int],
    out: Runs,
    count: int,
    shifts: bool | None,
) -> tuple[int, int]:
    """Judge whole steps. Return the new count, and how many samples the next level must read."""
    glance = cascade.glance
    n = _least_gap(cascade)
    covered = int64(0)
    for start in range(run[0], run[1], _STEP):
        prefetch(series, start + n + LINES_AHEAD * LANES)
        prefetch(series, start + n + (LINES_AHEAD + 1) * LANES)
        first_alive = _surviving(series, glance, start, shifts)
        if first_alive | _surviving(series, glance, start + LANES, shifts):
            # The next level reads n samples more than a run's windows, or on from the last run.
            gap = start - out[count - 1, 1] if count else n
            covered += _STEP + min(gap, n)
            count = pass_on(out, count, start, start + _STEP, n)
    return count, covered


@inline
def run_level(
    series: Series, cascade: Cascade, runs: Runs, size: int, out: Runs, shifts: bool | None
) -> int:
    """Write what is left of the first `size` runs, and return how many runs that is."""
    credit = cascade.glance.credit
    n = _least_gap(cascade)
    count = int64(0)
    for run in range(size):
        low, high = runs[run, 0], runs[run, 1]
        is_short = high - low < _SHORTEST_RUN
        while low < high:
            if is_short or high - low < _STEP:
                stop = high
                count = pass_on(out, count, low, stop, n)
            elif credit[0] < 0:
                stop = min(low - credit[0], high)
                credit[0] += stop - low
                count = pass_on(out, count, low, stop, n)
            else:
                stop = low + (min(high - low, _STINT) & -_STEP)
                count, covered = _run_stint(series, cascade, (low, stop), out, count, shifts)
                gain = _REST * (stop - low - _WORTH * min(covered, stop - low))
                credit[0] = min(credit[0] + gain, _MOST_CREDIT)
            low = stop
    return count
