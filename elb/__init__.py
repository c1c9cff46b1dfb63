"""Exact matching of consecutive subpatterns in long or live time series."""

from elb.cutting import cut_pattern
from elb.matches import Matches
from elb.matching import match
from elb.near import nearest
from elb.pattern import Pattern
from elb.stream import StreamMatcher

__version__ = "0.1.0"
__all__ = ["Matches", "Pattern", "StreamMatcher", "cut_pattern", "match", "nearest"]
