"""A released path, for users' own methods. The code is in `elb.kernels.target`."""

from elb.arrays import Series
from elb.kernels.target import HUGE, TINY, Target, spread_of, sum_limits, widen

__all__ = ["HUGE", "TINY", "Series", "Target", "spread_of", "sum_limits", "widen"]
