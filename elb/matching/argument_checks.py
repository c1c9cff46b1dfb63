"""Checking what a caller passes."""

import numbers

from elb.matching.search import block_size_for
from elb.methods import METHODS, check_support
from elb.pattern import Pattern


def check_pattern(pattern: Pattern) -> None:
    if not isinstance(pattern, Pattern):
        raise TypeError(f"pattern must be an elb.Pattern, not {type(pattern).__name__}")


def check_method_name(method: str, pattern: Pattern) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    check_support(method, pattern.normalize)


def checked_block_size(block_size: int | None, pattern: Pattern) -> int:
    if block_size is None:
        return block_size_for(len(pattern))
    if check_count("block_size", block_size) > len(pattern):
        raise ValueError(f"block_size {block_size} exceeds the pattern's {len(pattern)} points")
    return int(block_size)


def check_count(name: str, value: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if value < 1:
        raise ValueError(f"{name} must be at least 1, not {value}")
    return int(value)
