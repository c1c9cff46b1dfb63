"""`auto`, which is not from the paper: a cascade of ever finer bounds, with nothing to tune.

Each *stage* sees only the windows that the one before it has left. The first read little and judge
many windows at once, and the last read much and judge single windows:

1. Coarse *levels* read one block of samples every so often, and judge all windows in between
   as one *group*.
2. The level of means judges groups of eight windows by the means of whole subpatterns (means.py).
3. The finest level judges such groups by the sums of *lines*, which are blocks of eight samples.
4. The windows of a surviving group are judged one by one, by those sums and then by samples.

A stage keeps a *credit*: what it has saved, less what it has cost. In debt, it rests for a while.

planning.py fills in the plan that plans.py describes. cascade.py runs it for raw values, and
normalized.py for patterns that normalise. Both use the bounds in bounds.py. docs/methods.md has the
stages' sizes, and docs/exactness.md says why each is safe.
"""

from collections.abc import Callable, Iterator
from functools import cache

from elb.arrays import Series
from elb.kernels.runs import Filter, Runs, batched, run_buffer
from elb.kernels.target import Target
from elb.methods import ss
from elb.methods.auto import normalized
from elb.methods.auto.cascade import scan
from elb.methods.auto.planning import build_cascade

# Below this many windows times pattern points, verifying everything costs less than planning.
_WORTH_PLANNING = 200_000
_SPARE_RUNS = 4096  # small, since fresh pages cost a short call more than its planning


def output_buffer() -> Runs:
    return run_buffer(_SPARE_RUNS)


def _when_worthwhile(target: Target, make: Callable[[], Filter | None], least: int) -> Filter:
    """Return a filter that makes the cascade only once a series is long enough to repay that."""
    n = len(target.values)
    no_filter = ss.plan(target, 1)
    made_once = cache(make)

    def candidates(series: Series) -> Iterator[Runs]:
        windows = len(series) - n + 1
        cascade = made_once() if windows * (n + 64) >= least else None
        return (cascade or no_filter)(series)

    return candidates


def plan(target: Target, block_size: int) -> Filter:
    """Return the cascade. It chooses its own block sizes."""

    def make() -> Filter:
        return batched(scan, build_cascade(target), len(target.values), output_buffer())

    return _when_worthwhile(target, make, _WORTH_PLANNING)


def plan_normalized(target: Target, block_size: int) -> Filter:
    def make() -> Filter | None:
        planned = normalized.make_plan(target)
        if planned is None:
            return None
        return batched(normalized.scan_normalized, planned, len(target.values), output_buffer())

    return _when_worthwhile(target, make, _WORTH_PLANNING // 4)  # verifying reads whole windows
