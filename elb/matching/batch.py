"""`match` and `nearest`, which take a running search through a whole series."""

from collections.abc import Sequence
from dataclasses import replace

from elb.matching.argument_checks import (
    check_count,
    check_method_name,
    check_pattern,
    checked_block_size,
)
from elb.matching.channels import channels_for
from elb.matching.first_calls import BUDGET
from elb.matching.matches import Matches
from elb.matching.other_rates import warn_of_other_rate
from elb.matching.running import RunningSearch, one_pair
from elb.matching.stages.stretch_search import MethodChoice
from elb.pattern import Pattern
from elb.support.arrays import SeriesLike, Sliceable
from elb.times.durations import Extent
from elb.times.index_watch import index_of
from elb.times.indexes import in_samples


def _soonest_method(pattern: Pattern, series: Sliceable) -> str:
    return BUDGET.method_for(pattern.template, len(series) // pattern.stride)


def peaks_in(
    channels: Sequence[Sliceable],
    pattern: Pattern,
    spacing: int | None = None,
    top: int | None = None,
) -> Matches:
    """Return all peaks that match, or the `top` best of any, holding one piece at a time."""
    windows = pattern.windows_in(len(channels[0]))
    method = MethodChoice(_soonest_method(pattern, channels[0]), all_windows=windows)
    search = RunningSearch(one_pair(pattern), "peaks", spacing, top=top, method=method)
    return search.matches_in(channels)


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
        A pattern with `channels` takes a DataFrame, or rows by channels, and picks its own.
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
    threads = check_count("threads", threads)
    channels = channels_for(pattern, series)
    if method == "auto":
        method = _soonest_method(pattern, channels[0])
    choice = MethodChoice(method, block_size, threads, pattern.windows_in(len(channels[0])))
    search = RunningSearch(one_pair(pattern), overlap, spacing, method=choice)
    return search.matches_in(channels, index, at_once=True)


def nearest(
    series: SeriesLike, pattern: Pattern, k: int = 1, spacing: Extent | None = None
) -> Matches:
    """Return the `k` peaks with the lowest scores, best first, whether they match or not.

    There are fewer than `k` only if the series has no more peaks. A score above 1 is the factor
    by which all thresholds would have to grow for that window to match. If the pattern has a
    learnt rule, the peaks that it accepts come before all others.

    `series`, `pattern` and `spacing` are as for `match`, and the result is a `Matches`.

    Examples
    --------
    >>> near = nearest([9, 0, 8, 0], Pattern([0, 5, 0], cuts=[1, 2], thresholds=[1, 2, 1]))
    >>> near.starts, near.scores
    (array([1]), array([1.5]))
    """
    check_pattern(pattern)
    index = index_of(series)
    warn_of_other_rate(pattern, index)
    if spacing is not None:
        spacing = in_samples("spacing", spacing, index)
    found = peaks_in(channels_for(pattern, series), pattern, spacing, top=check_count("k", k))
    return replace(found, _index=index)
