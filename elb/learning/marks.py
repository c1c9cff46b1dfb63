"""The windows that a user has marked, and lining them up."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from elb.arrays import Floats, Integers, stretch
from elb.learning.shapes import Recipe
from elb.matching.closest import nearest
from elb.matching.pieces import piece_of
from elb.times import indexes

_PLAY = 8  # a mark may move by the length over this


def positions(marks: Any, index: Any) -> list[int]:
    """Return the positions of one mark or of several, each a position or a label of the index."""
    several = isinstance(marks, Iterable) and not isinstance(marks, str)
    return indexes.positions(list(marks) if several else [marks], index)


def windows_at(series: Any, starts: Iterable[int], n: int) -> Floats:
    """Return one row a start, or say which window has a gap or lies outside the series."""
    rows = []
    for start in starts:
        first = max(start, 0)
        rows.append(stretch(piece_of(series, first, first + n), start - first, n, first))
    return np.array(rows, dtype=np.float64).reshape(-1, n)


def near_any(starts: Integers, marks: Sequence[int], spacing: int) -> Any:
    near = np.zeros(len(starts), dtype=bool)
    for mark in marks:
        near |= np.abs(starts - mark) < spacing
    return near


def one_an_event(marks: Iterable[int], spacing: int) -> list[int]:
    kept: list[int] = []
    for mark in marks:
        kept += [mark] * all(abs(mark - other) >= spacing for other in kept)
    return kept


def aligned(series: Any, marks: Sequence[int], n: int) -> list[int]:
    """Shift the later marks to fit the first, and then to fit the mean of all the others."""
    starts, windows, shape = list(marks), windows_at(series, marks, n), Recipe("zscore")
    for is_first_pass in (True, False) if len(marks) > 2 else (True,):
        for i in range(1, len(marks)):
            first, play = max(marks[i] - n // _PLAY - 1, 0), n // _PLAY + 1
            others = windows[:1] if is_first_pass else np.delete(windows, i, 0)
            best = nearest(piece_of(series, first, marks[i] + play + n), shape.pattern(others))
            starts[i] = first + int(best.starts[0])
            windows[i] = windows_at(series, starts[i : i + 1], n)[0]
    return starts
