"""Applying what a pattern has learnt to windows that are within its thresholds."""

import numpy as np

from elb.kernels import learnt_rule
from elb.kernels.target import Target, widen
from elb.matching.pieces import Stretches, piece_of
from elb.pattern import Pattern
from elb.support.arrays import Flags, Floats, Integers, as_floats

_WINDOWS_AT_ONCE = 2**20


def describe(target: Target, head: Floats, stretches: Stretches, starts: Integers) -> Floats:
    """Return one row for each of these ascending starts, whose windows the stretches hold."""
    values = target.values
    rows = np.empty((len(starts), int(head[learnt_rule.BINS]) + 1))
    for offset, series in stretches:
        row, stop = starts.searchsorted([offset, offset + len(series) - len(values) + 1])
        while row < stop:
            first = int(starts[row])
            following = min(starts.searchsorted(first + _WINDOWS_AT_ONCE), stop)
            last = int(starts[following - 1])
            piece = as_floats(piece_of(series, first - offset, last - offset + len(values)))
            own = slice(row, following)
            learnt_rule.describe_all(
                piece, starts[own] - first, values, target.spread, head, rows[own]
            )
            row = following
    return rows


class Judge:
    def __init__(self, template: Pattern) -> None:
        self._target = widen(template)
        self._rule = learnt_rule.packed_rule(template)

    def describe(self, stretches: Stretches, starts: Integers) -> Floats:
        return describe(self._target, self._rule, stretches, starts)

    def accepts(self, scores: Floats, descriptions: Floats) -> Flags:
        flags = np.empty(len(scores), dtype=bool)
        learnt_rule.accept_all(self._rule, np.ascontiguousarray(scores), descriptions, flags)
        return flags & (scores <= 1)
