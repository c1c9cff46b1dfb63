"""`auto`, which is not from the paper. It times four filters on the data, and uses the fastest.

| Filter | Is the fastest where |
|---|---|
| the cascade | sums of samples tell most windows from the pattern, as they usually do |
| ss-vector | only single samples do, as in noise |
| the FFT, of fft/, under L2 | many windows nearly match, above all those of a long pattern |
| no filter at all | most windows match |

chooser.py does the timing, and calls each of these a *way*.

The rest of this folder is the *cascade*: a chain of ever finer bounds.
Each *stage* sees only the windows that the one before it has left. The first read little and judge
many windows at once, and the last read much and judge single windows:

1. Coarse *levels* read one *probe* of eight samples every so often, and judge all windows in
   between as one *group*.
2. The level of means judges groups of eight windows by the means of whole subpatterns (means.py).
3. The *glance* judges single windows by four of their samples (glance.py).
4. The finest level judges groups by the sums of *lines*, which are blocks of eight samples.
5. The windows of a surviving group are judged one by one, by those sums.
6. Those that are left are judged by their samples.

A stage keeps a *credit*: what it has saved, less what it has cost. In debt, it rests for a while.

planning.py fills in the plan that plans.py describes. cascade.py runs it for raw values, and
normalized.py for patterns that normalise. Both use the bounds in bounds.py. Each module says why
its bound is safe, with the symbols of docs/exactness.md.
"""

from collections.abc import Callable, Iterator

import numpy as np

from elb.kernels.runs import Filter, Runs, Step, batched, run_buffer
from elb.kernels.target import HUGE, Target
from elb.methods import ss, ss_vector
from elb.methods.auto import normalized
from elb.methods.auto.cascade import scan
from elb.methods.auto.chooser import Chooser, Way
from elb.methods.auto.planning import build_cascade, can_skip
from elb.methods.auto.plans import SHORTEST_BLOCKED
from elb.methods.fft import FftFilter
from elb.methods.verifier import Verifier
from elb.support.arrays import Series

# Below this many windows times pattern points, verifying everything costs less than planning.
_WORTH_PLANNING = 200_000
_SPARE_RUNS = 4096  # small, since fresh pages cost a short call more than its planning
_UNFILTERED_SAMPLES = 2**23  # in the windows of one step, so that a change in the data soon shows
# No processor is much faster than these, in nanoseconds for each window. They only save trials.
_LEAST_SCAN_NS, _LEAST_UNFILTERED_NS, _LEAST_TRANSFORM_NS = 0.2, 2, 4
_LEAST_UNFILTERED_SHARE = 1 / 3  # a filter that leaves less than this share of the windows stays
# To score a match and hold it against its neighbours. The FFT saves this, by proposing few.
_THINNING_NS = 10
_FFT_HANDICAP = 1.15  # it must win clearly, since it alone gets no faster where the data is easy


def output_buffer() -> Runs:
    return run_buffer(_SPARE_RUNS)


def suits_cascade(target: Target) -> bool:
    """Tell whether a raw pattern spans a line, and is small enough that no sum overflows."""
    return len(target.values) >= SHORTEST_BLOCKED and target.magnitude < HUGE


def kernel_for(n: int, is_normalized: bool) -> Callable[..., object]:
    """Return the kernel that a search for a pattern of n points first waits for."""
    if is_normalized:
        return normalized.scan_normalized
    return scan if can_skip(n) else ss_vector.scan


class AutoFilter:
    """It plans only once a series is long enough to repay that."""

    def __init__(self, target: Target, is_normalized: bool) -> None:
        self._target = target
        self._is_normalized = is_normalized
        self._length = len(target.values)
        self._fft = FftFilter(target, is_normalized)
        self._chooser: Chooser | None = None

    def keep_only_peaks(self, spacing: int, all_windows: int | None) -> None:
        """Let it leave out matches that make no difference to the peaks.

        If it knows the number of windows in the whole series, it can leave out more at the ends.
        """
        self._fft.spacing = spacing
        self._fft.all_windows = all_windows

    def rescale(self, target: Target, factor: float) -> None:
        """Go on with a `target` whose thresholds are `factor` times the first one's."""
        self._target = target
        self._fft.limit = factor
        if self._chooser:
            self._chooser = self._plan(self._chooser.champion.name)

    def __call__(self, series: Series) -> Iterator[Runs]:
        # To normalise a window, the verifier must read all of it.
        least = _WORTH_PLANNING // 2 if self._is_normalized else _WORTH_PLANNING
        if (len(series) - self._length + 1) * (self._length + 64) <= least:
            return ss.plan(self._target, 1)(series)
        self._chooser = self._chooser or self._plan(
            "cascade" if can_skip(self._length) else "ss-vector"
        )
        return self._chooser.candidates(series)

    def _plan(self, champion: str) -> Chooser:
        """If the way of that name cannot take the pattern, the first that can is champion."""
        ways = sorted(self._ways(), key=lambda way: way.name != champion)
        verifier = Verifier(self._target, self._is_normalized)
        return Chooser(ways, self._length, verifier, _THINNING_NS if self._fft.spacing else 0)

    def _ways(self) -> Iterator[Way]:
        """Yield those that can take the pattern."""
        target, fft = self._target, self._fft
        if normalized.can_plan(target) if self._is_normalized else suits_cascade(target):
            # Each spell reads a pattern's length of samples again, so it must be far longer.
            yield Way("cascade", self._plan_cascade, shortest_spell=8 * self._length)
        if not self._is_normalized:
            yield Way("ss-vector", lambda: ss_vector.plan(target, 1).step, _LEAST_SCAN_NS)
        yield Way("none", lambda: self._unfiltered, _LEAST_UNFILTERED_NS, _LEAST_UNFILTERED_SHARE)
        if fft.is_possible:
            least_ns = _LEAST_TRANSFORM_NS * (1 + len(target.thresholds))
            yield Way(
                "fft",
                lambda: fft.step,
                least_ns,
                shortest_spell=fft.stretch,
                rehearsal=fft.rehearse,
                handicap=_FFT_HANDICAP,
                trial_ns=2 * least_ns * fft.fewest_windows,
            )

    def _plan_cascade(self) -> Step:
        if self._is_normalized:
            kernel, planned = normalized.scan_normalized, normalized.make_plan(self._target)
            return batched(kernel, planned, self._length, output_buffer()).step
        return batched(scan, build_cascade(self._target), self._length, output_buffer()).step

    def _unfiltered(self, series: Series, first: int, stop: int) -> tuple[Runs, int]:
        stop = min(stop, first + 1 + _UNFILTERED_SAMPLES // self._length)
        return np.array([[first, stop]]), stop


def plan(target: Target, block_size: int) -> Filter:
    """Return the filter. It chooses its own block sizes."""
    return AutoFilter(target, is_normalized=False)


def plan_normalized(target: Target, block_size: int) -> Filter:
    return AutoFilter(target, is_normalized=True)
