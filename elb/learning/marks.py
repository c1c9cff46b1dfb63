"""The windows that a user has marked, and lining them up. A *mark* is such a window's start."""

import bisect
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from elb.kernels.normalizing import centred
from elb.learning.shapes import Recipe
from elb.learning.viewed_series import ViewedSeries
from elb.matching.batch import peaks_in
from elb.matching.pieces import piece_of
from elb.support.arrays import Flags, Floats, Integers
from elb.times import index_marks

if TYPE_CHECKING:
    import pandas as pd

_SHIFT_DIVISOR = 8  # a mark may move by the length over this


def _as_list(marks: object) -> list[object]:
    if isinstance(marks, Iterable) and not isinstance(marks, str):
        return list(marks)
    return [marks]


def positions_of_marks(
    examples: object, unlike: object, index: "pd.Index | None"
) -> tuple[list[int], list[int]]:
    """Each argument is one mark or several: positions, or labels of the index."""
    example_marks = _as_list(examples)
    positions = index_marks.positions(example_marks + _as_list(unlike), index)
    return positions[: len(example_marks)], positions[len(example_marks) :]


def near_any(starts: Integers, marks: Sequence[int] | Integers, spacing: int) -> Flags:
    ordered = np.sort(np.asarray(marks, dtype=np.int64))
    return ordered.searchsorted(starts + spacing) > ordered.searchsorted(starts - spacing, "right")


def one_an_event(marks: Iterable[int], spacing: int) -> list[int]:
    """Drop each mark that lies near an earlier one."""
    kept: list[int] = []
    ordered: list[int] = []
    for mark in marks:
        place = bisect.bisect(ordered, mark)
        if all(abs(mark - other) >= spacing for other in ordered[max(place - 1, 0) : place + 1]):
            kept.append(mark)
            ordered.insert(place, mark)
    return kept


def _best_fit_near(series: ViewedSeries, mark: int, shape: Floats) -> int:
    """`mark` lies on a step."""
    n, step = series.window_length, mark // series.stride
    most_shift = n // _SHIFT_DIVISOR + 1
    first = max(step - most_shift, 0)
    surroundings = piece_of(series.steps, first, step + most_shift + n)
    template = series.pattern_of(Recipe("zscore").in_own_units(shape), mark).template
    return (first + int(peaks_in([surroundings], template, top=1).starts[0])) * series.stride


def aligned(series: ViewedSeries, marks: Sequence[int]) -> list[int]:
    """Shift the later marks to fit the first, and then to fit the mean of all the others."""

    def shape_at(start: int) -> Floats:
        (window,) = series.windows([start])
        if series.columns > 1:
            steps = window.reshape(-1, series.columns)
            window = (steps - steps.mean(axis=0)).ravel()
        return centred(window, 1.0)

    first_shape = shape_at(marks[0])
    starts = [marks[0], *(_best_fit_near(series, mark, first_shape) for mark in marks[1:])]
    if len(marks) > 2:
        total = np.sum([shape_at(start) for start in starts], axis=0)
        for number in range(1, len(marks)):
            others = total - shape_at(starts[number])
            starts[number] = _best_fit_near(series, marks[number], others)
            total = others + shape_at(starts[number])
    return starts
