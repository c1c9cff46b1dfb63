"""Applying what a pattern has learnt to windows that are within its thresholds."""

import numpy as np

from elb.kernels import learnt_rule
from elb.kernels.target import widen
from elb.matching.pieces import Stretches, piece_of
from elb.matching.stages.joint_search import flat_template, flat_windows
from elb.pattern import Pattern
from elb.support.arrays import Flags, Floats, Integers, Series, as_floats

_WINDOWS_AT_ONCE = 2**20
_GATHERED_NUMBERS = 2**20  # at a time, for a template of several columns
_SAMPLES_AT_ONCE = 2**26  # in the windows of one call, so that Ctrl-C is heard soon


def _by_columns(flat_rows: Floats, columns: int) -> Floats:
    """Lay each flattened window out column after column, so that a bin lies within one column."""
    return flat_rows.reshape(len(flat_rows), -1, columns).transpose(0, 2, 1).ravel()


class Describer:
    """Sums windows up in `bins` numbers and their size, as a learnt rule needs them."""

    def __init__(self, template: Pattern, bins: int) -> None:
        self._template = template
        flat = flat_template(template)
        target = widen(flat)
        self._columns = template.values.size // template.window_length
        self._values = as_floats(_by_columns(target.values[None], self._columns))
        self._spread = target.spread
        self._head = learnt_rule.describing_head(flat, bins)
        self._bins = bins

    def _describe(self, piece: Series, starts: Integers, out: Floats) -> None:
        if self._columns == 1:
            learnt_rule.describe_all(piece, starts, self._values, self._spread, self._head, out)
            return
        length, centres = self._template.window_length, bool(self._template.normalize)
        batch = max(_GATHERED_NUMBERS // len(self._values), 1)
        for first in range(0, len(starts), batch):
            windows = flat_windows(piece, starts[first : first + batch], length, centres)
            end_to_end = as_floats(_by_columns(windows, self._columns))
            places = np.arange(len(windows)) * len(self._values)
            learnt_rule.describe_all(
                end_to_end, places, self._values, self._spread, self._head, out[first:]
            )

    def describe(self, stretches: Stretches, starts: Integers) -> Floats:
        """Return one row for each of these ascending starts, whose windows the stretches hold."""
        length = self._template.window_length
        rows = np.empty((len(starts), self._bins + 1))
        most_rows = max(_SAMPLES_AT_ONCE // len(self._values), 1)
        for offset, series in stretches:
            row, stop = starts.searchsorted([offset, offset + len(series) - length + 1])
            while row < stop:
                first = int(starts[row])
                following = starts.searchsorted(first + _WINDOWS_AT_ONCE // self._columns)
                following = min(following, row + most_rows, stop)
                last = int(starts[following - 1])
                piece = as_floats(piece_of(series, first - offset, last - offset + length))
                self._describe(piece, starts[row:following] - first, rows[row:following])
                row = following
        return rows


class Judge:
    def __init__(self, template: Pattern) -> None:
        assert template.learnt is not None
        self.describe = Describer(template, template.learnt.bins).describe
        self._rule = learnt_rule.packed_rule(flat_template(template))

    def accepts(self, scores: Floats, descriptions: Floats) -> Flags:
        flags = np.empty(len(scores), dtype=bool)
        learnt_rule.accept_all(self._rule, np.ascontiguousarray(scores), descriptions, flags)
        return flags & (scores <= 1)
