"""Searching for a template of several columns.

Each window that the filter proposes is *flattened*: its columns are centred, if the template
normalises, and its rows are laid end to end. The one verifier then takes it as a single channel.
"""

import math

import numpy as np

from elb.kernels.gathering import gather
from elb.kernels.target import widen
from elb.matching.search import Search, SearchResult, join
from elb.methods.fft.leaders import propose_contenders
from elb.methods.joint import furthest_under_l2, squared_distances
from elb.pattern import Pattern, changed, with_thresholds
from elb.pattern.validation import frozen
from elb.support.arrays import Floats, Integers, Numbers, as_floats

_GATHERED_NUMBERS = 2**18  # at a time
_WORTH_FILTERING = 2**16  # numbers in all windows together
# Windows that are filtered at a time. More are verified near a stretch's ends.
_LENGTHS_A_STRETCH, _SHORTEST_STRETCH, _STRETCH_NUMBERS = 64, 2**14, 2**22


def flat_windows(steps: Numbers, starts: Integers, length: int, centres: bool) -> Floats:
    """Return one row for each start. `steps` are rows by columns."""
    windows = np.empty((len(starts), length, steps.shape[1]))
    gather(as_floats(np.asarray(steps, np.float64)), starts, centres, windows)
    return windows.reshape(len(starts), length * steps.shape[1])


def flat_template(template: Pattern) -> Pattern:
    """Return what flattened windows are compared with. A template of one column is that already."""
    if template.values.ndim == 1:
        return template
    length, columns = template.values.shape
    (values,) = flat_windows(
        template.values, np.zeros(1, np.int64), length, bool(template.normalize)
    )
    cuts = tuple(cut * columns for cut in template.cuts)
    return changed(template, values=frozen(values), cuts=cuts)


def verify_rows(search: Search, windows: Floats) -> SearchResult:
    """Return the matches among whole windows, with their rows in place of their starts."""
    starts = np.arange(len(windows)) * windows.shape[1]
    runs = np.column_stack([starts, starts + 1])
    found = search.run(windows.ravel(), among=lambda _: iter([runs]))
    return found._replace(starts=found.starts // windows.shape[1])


class JointSearch:
    """Does what `Search` does. It finds the windows whose score is at most `limit`.

    With `spacing`, only peaks are wanted. Any method but `auto` verifies every window.
    """

    def __init__(
        self, template: Pattern, method: str, spacing: int | None, limit: float = 1
    ) -> None:
        self._template = template
        with np.errstate(over="ignore"):
            flat = with_thresholds(flat_template(template), template.thresholds * limit)
        self._verifier = Search(flat, "ss-early" if method == "auto" else method, 1)
        self._target = widen(flat)
        self._furthest = furthest_under_l2(self._target)
        self._filters = method == "auto"
        # Only then does the order of the distances under L2 tell which window beats which.
        ranks_by_l2 = (
            template.p == 2 and not template.cuts and 0 < template.thresholds[0] < math.inf
        )
        self._spacing = spacing if ranks_by_l2 else None

    def _proposed(self, steps: Numbers, windows: int) -> Integers:
        if not self._filters or windows * len(self._target.values) < _WORTH_FILTERING:
            return np.arange(windows)
        lows, highs = squared_distances(steps, self._target, bool(self._template.normalize))
        is_proposed = (lows[:windows] <= self._furthest) & (lows[:windows] < math.inf)
        if self._spacing and self._spacing < windows:
            runs = propose_contenders(
                lows, highs, windows, self._spacing, math.sqrt(self._furthest)
            )
            edges = np.bincount(runs[:, 0], minlength=windows + 1)
            edges[runs[:, 1]] -= 1
            is_proposed &= edges.cumsum()[:windows] > 0
        return np.flatnonzero(is_proposed)

    def run(self, series: Numbers, first: int = 0) -> SearchResult:
        """`series` is rows by columns, of float64."""
        length, columns = self._template.values.shape
        stretch = min(_LENGTHS_A_STRETCH * length, _STRETCH_NUMBERS // columns)
        stretch = max(stretch, _SHORTEST_STRETCH, length)
        batch = max(_GATHERED_NUMBERS // (length * columns), 1)
        results = []
        for offset in range(0, len(series) - length + 1, stretch):
            steps = series[offset : offset + stretch + length - 1]
            proposed = self._proposed(steps, len(steps) - length + 1)
            for done in range(0, len(proposed), batch):
                starts = proposed[done : done + batch]
                windows = flat_windows(steps, starts, length, bool(self._template.normalize))
                found = verify_rows(self._verifier, windows)
                results.append(found._replace(starts=starts[found.starts] + (first + offset)))
        return join(results, len(self._template.thresholds))
