"""A released path, which stored pickles name. The code is in `elb.matching.live.matcher`."""

from elb.matching.live.matcher import StreamMatcher

__all__ = ["StreamMatcher"]
