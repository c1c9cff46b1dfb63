"""`find`: point at one event or a few, and get the others."""

import copy
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from elb.exceptions import DoubtWarning
from elb.learning import explanation, marks
from elb.learning.cutting import at_most_one, check_length
from elb.learning.fitting.choosing import AUTO, check_view_name
from elb.learning.fitting.viewing import viewed_for
from elb.learning.learner import Answer
from elb.learning.pattern_maker import PatternMaker
from elb.learning.scoring.label_windows import examples_of, is_label_table, length_of_labels
from elb.learning.shapes import Recipe
from elb.learning.survey import take_survey
from elb.matching.argument_checks import check_count
from elb.matching.channels import table_of
from elb.matching.matches import Matches
from elb.matching.stages.overlap import default_spacing
from elb.pattern import changed, with_thresholds
from elb.pattern.view_settings import WAVE
from elb.support.arrays import SeriesLike
from elb.times.durations import Extent
from elb.times.index_watch import index_of
from elb.times.indexes import in_samples, step_of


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


def recipe_for(
    normalize: str | None, p: float, parts: int | None, cuts: Iterable[int] | None
) -> Recipe:
    at_most_one(parts=parts, cuts=cuts)
    given_cuts = None if cuts is None else list(cuts)
    part_count = 1 if parts is None else check_count("parts", parts)
    weighs_size = normalize == "auto"
    return Recipe("zscore" if weighs_size else normalize, p, given_cuts, part_count, weighs_size)


def view_meant(
    view: str,
    normalize: str | None,
    parts: object,
    cuts: object,
    p: float,
    thresholds: object = None,
) -> str:
    """One who says how to compare, but names no view, is thinking of the waveform."""
    check_view_name(view)
    has_choices = (
        normalize != "auto" or p != 2 or any(x is not None for x in (parts, cuts, thresholds))
    )
    return WAVE if view == AUTO and has_choices else view


class Inquiry:
    """What `find` and `Review` share: the user's marks, and the survey of the series for them."""

    def __init__(
        self,
        series: SeriesLike,
        examples: object,
        length: Extent | None,
        unlike: object,
        recipe: Recipe,
        align: bool,
        view: str,
    ) -> None:
        self.index = index_of(series)
        table = table_of(series)
        are_labels = is_label_table(examples)
        if length is None and not are_labels:
            raise TypeError(
                "give the length of an event, unless the examples are a table of labels"
            )
        if length is None:
            length = length_of_labels(examples, "length=")
        length = in_samples("length", length, self.index)
        check_length(length)
        self.length = length
        marked, self.unlike = marks.positions_of_marks(
            () if are_labels else examples, unlike, self.index
        )
        if are_labels:
            marked = examples_of(examples, length, table)
        if not marked:
            raise ValueError("give the start of at least one example")
        is_both = marks.near_any(np.array(marked), self.unlike, default_spacing(length))
        if is_both.any():
            start = marked[is_both.argmax()]
            raise ValueError(f"the event at {start} is marked both as an example and as unlike")
        self.marked = marks.one_an_event(marked, default_spacing(length))
        viewed = viewed_for(table, marked, length, view, recipe)
        viewed.windows([*marked, *self.unlike])  # refuses one with a gap, or outside the series
        starts = [viewed.whole_window_near(mark) or 0 for mark in self.marked]
        if align:
            starts = marks.aligned(viewed, starts)
        self._largest_shift = int(np.abs(np.subtract(starts, self.marked)).max())
        recipe = recipe._replace(stride=viewed.stride, columns=viewed.columns)
        self.maker = PatternMaker(viewed, take_survey(viewed, starts, self.unlike, recipe))
        self._step = step_of(self.index) or table.step
        self._successors: dict[tuple[int, tuple[int, ...]], Inquiry] = {}

    def with_example(self, start: int, unlike: tuple[int, ...]) -> "Inquiry":
        """Survey the series again, with one more example. The result is kept, for an undo."""
        if (start, unlike) not in self._successors:
            series, survey = self.maker.series, self.maker.survey
            examples = [*survey.examples, start]
            successor = copy.copy(self)
            successor.maker = PatternMaker(
                series, take_survey(series, examples, list(unlike), survey.recipe)
            )
            successor._successors = {}
            self._successors[start, unlike] = successor
        return self._successors[start, unlike]

    def explained(self, found: Matches, answers: int, wrong: list[int], doubts: list[str]) -> Finds:
        survey = self.maker.survey
        pattern = changed(found.pattern, step=self._step)
        summary = explanation.summary_of(pattern, survey, self._largest_shift, answers)
        all_doubts = (*doubts, *explanation.doubts_about_marks(found, survey.examples, wrong))
        power = found.pruning_power
        return Finds(found.starts, found.distances, power, pattern, self.index, summary, all_doubts)


def find(
    series: SeriesLike,
    examples: object,
    length: Extent | None = None,
    unlike: object = (),
    top: int | None = None,
    *,
    normalize: str | None = "auto",
    parts: int | None = None,
    cuts: Iterable[int] | None = None,
    thresholds: ArrayLike | None = None,
    p: float = 2,
    align: bool = True,
    view: str = "auto",
) -> Finds:
    """Find the events that are like the examples. If it has doubts, it gives a `DoubtWarning`.

    `elb.match(series, found.pattern, overlap="peaks")` gives the same matches.

    Parameters
    ----------
    series : array_like, pandas.Series, pandas.DataFrame or dask.array.Array
        The samples to search: one channel, or rows by channels. Several give one pattern, which
        spans those that count.
    examples : list of int or label, or pandas.DataFrame
        Where events start, roughly: positions, or labels of a pandas index, such as times.
        It may also be a table of `read_labels`.
    length : int or duration
        How long an event is, with a little of what surrounds it: in samples, or as "2.5s".
        With a table of labels that have ends, it is by default their median length.
    unlike : list of int or label
        The starts of wrong finds. They are left out, and so are those much like them.
    top : int, optional
        Keep the best so many, the examples included, rather than choosing a threshold.
    normalize : {"auto", "zscore", "offset", None}
        `auto` compares shapes as `zscore` does, and also weighs how large a window is.
    parts, cuts, thresholds, p
        As for `cut_pattern`. By default there is one part. With `thresholds`, nothing is learnt.
    align : bool
        Whether later examples may be shifted by an eighth of the length, to fit the first.
    view : {"auto", "wave", "envelope", "bands", "speed"}
        What is compared: the samples, how strongly they swing, their power in several bands, or
        how fast they change. `auto` chooses, but means `wave` if any of `normalize`, `parts`,
        `cuts`, `thresholds` and `p` is given.

    Returns
    -------
    Finds
        The events, with the pattern that finds them again.

    Examples
    --------
    >>> find([0, 1, 5, 2, 0, 0, 7, 9, 17, 11, 7, 6, 6], [0], 5).starts
    array([0, 6])
    """
    recipe = recipe_for(normalize, p, parts, cuts)
    at_most_one(top=top, thresholds=thresholds)
    if top is not None:
        top = check_count("top", top)
    view = view_meant(view, normalize, parts, cuts, p, thresholds)
    inquiry = Inquiry(series, examples, length, unlike, recipe, align, view)
    maker = inquiry.maker
    rows = [maker.row_near(start) for start in inquiry.unlike]
    answers = [Answer(row, is_event=False, was_asked=False) for row in rows if row is not None]

    if thresholds is None:
        matches = maker.finds(maker.pattern(answers, top))
    else:
        matches = maker.finds(with_thresholds(maker.survey.pattern, thresholds))
    doubts = maker.doubts(matches, answers) if thresholds is None and top is None else []
    found = inquiry.explained(matches, len(answers), inquiry.unlike, doubts)
    for doubt in found.doubts:
        warnings.warn(doubt, DoubtWarning, stacklevel=2)
    return found
