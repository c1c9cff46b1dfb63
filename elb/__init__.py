"""Exact matching of consecutive subpatterns in long or live time series."""

import importlib
from typing import TYPE_CHECKING

from elb.support.packages import naming_missing_package
from elb.version import VERSION

__version__ = VERSION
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
    "read_labels",
    "score",
]

# Nothing is imported until it is first used, so that a command loads only what it needs.
if TYPE_CHECKING:
    from elb import bench as bench
    from elb import plots as plots
    from elb.exceptions import DataWarning, DoubtWarning
    from elb.files.labels.public_labels import read_labels
    from elb.files.public_read import read
    from elb.learning.cutting import cut_pattern
    from elb.learning.finding import find
    from elb.learning.reviewing import Review
    from elb.learning.scoring.measuring import score
    from elb.matching.batch import match, nearest
    from elb.matching.live.matcher import StreamMatcher
    from elb.matching.live.monitor import Events, Monitor
    from elb.matching.matches import Matches
    from elb.pattern import Pattern
else:
    _HOMES = {
        "DataWarning": "exceptions",
        "DoubtWarning": "exceptions",
        "read": "files.public_read",
        "read_labels": "files.labels.public_labels",
        "score": "learning.scoring.measuring",
        "cut_pattern": "learning.cutting",
        "find": "learning.finding",
        "Review": "learning.reviewing",
        "match": "matching.batch",
        "nearest": "matching.batch",
        "StreamMatcher": "matching.live.matcher",
        "Events": "matching.live.monitor",
        "Monitor": "matching.live.monitor",
        "Matches": "matching.matches",
        "Pattern": "pattern",
    }
    _PARTS = ("bench", "plots", "matches", "stream", "pattern", "methods", "matching", "learning")

    def __getattr__(name: str) -> object:
        if name in _PARTS:
            for public_name in _HOMES:  # a program may go on to a module within that part
                __getattr__(public_name)
            with naming_missing_package(f"elb.{name}"):
                return importlib.import_module(f"elb.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'elb' has no attribute {name!r}")
        with naming_missing_package(f"elb.{name}"):
            globals()[name] = getattr(importlib.import_module(f"elb.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
