"""A released path, for users' own methods. The code is in `elb.kernels.tolerance`."""

from elb.arrays import Series
from elb.kernels.tolerance import HUGE, TINY, Target, spread_of, sum_limits, widen

__all__ = ["HUGE", "TINY", "Series", "Target", "spread_of", "sum_limits", "widen"]
