"""`auto`, which is not from the paper: a cascade of ever finer bounds with nothing to tune.

docs/methods.md describes the stages, and docs/exactness.md says why each is safe.
"""

from collections.abc import Callable, Iterator
from functools import cache

from elb.arrays import Series
from elb.kernels.runs import Filter, Runs, batched, run_buffer
from elb.kernels.tolerance import Target
from elb.methods import ss
from elb.methods.auto import normalized
from elb.methods.auto.cascade import scan
from elb.methods.auto.planning import build

# Below this many windows times pattern points, verifying everything costs less than planning.
_WORTH_PLANNING = 200_000
_SPARE_RUNS = 4096  # small, since fresh pages cost a short call more than its planning


def output_buffer() -> Runs:
    return run_buffer(_SPARE_RUNS)


def _when_worthwhile(target: Target, make: Callable[[], Filter | None], least: int) -> Filter:
    n, everything = len(target.values), ss.plan(target, 1)
    cascade = cache(make)

    def candidates(series: Series) -> Iterator[Runs]:
        worthwhile = (len(series) - n + 1) * (n + 64) >= least
        return ((worthwhile and cascade()) or everything)(series)

    return candidates


def plan(target: Target, block_size: int) -> Filter:
    """Return the cascade. It chooses its own block sizes, and plans only when that can pay."""

    def make() -> Filter:
        return batched(scan, build(target), len(target.values), output_buffer())

    return _when_worthwhile(target, make, _WORTH_PLANNING)


def plan_normalized(target: Target, block_size: int) -> Filter:
    def make() -> Filter | None:
        made = normalized.make_plan(target)
        return made and batched(normalized.scan, made, len(target.values), output_buffer())

    return _when_worthwhile(target, make, _WORTH_PLANNING // 4)  # verifying reads whole windows
