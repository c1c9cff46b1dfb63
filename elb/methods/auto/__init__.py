"""`auto`, which is not from the paper: a cascade of ever finer bounds, with nothing to tune.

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
normalized.py for patterns that normalise. Both use the bounds in bounds.py. docs/methods.md has the
stages' sizes, and docs/exactness.md says why each is safe.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

from elb.kernels.runs import Filter, Runs, batched, run_buffer
from elb.kernels.target import HUGE, Target
from elb.methods import ss, ss_vector
from elb.methods.auto import normalized
from elb.methods.auto.cascade import scan
from elb.methods.auto.planning import build_cascade
from elb.methods.auto.plans import WORK
from elb.support.arrays import Integers, Series

# Below this many windows times pattern points, verifying everything costs less than planning.
_WORTH_PLANNING = 200_000
_SHORTEST_PATTERN = 48  # a shorter raw pattern gets ss-vector instead of the cascade
_SPARE_RUNS = 4096  # small, since fresh pages cost a short call more than its planning


def output_buffer() -> Runs:
    return run_buffer(_SPARE_RUNS)


def suits_cascade(target: Target) -> bool:
    """Tell whether a raw pattern is long enough, and small enough that no sum overflows."""
    return len(target.values) >= _SHORTEST_PATTERN and target.magnitude < HUGE


def kernel_for(n: int, is_normalized: bool) -> Callable[..., object]:
    """Return the kernel that a search for a pattern of n points waits for."""
    if is_normalized:
        return normalized.scan_normalized
    return ss_vector.scan if n < _SHORTEST_PATTERN else scan


class CascadeFilter:
    """It plans the cascade only once a series is long enough to repay that."""

    def __init__(self, target: Target, is_normalized: bool) -> None:
        self._target = target
        self._is_normalized = is_normalized
        self._stages: Integers | None = None

    @cached_property
    def _planned(self) -> Filter:
        target, n = self._target, len(self._target.values)
        if not self._is_normalized:
            if not suits_cascade(target):
                return ss_vector.plan(target, 1)
            cascade = build_cascade(target)
            self._stages = cascade.stages
            return batched(scan, cascade, n, output_buffer())
        planned = normalized.make_plan(target)
        if planned is None:
            return ss.plan(target, 1)
        self._stages = planned.cascade.stages
        return batched(normalized.scan_normalized, planned, n, output_buffer())

    @property
    def work(self) -> int:
        """The terms spent on single windows so far."""
        stages = self._stages
        return 0 if stages is None else stages.item(-1, WORK) + stages.item(-2, WORK)

    def __call__(self, series: Series) -> Iterator[Runs]:
        n = len(self._target.values)
        # To normalise a window, the verifier must read all of it.
        least = _WORTH_PLANNING // 4 if self._is_normalized else _WORTH_PLANNING
        if (len(series) - n + 1) * (n + 64) < least:
            return ss.plan(self._target, 1)(series)
        return self._planned(series)


def plan(target: Target, block_size: int) -> Filter:
    """Return the cascade. It chooses its own block sizes."""
    return CascadeFilter(target, is_normalized=False)


def plan_normalized(target: Target, block_size: int) -> Filter:
    return CascadeFilter(target, is_normalized=True)
