"""Signs that a search has followed a recording's background, rather than its events."""

import numpy as np

from elb.learning.acceptance import MARGIN
from elb.learning.shapes import scores_against
from elb.learning.survey import ENOUGH_WINDOWS, Survey
from elb.learning.viewed_series import raw_windows
from elb.matching.pieces import piece_of
from elb.support.arrays import Floats, Integers, Sliceable, as_floats, evenly_spread

_MOST_WINDOWS = 40  # that are looked at for each sign
_STRAIGHT = 2  # a window is a slope if its trend is this much larger than what is left of it
_STEEP = 0.5  # a trend this large, as a share of an event's size, changes that event's shape


def are_alike_but_not_the_pattern(series: Sliceable, survey: Survey, finds: Integers) -> bool:
    """A steady hum gives many finds that differ from the pattern, all in the same way."""
    if len(finds) < 2 * ENOUGH_WINDOWS:
        return False
    starts = finds[evenly_spread(len(finds), _MOST_WINDOWS)]
    windows = raw_windows(series, starts, len(survey.pattern))
    if np.ptp(survey.recipe.mean(windows)) == 0:
        return False
    from_pattern = np.median(scores_against(windows, survey.pattern))
    from_own_mean = np.median(scores_against(windows, survey.recipe.pattern(windows)))
    return bool(from_pattern > max(2 * from_own_mean, from_own_mean + MARGIN))


def _trend_and_rest(window: Floats) -> tuple[float, float]:
    """Return the deviations of the best straight line through a window, and of what is left."""
    x = np.linspace(-1, 1, len(window))
    centred = window - window.mean()
    trend = x * (centred @ x) / (x @ x)
    return float(trend.std()), float((centred - trend).std())


def baseline_wanders(series: Sliceable, survey: Survey) -> bool:
    """Tell whether most of the recording slopes so steeply that it would bend an event."""
    n = len(survey.pattern)
    if n < 2 * ENOUGH_WINDOWS:  # so few samples are often straight by chance
        return False
    is_steep_slope = []
    with np.errstate(all="ignore"):
        _, event_size = _trend_and_rest(survey.pattern.values)
        # At random, since even steps could keep time with the wander.
        for start in np.random.default_rng(0).integers(0, len(series) - n + 1, _MOST_WINDOWS):
            window = as_floats(piece_of(series, start, start + n)).astype(np.float64)
            trend, rest = _trend_and_rest(window)
            is_steep_slope.append(trend > max(_STRAIGHT * rest, _STEEP * event_size))
    return bool(np.mean(is_steep_slope) > 0.5)
