"""Sequential scanning: no filter, so every window reaches the verifier."""

from collections.abc import Iterator

import numpy as np

from elb.kernels.runs import Filter, Runs
from elb.kernels.target import Target
from elb.support.arrays import Series


def plan(target: Target, block_size: int) -> Filter:
    """Return the filter that prunes nothing."""

    def candidates(series: Series) -> Iterator[Runs]:
        windows = len(series) - len(target.values) + 1
        if windows > 0:
            yield np.array([[0, windows]], dtype=np.int64)

    return candidates


def plan_live(target: Target, block_size: int) -> None:
    """On a live stream, too, a scan has no filter."""
