"""Exact matching of consecutive subpatterns in long or live time series."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from elb import matches as matches
from elb import stream as stream
from elb.exceptions import DataWarning, DoubtWarning
from elb.files.public_read import read
from elb.learning.cutting import cut_pattern
from elb.learning.finding import find
from elb.learning.reviewing import Review
from elb.matching.batch import match
from elb.matching.closest import nearest
from elb.matching.live.matcher import StreamMatcher
from elb.matching.live.monitor import Events, Monitor
from elb.matching.matches import Matches
from elb.pattern import Pattern

__version__ = "0.1.0"
__all__ = [
    "DataWarning",
    "DoubtWarning",
    "Events",
    "Matches",
    "Monitor",
    "Pattern",
    "Review",
    "StreamMatcher",
    "cut_pattern",
    "find",
    "match",
    "nearest",
    "read",
]

# These two need Hydra, pandas or matplotlib, so they are imported only when they are first used.
if TYPE_CHECKING:
    from elb import bench as bench
    from elb import plots as plots
else:

    def __getattr__(name: str) -> ModuleType:
        if name in ("bench", "plots"):
            return importlib.import_module(f"elb.{name}")
        raise AttributeError(f"module 'elb' has no attribute {name!r}")
