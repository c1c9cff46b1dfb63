"""A released path, which stored pickles name. The code is in `elb.matching.matches`."""

from elb.matching.matches import Matches

__all__ = ["Matches"]
