"""Placing cuts from a pattern's shape."""

import numpy as np

from elb.support.arrays import Floats

MAX_PARTS = 200
_CANDIDATES = 600  # a longer pattern is cut only at this many evenly spaced places


def place_cuts(values: Floats, parts: int) -> list[int]:
    """Return the cuts for which one straight line a part fits best, by least squares.

    Of values that are rows by columns, the column with the widest range decides.
    """
    n = len(values)
    if values.ndim > 1:
        values = max(values.T, key=np.ptp)
    if not 1 <= parts <= min(n, MAX_PARTS):
        raise ValueError(f"parts must be from 1 to {min(n, MAX_PARTS)}, not {parts}")
    places = np.unique(np.linspace(0, n, min(n, _CANDIDATES) + 1).round().astype(np.int64))
    misfit = _misfits(values, places)
    # A sliver fits any line, and a ratio would give it next to no threshold.
    shortest = max(min(3, n // parts), n // (5 * parts))
    misfit[places[None, :] - places[:, None] < shortest] = np.inf

    # Dynamic programming: best[j] is the least error up to place j, with the parts so far.
    best = misfit[0]
    origins = []
    for _ in range(parts - 1):
        totals = best[:, None] + misfit
        origins.append(totals.argmin(axis=0))
        best = totals.min(axis=0)
    cuts = []
    place = len(places) - 1
    for origin in reversed(origins):
        place = origin[place]
        cuts.append(int(places[place]))
    return cuts[::-1]


def _misfits(values: Floats, places: np.ndarray) -> Floats:
    """Return the squared error of the best line from each place to each other."""
    y = values / (np.abs(values).max() or 1.0)
    y = y - y.mean()

    def between(terms: Floats) -> Floats:
        sums = np.concatenate([[0.0], np.cumsum(terms)])[places]
        return sums[None, :] - sums[:, None]

    count = (places[None, :] - places[:, None]).astype(np.float64)
    middle = (places[None, :] + places[:, None] - 1) / 2
    total = between(y)
    trend = between(np.arange(len(y)) * y) - middle * total
    with np.errstate(divide="ignore", invalid="ignore"):
        by_slope = np.where(count > 1, 12 * trend**2 / (count * (count**2 - 1)), 0)
        return np.where(count > 0, between(y * y) - total**2 / count - by_slope, np.inf)
