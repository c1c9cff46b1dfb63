"""Applying what a pattern has learnt to windows that are within its thresholds."""

from collections.abc import Sequence

import numpy as np

from elb.kernels import learnt_rule
from elb.kernels.target import widen
from elb.matching.pieces import piece_of
from elb.pattern import Pattern
from elb.support.arrays import Flags, Floats, Integers, Sliceable, as_floats

_WINDOWS_AT_ONCE = 2**20

Stretches = Sequence[tuple[int, Sliceable]]  # parts of a series, each with its first position


class Judge:
    """`bins` is needed only to describe windows more finely than the pattern's rule does."""

    def __init__(self, pattern: Pattern, bins: int | None = None) -> None:
        self._target = widen(pattern)
        self._rule = learnt_rule.packed_rule(pattern, bins)

    def describe(self, stretches: Stretches, starts: Integers) -> Floats:
        """Return one row for each of these ascending starts, whose windows the stretches hold."""
        values, spread = self._target.values, self._target.spread
        rows = np.empty((len(starts), int(self._rule[learnt_rule.BINS]) + 1))
        for offset, series in stretches:
            row, stop = starts.searchsorted([offset, offset + len(series) - len(values) + 1])
            while row < stop:
                first = int(starts[row])
                following = min(starts.searchsorted(first + _WINDOWS_AT_ONCE), stop)
                last = int(starts[following - 1])
                piece = as_floats(piece_of(series, first - offset, last - offset + len(values)))
                own = slice(row, following)
                learnt_rule.describe_all(
                    piece, starts[own] - first, values, spread, self._rule, rows[own]
                )
                row = following
        return rows

    def accepts(self, scores: Floats, descriptions: Floats) -> Flags:
        flags = np.empty(len(scores), dtype=bool)
        learnt_rule.accept_all(self._rule, np.ascontiguousarray(scores), descriptions, flags)
        return flags & (scores <= 1)
