"""Checking what a caller passes."""

import numbers

from elb.matching.search import block_size_for
from elb.methods import METHODS, check_support, names_that_normalize
from elb.pattern import Pattern

_WAITING_WITHOUT_LIMIT = ("best",)  # overlap rules


def check_pattern(pattern: Pattern) -> None:
    if not isinstance(pattern, Pattern):
        raise TypeError(f"pattern must be an elb.Pattern, not {type(pattern).__name__}")


def check_method_name(method: str, pattern: Pattern) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if pattern.template.values.ndim > 1 and method not in names_that_normalize():
        raise ValueError(
            f"{method} searches one column, and this pattern compares several at once; "
            f"use {', '.join(names_that_normalize())}"
        )
    check_support(method, pattern.normalize)


def checked_block_size(block_size: int | None, pattern: Pattern) -> int:
    if block_size is None:
        return block_size_for(pattern.window_length)
    if check_count("block_size", block_size) > pattern.window_length:
        raise ValueError(
            f"block_size {block_size} exceeds the pattern's {pattern.window_length} points"
        )
    return int(block_size)


def check_count(name: str, value: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if value < 1:
        raise ValueError(f"{name} must be at least 1, not {value}")
    return int(value)


def check_live_overlap(overlap: str) -> None:
    if isinstance(overlap, str) and overlap in _WAITING_WITHOUT_LIMIT:
        raise ValueError(
            f"overlap={overlap!r} has to wait for a chain to end, so it cannot answer live; "
            "use 'peaks', or elb.match"
        )
