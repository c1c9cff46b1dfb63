"""`match`: every window of a series that matches a pattern."""

from functools import partial

from elb.matching.argument_checks import (
    check_count,
    check_method_name,
    check_pattern,
    checked_block_size,
)
from elb.matching.first_calls import BUDGET
from elb.matching.matches import Matches, pruning_power
from elb.matching.other_rates import warn_of_other_rate
from elb.matching.overlap import END, OverlapRule
from elb.matching.pieces import sliceable
from elb.matching.search import search_series
from elb.pattern import Pattern
from elb.support.arrays import SeriesLike, is_instance
from elb.times.durations import Extent
from elb.times.index_watch import index_of
from elb.times.indexes import in_samples


def match(
    series: SeriesLike,
    pattern: Pattern,
    method: str = "auto",
    block_size: int | None = None,
    overlap: str = "all",
    threads: int = 1,
    spacing: Extent | None = None,
) -> Matches:
    """Find the windows in which every part is within its threshold.

    Parameters
    ----------
    series : array_like, pandas.Series, xarray.DataArray or dask.array.Array
        One column of real numbers. A window that holds NaN or an infinity never matches.
    pattern : Pattern
        What to look for.
    method : str
        `auto`, a scan (`ss`, `ss-parts`, `ss-early`, `ss-vector`), or one of the paper's filters
        (`msm-1`, `msm-2`, `msm-max`, `msm-eager`, `elb-ele`, `elb-seq`). All give the same starts
        and distances. Only `auto` and the first three scans take a normalised pattern.
    block_size : int, optional
        The paper's w, for the MSM and ELB methods. The default is 5% of the pattern's length.
    overlap : {"all", "peaks", "first", "best"}
        Which of several overlapping matches to keep. `all` keeps every one. `peaks` keeps one for
        each event: a match that no neighbour beats. `first` keeps the earliest that do not
        overlap. `best` keeps the best of each chain of overlapping matches.
    threads : int
        How many threads share the series.
    spacing : int or duration, optional
        Peaks are at least this far apart, in samples or as "2.5s".
        The default is half the pattern's length.

    Returns
    -------
    Matches
        The matching windows, in the order of their starts.

    Examples
    --------
    >>> pattern = Pattern([0, 5, 0], cuts=[1, 2], thresholds=[0.5, 2, 0.5])
    >>> match([1, 0, 4, 0, 0, 6, 0.25], pattern).starts
    array([1, 4])
    """
    check_pattern(pattern)
    check_method_name(method, pattern)
    block_size = checked_block_size(block_size, pattern)
    index = index_of(series)
    warn_of_other_rate(pattern, index)
    if spacing is not None:
        spacing = in_samples("spacing", spacing, index)
    rule = OverlapRule([pattern], overlap, spacing)
    threads = check_count("threads", threads)
    array: SeriesLike = sliceable(series)
    if method == "auto":
        method = BUDGET.method_for(pattern, len(array))
    search = partial(
        search_series,
        pattern=pattern,
        method=method,
        block_size=block_size,
        threads=threads,
        spacing=rule.peak_spacing(),
    )
    if is_instance(series, "dask.array", "Array"):
        from elb.matching.dask_arrays import search_chunks

        found, size = search_chunks(array, pattern, search)
    else:
        found = search(array)
        size = len(array)

    power = pruning_power(found.verified, size - len(pattern) + 1)
    matches = Matches(found.starts, found.distances, power, pattern, index)
    return rule.push(matches, END, [(0, array)])
