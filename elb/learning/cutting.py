"""Making a pattern from a stretch of one's own data."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from elb.learning.fitting.viewing import viewed_for
from elb.learning.segmentation import place_cuts
from elb.learning.shapes import Recipe
from elb.learning.viewed_series import ViewedSeries
from elb.matching.argument_checks import check_count
from elb.matching.batch import match
from elb.matching.channels import ChannelTable, table_of
from elb.pattern import DEFAULT_RATIO, Pattern, changed, with_thresholds
from elb.pattern.validation import MAX_LENGTH, checked_cuts, frozen, ratio_threshold
from elb.pattern.view_settings import WAVE
from elb.support.arrays import Floats, SeriesLike
from elb.times.durations import Extent
from elb.times.index_marks import positions
from elb.times.index_watch import index_of
from elb.times.indexes import in_samples, step_of

DEFAULT_PARTS, DEFAULT_MARGIN = 3, 0.1


def cut_pattern(
    series: SeriesLike,
    start: object,
    length: Extent | None = None,
    *,
    end: object = None,
    parts: int | None = None,
    cuts: Iterable[int] | None = None,
    threshold_ratio: float | None = None,
    thresholds: ArrayLike | None = None,
    examples: Sequence[object] = (),
    margin: float = DEFAULT_MARGIN,
    p: float = 2,
    normalize: str | None = None,
    names: Sequence[str | None] | None = None,
) -> Pattern:
    """Cut a pattern from a series.

    Parameters
    ----------
    series : array_like, pandas.Series or pandas.DataFrame
        The samples to cut the pattern from: one channel, or rows by channels. Of several, the
        pattern spans those that count, and its thresholds are in their weighted units.
    start : int or label
        An integer is a position. Anything else, such as a time, is looked up in the pandas index:
        the first sample at or after it.
    length, end
        Give one. `length` is a number of samples, or a duration such as "2.5s".
        An `end` that is a position is excluded, and one that is a label is included.
        As in pandas, the end "2026-03-16" takes in that whole day.
    parts, cuts
        Give at most one: the number of parts, placed from the shape (3 by default), or the
        cuts themselves, counted from `start`.
    threshold_ratio, thresholds, examples
        Give at most one: the paper's ratio (0.2 by default), the thresholds themselves, or the
        starts of other occurrences. These give the smallest thresholds that admit them all.
    margin : float
        With `examples`, the fraction by which the thresholds are then widened.
    p, normalize, names
        As for `Pattern`.

    Examples
    --------
    >>> cut_pattern([0, 1, 5, 0, 9, 0, 2, 7, 0], 0, 4, cuts=[2], examples=[5], margin=0.5)
    Pattern(4 points, cuts=[2], thresholds=[1.5, 3.0], p=2)
    """
    at_most_one(length=length, end=end)
    at_most_one(parts=parts, cuts=cuts)
    marked = list(examples)
    at_most_one(threshold_ratio=threshold_ratio, thresholds=thresholds, examples=marked or None)
    if length is None and end is None:
        raise ValueError("give the pattern's length or its end")
    table = table_of(series)
    index = index_of(series)
    first, *places = positions([start, *marked], index, end)
    # The end comes last among the places.
    count = places.pop() - first if length is None else in_samples("length", length, index)
    check_length(count)
    if len(table.columns) == 1:
        viewed = ViewedSeries([table.take(0)], count)
    else:
        viewed = viewed_for(table, [first, *places], count, WAVE, Recipe(None))
    (values,) = viewed.windows([first])
    rows = values if viewed.columns == 1 else values.reshape(count, -1)
    if cuts is None:
        parts = min(DEFAULT_PARTS, count) if parts is None else check_count("parts", parts)
        cuts = place_cuts(rows, parts)
    cuts = checked_cuts(cuts, count)

    flat_cuts = [cut * viewed.columns for cut in cuts]
    flat = Pattern(values, flat_cuts, [math.inf] * (len(cuts) + 1), p, normalize, names=names)
    pattern = changed(viewed.pattern_of(flat, first), step=step_of(index) or table.step)
    if pattern.channels:
        pattern = changed(pattern, values=frozen(viewed.raw_rows(first)))
    if marked:
        if not 0 <= margin < math.inf:
            raise ValueError(f"margin must be finite and not negative, not {margin}")
        examples_rows = (
            _distances_at(viewed, *each, pattern) for each in zip(places, marked, strict=True)
        )
        thresholds = np.max(list(examples_rows), axis=0) * (1 + margin)
    elif thresholds is None:
        ratio = DEFAULT_RATIO if threshold_ratio is None else threshold_ratio
        limits = []
        for number, part in enumerate(np.split(rows, cuts), start=1):
            limits.append(ratio_threshold(part, ratio, pattern.p, number))
        thresholds = limits
    return with_thresholds(pattern, thresholds)


def _distances_at(viewed: ViewedSeries, start: int, mark: object, pattern: Pattern) -> Floats:
    rows = viewed.raw_rows(start)
    found = match(ChannelTable(None, list(rows.T)), pattern)
    if not len(found):
        raise ValueError(f"the example at {mark} is flat or too large, so it cannot match")
    return found.distances[0]


def check_length(length: int) -> None:
    if check_count("the pattern's length", length) > MAX_LENGTH:
        raise ValueError(f"a pattern may have {MAX_LENGTH:,} points, not {length:,}")


def at_most_one(**choices: object) -> None:
    given = [name for name, value in choices.items() if value is not None]
    if len(given) > 1:
        raise ValueError(f"give only one of {' and '.join(given)}")
