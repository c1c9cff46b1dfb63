"""`find`: point at one event or a few, and get the others."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from elb.arrays import SeriesLike, Sliceable
from elb.exceptions import DoubtWarning
from elb.learning import correction, explanation, marks
from elb.learning.cutting import at_most_one, check_length
from elb.learning.shapes import AUTOMATIC_CHOICES, Recipe
from elb.learning.survey import take_survey
from elb.matching.all_peaks import all_peaks
from elb.matching.argument_checks import check_count
from elb.matching.matches import Matches
from elb.matching.overlap import default_spacing
from elb.matching.pieces import sliceable
from elb.pattern import with_step, with_thresholds
from elb.times.durations import Extent
from elb.times.indexes import in_samples, index_of, step_of


@dataclass(frozen=True, eq=False)
class Finds(Matches):
    """The peaks of a pattern that `find` has learnt, the examples among them.

    Attributes
    ----------
    summary : str
        What was chosen, in a line or two.
    doubts : tuple of str
        Why the finds may be wrong. It is empty if they stand clearly apart from the rest.
    """

    summary: str = ""
    doubts: tuple[str, ...] = ()


def _check_marks(series: Sliceable, examples: list[int], unlike: list[int], length: int) -> None:
    if not examples:
        raise ValueError("give the start of at least one example")
    for start, window in zip(examples, marks.windows_at(series, examples, length), strict=True):
        if window.min() == window.max():
            raise ValueError(f"the example at {start} is flat, so there is no shape to look for")
        if marks.near_any(np.array(unlike), [start], default_spacing(length)).any():
            raise ValueError(f"the event at {start} is marked both as an example and as unlike")
    marks.windows_at(series, unlike, length)  # refuses one with a gap, or outside the series


def _recipes(
    normalize: str | None, p: float, parts: int | None, cuts: Iterable[int] | None
) -> list[Recipe]:
    given_cuts = None if cuts is None else list(cuts)
    part_count = 1 if parts is None else check_count("parts", parts)
    choices = AUTOMATIC_CHOICES if normalize == "auto" else [normalize]
    return [Recipe(choice, p, given_cuts, part_count) for choice in choices]


def find(
    series: SeriesLike,
    examples: object,
    length: Extent,
    unlike: object = (),
    top: int | None = None,
    *,
    normalize: str | None = "auto",
    parts: int | None = None,
    cuts: Iterable[int] | None = None,
    thresholds: ArrayLike | None = None,
    p: float = 2,
    align: bool = True,
) -> Finds:
    """Find the events that are like the examples. If it has doubts, it gives a `DoubtWarning`.

    `elb.match(series, found.pattern, overlap="peaks")` gives the same matches.

    Parameters
    ----------
    series : array_like, pandas.Series or dask.array.Array
    examples : list of int or label
        Where events start, roughly: positions, or labels of a pandas index, such as times.
    length : int or duration
        How long an event is, with a little of what surrounds it: in samples, or as "2.5s".
    unlike : list of int or label
        The starts of wrong finds.
    top : int, optional
        Keep the best so many, the examples included, rather than choosing a threshold.
    normalize : {"auto", "zscore", "offset", None}
        `auto` is `zscore`, unless three or more examples stand out better under `offset`.
    parts, cuts, thresholds, p
        As for `cut_pattern`. By default there is one part, unless `unlike` calls for more.
    align : bool
        Whether later examples may be shifted by an eighth of the length, to fit the first.

    Examples
    --------
    >>> find([0, 1, 5, 2, 0, 0, 7, 9, 17, 11, 7, 6, 6], [0], 5).starts
    array([0, 6])
    """
    at_most_one(parts=parts, cuts=cuts)
    at_most_one(top=top, thresholds=thresholds)
    index = index_of(series)
    length = in_samples("length", length, index)
    check_length(length)
    if top is not None:
        top = check_count("top", top)
    series = sliceable(series)
    marked, wrong = marks.positions_of_marks(examples, unlike, index)
    _check_marks(series, marked, wrong, length)
    marked = marks.one_an_event(marked, default_spacing(length))
    starts = marks.aligned(series, marked, length) if align else marked

    survey = take_survey(series, starts, wrong, length, _recipes(normalize, p, parts, cuts))
    pattern = with_thresholds(survey.pattern, survey.pattern.thresholds * survey.score_limit)
    if thresholds is not None:
        pattern = with_thresholds(pattern, thresholds)
    elif wrong:
        keep_cuts = parts is not None or cuts is not None
        pattern = correction.corrected(series, survey, pattern, wrong, keep_cuts)
    if top is not None:
        pattern, _ = correction.admitting(series, pattern, top)
    pattern = with_step(pattern, step_of(index))
    found = all_peaks(series, pattern)

    doubts: list[str] = []
    if top is None and thresholds is None:
        doubts += explanation.doubts_about_threshold(found, starts, survey.is_clear)
    doubts += explanation.doubts_about_marks(found, starts, wrong)
    for doubt in doubts:
        warnings.warn(doubt, DoubtWarning, stacklevel=2)
    largest_shift = int(np.abs(np.subtract(starts, marked)).max())
    neighbours = len(survey.windows) - len(starts)
    summary = explanation.summary_of(pattern, len(starts), neighbours, largest_shift)
    return Finds(
        found.starts, found.distances, found.pruning_power, pattern, index, summary, tuple(doubts)
    )
