"""Exact matching of consecutive subpatterns in long or live time series."""

import sys as _sys

from elb import methods as _methods
from elb.kernels import runs as _runs
from elb.kernels import tolerance as _tolerance
from elb.learning.cutting import cut_pattern
from elb.learning.finding import find
from elb.matching import matches as _matches
from elb.matching.batch import match
from elb.matching.closest import nearest
from elb.matching.matches import Matches
from elb.pattern import Pattern
from elb.stream import StreamMatcher

__version__ = "0.1.0"
__all__ = ["Matches", "Pattern", "StreamMatcher", "cut_pattern", "find", "match", "nearest"]

# Stored pickles and users' own methods import these modules by their released paths.
for _package, _name, _module in (
    (_sys.modules[__name__], "matches", _matches),
    (_methods, "runs", _runs),
    (_methods, "tolerance", _tolerance),
):
    _sys.modules[f"{_package.__name__}.{_name}"] = _module
    setattr(_package, _name, _module)
