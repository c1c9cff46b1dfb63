"""Changing a pattern so that it finds more or fewer events, or rejects the wrong ones."""

import numpy as np

from elb.arrays import Flags, Floats, Integers, Sliceable, divide_up
from elb.learning import contrast, marks
from elb.learning.survey import Survey
from elb.matching.all_peaks import all_peaks
from elb.matching.closest import BestPeaks
from elb.matching.matches import window_scores
from elb.matching.overlap import default_spacing
from elb.pattern import Pattern, with_thresholds

_MOST_FINDS, _MOST_SAMPLES = 2000, 2**22  # that wrong finds are set against


def admitting(series: Sliceable, pattern: Pattern, count: int) -> tuple[Pattern, Integers]:
    """Scale the thresholds to lie between the best `count` peaks and the next. Return those too."""
    best = BestPeaks(pattern, count + 1).search(series)
    last_two = np.minimum(best.scores, 1e300)[-2:]
    factor = last_two.mean() if len(best) > count else last_two[-1]
    scaled = with_thresholds(pattern, pattern.thresholds * (factor * (1 + 1e-12)))
    return scaled, best.starts[:count]


def _some_finds(
    series: Sliceable, starts: Integers, unlike: list[int], n: int
) -> tuple[Floats, Flags]:
    """Return the windows of the marked finds and of a sample of the others, and which is which."""
    nearest_to_marks = [starts[np.abs(starts - mark).argmin()] for mark in unlike]
    is_marked = np.isin(starts, nearest_to_marks)
    is_marked &= marks.near_any(starts, unlike, default_spacing(n))
    most = min(_MOST_FINDS, max(_MOST_SAMPLES // n, 20))
    is_sampled = np.arange(len(starts)) % divide_up(len(starts), most) == 0
    chosen = is_marked | is_sampled
    return marks.windows_at(series, starts[chosen], n), is_marked[chosen]


def _limited_to(count: int, series: Sliceable, tightened: contrast.Tightened) -> Pattern:
    """Parts that each pass on their own let in more than one threshold did. Narrow the others."""
    pattern, is_tight = tightened.pattern, tightened.is_tight
    found = all_peaks(series, pattern)
    if len(found) <= count or is_tight.all():
        return pattern
    loose_only = np.where(is_tight, np.inf, pattern.thresholds)
    scores = np.sort(window_scores(found.distances, loose_only))
    factor = scores[count - 1 : count + 1].mean()
    return with_thresholds(pattern, pattern.thresholds * np.where(is_tight, 1, factor))


def corrected(
    series: Sliceable, survey: Survey, pattern: Pattern, unlike: list[int], keep_cuts: bool
) -> Pattern:
    """Return the pattern, changed by those of the wrong finds that it accepts."""
    n = len(pattern)
    before = all_peaks(series, pattern).starts
    if not marks.near_any(before, unlike, default_spacing(n)).any():
        return pattern

    finds, is_marked = _some_finds(series, before, unlike, n)
    values = contrast.leaning(pattern, finds, finds[is_marked])
    leaning = survey.recipe._replace(cuts=pattern.cuts).in_own_units(values)
    pattern, starts = admitting(series, leaning, len(before))

    finds, is_marked = _some_finds(series, starts, unlike, n)
    tightened = contrast.tightened(pattern, survey.windows, finds, is_marked, keep_cuts)
    if tightened is None:
        return pattern
    return _limited_to(max(round(tightened.share_kept * len(starts)), 1), series, tightened)
