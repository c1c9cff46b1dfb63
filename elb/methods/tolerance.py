"""A released path, for users' own methods. The code is in `elb.kernels.target`."""

from elb.kernels.target import HUGE, TINY, Target, spread_of, sum_limits, widen
from elb.support.arrays import Series

__all__ = ["HUGE", "TINY", "Series", "Target", "spread_of", "sum_limits", "widen"]
