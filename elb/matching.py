"""`match`: every window of a series that matches a pattern."""

import numbers
import sys
from typing import Any

from elb import overlap as overlaps
from elb.matches import Matches, pruning_power
from elb.methods import METHODS
from elb.pattern import Pattern
from elb.search import block_size_for, find
from elb.series import as_series


def match(
    series: Any,
    pattern: Pattern,
    method: str = "auto",
    block_size: int | None = None,
    overlap: str = "all",
    threads: int = 1,
) -> Matches:
    """Find the windows in which every subpattern is within its threshold.

    Parameters
    ----------
    series : array_like, pandas.Series or dask.array.Array
        One-dimensional real numbers. A window that holds NaN or an infinity never matches.
    pattern : Pattern
    method : str
        `auto`, or one of the paper's: `ss`, `ss-early`, `msm-1`, `msm-2`, `msm-max`, `elb-ele`,
        `elb-seq`. All give the same starts and distances.
    block_size : int, optional
        The paper's w, for the MSM and ELB methods. The default is 5% of the pattern's length.
    overlap : {"all", "first", "best"}
        Keep every match, the earliest that do not overlap, or the best of each overlapping cluster.
    threads : int
        How many threads share the series.

    Examples
    --------
    >>> pattern = Pattern([0, 5, 0], cuts=[1, 2], thresholds=[0.5, 2, 0.5])
    >>> match([1, 0, 4, 0, 0, 6, 0.25], pattern).starts
    array([1, 4])
    """
    width = check_method(pattern, method, block_size)
    overlaps.check_mode(overlap)
    threads = check_count("threads", threads)
    if _is_instance(series, "dask.array", "Array"):
        from elb.chunked import find_in_chunks

        found, size = find_in_chunks(series, pattern, method, width, threads)
    else:
        array = as_series(series)
        found, size = find(array, pattern, method, width, threads), len(array)

    starts, distances = found.starts, found.distances
    if overlap != "all":
        if overlap == "first":
            rows = overlaps.earliest(starts, len(pattern))
        else:
            rows = overlaps.best(
                starts, overlaps.scores(distances, pattern.thresholds), len(pattern)
            )
        starts, distances = starts[rows], distances[rows]
    power = pruning_power(found.verified, size - len(pattern) + 1)
    return Matches(starts, distances, power, pattern, index_of(series))


def index_of(series: Any) -> Any:
    """Return the index of a pandas series, or None for anything else."""
    return series.index if _is_instance(series, "pandas", "Series") else None


def check_method(pattern: Pattern, method: str, block_size: int | None) -> int:
    """Refuse a bad pattern, method or block size, and return the block size to use."""
    if not isinstance(pattern, Pattern):
        raise TypeError(f"pattern must be an elb.Pattern, not {type(pattern).__name__}")
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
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


def _is_instance(value: object, module: str, name: str) -> bool:
    # A library that was never imported cannot have made the value, so none is imported here.
    return isinstance(value, getattr(sys.modules.get(module), name, ()))
