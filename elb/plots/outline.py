"""A long series, reduced to what a picture can show."""

import numpy as np
from numpy.typing import NDArray

BUCKETS = 4096


class Outline:
    """The lowest and highest value of each stretch of a series, in bounded memory."""

    def __init__(self) -> None:
        self.width, self.count = 1, 0
        self.low, self.high = np.full((2, BUCKETS), np.nan)
        self.matched = np.zeros(BUCKETS, dtype=bool)

    def add(self, values: NDArray[np.floating]) -> None:
        if len(values) == 0:
            return
        while self.count + len(values) > BUCKETS * self.width:
            self.width *= 2
            for kept, merge, empty in (
                (self.low, np.fmin, np.nan),
                (self.high, np.fmax, np.nan),
                (self.matched, np.logical_or, False),
            ):
                kept[: BUCKETS // 2], kept[BUCKETS // 2 :] = merge(kept[::2], kept[1::2]), empty
        first, into = divmod(self.count, self.width)
        edges = np.maximum(np.arange(-into, len(values), self.width), 0)
        buckets, finite = (
            slice(first, first + len(edges)),
            np.where(np.isinf(values), np.nan, values),
        )
        self.low[buckets] = np.fmin(self.low[buckets], np.fmin.reduceat(finite, edges))
        self.high[buckets] = np.fmax(self.high[buckets], np.fmax.reduceat(finite, edges))
        self.count += len(values)

    def line(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Return a line that goes down and up within each bucket."""
        return np.repeat(np.arange(BUCKETS) * self.width, 2), np.column_stack(
            [self.low, self.high]
        ).ravel()

    def mark(self, starts: NDArray[np.int64]) -> None:
        self.matched[starts // self.width] = True
