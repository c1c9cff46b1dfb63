"""`find`: point at one event or a few, and get the others."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elb.arrays import Floats, Integers
from elb.exceptions import DoubtWarning
from elb.learning import contrast, marks
from elb.learning.cutting import at_most_one, check_length
from elb.learning.shapes import Recipe
from elb.learning.survey import Survey, survey
from elb.matching.arguments import check_count
from elb.matching.closest import BestPeaks
from elb.matching.matches import Matches, followed_by, no_matches, pruning_power, window_scores
from elb.matching.overlap import END, KeepPeaks, default_spacing
from elb.matching.pieces import pieces, sliceable
from elb.matching.search import Search
from elb.pattern import Pattern, with_thresholds
from elb.pattern.validation import NORMALIZATIONS
from elb.times.indexes import index_of

_MOST_FINDS, _MOST_SAMPLES = 2000, 2**22  # that wrong finds are set against


@dataclass(frozen=True, eq=False)
class Finds(Matches):
    """The peaks of a pattern that `find` has learnt, the examples among them.

    Attributes
    ----------
    summary : str
        What was chosen, in a line or two.
    doubts : tuple of str
        Why the finds may be wrong. It is empty if a clear gap sets them apart from the rest.
    """

    summary: str = ""
    doubts: tuple[str, ...] = ()


def _peaks(series: Any, pattern: Pattern) -> Matches:
    search, rule, n = Search(pattern, "auto", 1), KeepPeaks(pattern), len(pattern)
    found, verified = no_matches(pattern), 0
    for first, piece in pieces(series, n):
        starts, distances, count = search.run(piece, first)
        peaks = rule.push(Matches(starts, distances, 0, pattern), first + len(piece) - n + 1)
        found, verified = followed_by(found, peaks), verified + count
    power = pruning_power(verified, len(series) - n + 1)
    return followed_by(found, rule.push(replace(no_matches(pattern), pruning_power=power), END))


def _admitting(series: Any, pattern: Pattern, count: int) -> tuple[Pattern, Integers]:
    """Scale the thresholds to lie between the best `count` peaks and the next. Return those too."""
    best = BestPeaks(pattern, count + 1).search(series)
    scores = np.minimum(best.scores, 1e300)[-2:]
    factor = scores.mean() if len(best) > count else scores[-1]
    return with_thresholds(pattern, pattern.thresholds * (factor * (1 + 1e-12))), best.starts[
        :count
    ]


def _corrected(
    series: Any, seen: Survey, pattern: Pattern, unlike: list[int], keep_cuts: bool
) -> Pattern:
    """Return the pattern, changed by those of the wrong finds that it accepts."""
    n, spacing = len(pattern), default_spacing(len(pattern))

    def sample(starts: Integers) -> tuple[Floats, Any]:
        is_marked = np.isin(starts, [starts[np.abs(starts - mark).argmin()] for mark in unlike])
        is_marked &= marks.near_any(starts, unlike, spacing)
        step = -(-len(starts) // min(_MOST_FINDS, max(_MOST_SAMPLES // n, 20)))
        chosen = is_marked | (np.arange(len(starts)) % step == 0)
        return marks.windows_at(series, starts[chosen], n), is_marked[chosen]

    before = _peaks(series, pattern).starts
    if not marks.near_any(before, unlike, spacing).any():
        return pattern
    finds, is_marked = sample(before)
    values = contrast.leaning(pattern, finds, finds[is_marked])
    leaning = seen.recipe._replace(cuts=pattern.cuts).in_own_units(values)
    pattern, starts = _admitting(series, leaning, len(before))
    if (cut := contrast.tightened(pattern, seen.windows, *sample(starts), keep_cuts)) is None:
        return pattern
    # Parts that each pass on their own let in more than one threshold for all did.
    found, count = _peaks(series, cut.pattern), max(round(cut.share_kept * len(starts)), 1)
    if len(found) <= count or cut.is_tight.all():
        return cut.pattern
    limits = cut.pattern.thresholds
    shares = np.sort(window_scores(found.distances, np.where(cut.is_tight, np.inf, limits)))
    factor = shares[count - 1 : count + 1].mean()
    return with_thresholds(cut.pattern, np.where(cut.is_tight, limits, limits * factor))


def _plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _summary(seen: Survey, pattern: Pattern, examples: int, shift: int) -> str:
    source = "the example" if examples == 1 else f"{examples} examples"
    source += f" (shifted by up to {_plural(shift, 'sample')})" * bool(shift)
    if neighbours := len(seen.windows) - examples:
        source += f" and the {_plural(neighbours, 'nearest event')}"
    mean = "the mean of " * (len(seen.windows) > 1)
    limits = ", ".join(f"{threshold:.4g}" for threshold in pattern.thresholds)
    parts = f"cuts {list(pattern.cuts)}, thresholds" if pattern.cuts else "one part, threshold"
    how = f"normalize {pattern.normalize or 'none'}, p {pattern.p:g}"
    return f"the pattern is {mean}{source}: {len(pattern):,} samples, {how}, {parts} {limits}"


def _doubts(found: Matches, examples: list[int], unlike: list[int], chosen: bool) -> Iterator[str]:
    spacing = default_spacing(len(found.pattern))

    def is_found(mark: int) -> bool:
        return bool(marks.near_any(found.starts, [mark], spacing).any())

    if marks.near_any(found.starts, examples, spacing).all() and chosen:
        yield "nothing else comes near the examples; see the nearest with top, or give others"
    if missed := [mark for mark in examples if not is_found(mark)]:
        yield f"the examples at {missed} are not found; do they show another kind of event?"
    if kept := [mark for mark in unlike if is_found(mark)]:
        yield f"the wrong finds at {kept} are still found, since others look just like them"


def find(
    series: Any,
    examples: Any,
    length: int,
    unlike: Any = (),
    top: int | None = None,
    *,
    normalize: str | None = "auto",
    parts: int | None = None,
    cuts: Iterable[int] | None = None,
    thresholds: ArrayLike | None = None,
    p: float = 2,
    align: bool = True,
) -> Finds:
    """Find the events that are like the examples. It warns if it has doubts.

    `elb.match(series, found.pattern, overlap="peaks")` gives the same matches.

    Parameters
    ----------
    series : array_like, pandas.Series or dask.array.Array
    examples : list of int or label
        Where events start, roughly: positions, or labels of a pandas index, such as times.
    length : int
        The samples in an event, with a little of what surrounds it.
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
    check_length(length)
    count = None if top is None else check_count("top", top)
    index, series = index_of(series), sliceable(series)
    given, wrong = marks.positions(examples, index), marks.positions(unlike, index)
    spacing = default_spacing(length)
    if not given:
        raise ValueError("give the start of at least one example")
    for start, window in zip(given, marks.windows_at(series, given, length), strict=True):
        if window.min() == window.max():
            raise ValueError(f"the example at {start} is flat, so there is no shape to look for")
        if marks.near_any(np.array(wrong), [start], spacing).any():
            raise ValueError(f"the event at {start} is marked both as an example and as unlike")
    marks.windows_at(series, wrong, length)
    given = marks.one_an_event(given, spacing)
    starts = marks.aligned(series, given, length) if align else given

    recipe = Recipe(
        None,
        p,
        None if cuts is None else list(cuts),
        check_count("parts", 1 if parts is None else parts),
    )
    choices = NORMALIZATIONS[::-1] if normalize == "auto" else [normalize]
    seen = survey(
        series, starts, wrong, length, [recipe._replace(normalize=each) for each in choices]
    )
    pattern = with_thresholds(seen.pattern, seen.pattern.thresholds * seen.threshold)
    if thresholds is not None:
        pattern = with_thresholds(pattern, thresholds)
    elif wrong:
        pattern = _corrected(series, seen, pattern, wrong, parts is not None or cuts is not None)
    if count:
        pattern, _ = _admitting(series, pattern, count)

    found = _peaks(series, pattern)
    chosen = top is None and thresholds is None
    doubts = list(_doubts(found, starts, wrong, chosen))
    if chosen and not seen.is_clear:
        doubts.insert(
            0,
            f"no clear gap separates these {_plural(len(found), 'find')} from the rest, so some "
            "may be wrong and others missing; ask for the best few with top, or give more examples",
        )
    for doubt in doubts:
        warnings.warn(doubt, DoubtWarning, stacklevel=2)
    summary = _summary(seen, pattern, len(starts), int(np.abs(np.subtract(starts, given)).max()))
    return Finds(
        found.starts, found.distances, found.pruning_power, pattern, index, summary, tuple(doubts)
    )
