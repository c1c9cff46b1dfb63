"""`score`: how well finds agree with labels."""

import math
import numbers
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elb.exceptions import DataWarning
from elb.learning.scoring.label_windows import Spans, is_label_table
from elb.learning.scoring.offset import steady_offset
from elb.learning.scoring.pairs import NO_PARTNER, distance_to_nearest, label_of_each
from elb.matching.matches import Matches
from elb.support.arrays import Flags, Floats, Numbers, SeriesLike
from elb.support.wording import counted


@dataclass(frozen=True)
class Score:
    """How well finds agree with labels.

    Attributes
    ----------
    hits, false, missed : int
        The finds that have a label, the finds that have none, and the labels that have no find.
    precision, recall, f1 : float
        The share of the finds that are hits, the share of the labels that are found, and the
        harmonic mean of the two. Each is 0 if it would divide by 0.
    false_starts, missed_starts : tuple
        Where the false finds and the missed labels start, in ascending order.
    offset : float or None
        How far the finds lie after the labels, if that is steady and large enough to matter.
    """

    hits: int
    false: int
    missed: int
    precision: float
    recall: float
    f1: float
    false_starts: tuple[float, ...] = field(repr=False)
    missed_starts: tuple[float, ...] = field(repr=False)
    offset: float | None

    def __str__(self) -> str:
        text = f"{counts_text(self)}\n{shares_text(self)}"
        if self.offset is None:
            return text
        return f"{text}\n{offset_text(self.offset, f'{abs(self.offset):g}')}"


def counts_text(result: Score) -> str:
    return (
        f"{counted(result.hits, 'hit')}, {counted(result.false, 'false find')}, "
        f"{counted(result.missed, 'miss', 'misses')}"
    )


def shares_text(result: Score) -> str:
    return f"precision {result.precision:.3f}, recall {result.recall:.3f}, F1 {result.f1:.3f}"


def offset_text(offset: float, size: str) -> str:
    """`size` is the offset without its sign, and with its unit."""
    side = "after" if offset > 0 else "before"
    return f"the finds lie at a steady offset, {size} {side} the labels"


class ScoreCurve(NamedTuple):
    """The results of the best find alone, of the best two, and so on."""

    scores: Floats  # of the worst find that is taken
    precision: Floats
    recall: Floats
    f1: Floats


def _spans(name: str, given: SeriesLike) -> Spans:
    if is_label_table(given):
        spans = Spans.of_table(given)
    elif isinstance(given, Matches):
        spans = Spans(given.starts, np.full(len(given), float(len(given.pattern))))
    else:
        is_an_array = hasattr(given, "__array__") or not hasattr(given, "__iter__")
        starts = np.atleast_1d(given if is_an_array else list(given))
        spans = Spans(starts, np.full(len(starts), np.nan))
    are_numbers = spans.starts.ndim == 1 and spans.starts.dtype.kind in "iuf"
    if len(spans.starts) and not (are_numbers and np.isfinite(spans.starts).all()):
        raise ValueError(f"{name} must be a list of finite numbers, such as positions in samples")
    return spans if len(spans.starts) else Spans(np.empty(0, np.int64), np.empty(0))


def _marks_in(ignore: SeriesLike, labels: Spans, length: float) -> Floats:
    """Return where the windows of the ignored events begin.

    Among instants, a bare number may be a window's start or an instant. The labels show which.
    """
    marks = _spans("ignore", () if ignore is None else ignore)
    instants = labels.starts[labels.lengths == 0].astype(np.float64)
    as_instants = distance_to_nearest(marks.starts, instants)
    as_starts = distance_to_nearest(marks.starts, labels.window_starts(length))
    is_an_instant = np.isnan(marks.lengths) & (as_instants < as_starts)
    return marks._replace(lengths=np.where(is_an_instant, 0, marks.lengths)).window_starts(length)


def _are_ignored(labels: Floats, marks: Floats, within: float) -> Flags:
    """Each mark stands for the nearest label, if that is near enough. The labels must ascend."""
    distances = distance_to_nearest(marks, labels)
    marks = marks[distances <= within]
    if len(marks) == 0:
        return np.zeros(len(labels), dtype=bool)
    halfway = (labels[:-1] + labels[1:]) / 2
    return np.isin(labels, labels[halfway.searchsorted(marks)])


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


class Scorer:
    """The finds and the labels that count. The arguments are those of `score`."""

    def __init__(
        self, found: SeriesLike, true: SeriesLike, within: float, ignore: SeriesLike = ()
    ) -> None:
        is_a_number = isinstance(within, numbers.Real) and not isinstance(within, bool)
        if not (is_a_number and 0 <= within < math.inf):
            raise ValueError(f"within must be a number of samples from 0 up, not {within!r}")
        if 0 < within < 1 and isinstance(found, Matches):
            warnings.warn(
                f"within counts samples, so {within} acts as 0", DataWarning, stacklevel=3
            )
        self.within = float(within)
        finds, labels = _spans("found_starts", found), _spans("true_starts", true)
        length = finds.usual_length or labels.usual_length
        self.length = length  # of a window, or 0 if neither has ends

        places = labels.window_starts(length)
        order = places.argsort(kind="stable")
        places = places[order]
        marks = _marks_in(ignore, labels, length)
        is_ignored = _are_ignored(places, marks, within)
        self._labels = places[~is_ignored]
        self.label_starts: Numbers = labels.starts[order][~is_ignored]  # as they were given
        self.ignored_labels = int(is_ignored.sum())

        found_places = finds.window_starts(length)
        to_ignored = distance_to_nearest(found_places, np.r_[marks, places[is_ignored]])
        to_counted = distance_to_nearest(found_places, self._labels)
        self._is_counted = (to_ignored > within) | (to_counted < to_ignored)
        self._finds = found_places[self._is_counted]
        self.find_starts: Numbers = finds.starts[self._is_counted]

    @property
    def find_windows(self) -> dict[float, float]:
        """Where the window of each find begins, by its start as that was given."""
        return dict(zip(self.find_starts.tolist(), self._finds.tolist(), strict=True))

    @property
    def label_windows(self) -> dict[float, float]:
        return dict(zip(self.label_starts.tolist(), self._labels.tolist(), strict=True))

    @cached_property
    def result(self) -> Score:
        finds, labels = self._finds, self._labels
        nearest_first = np.lexsort([finds, distance_to_nearest(finds, labels)])
        partners = label_of_each(finds, labels, self.within, nearest_first)
        is_hit = partners != NO_PARTNER
        hits = int(is_hit.sum())
        offsets_of_hits = finds[is_hit] - labels[partners[is_hit]]
        return Score(
            hits=hits,
            false=len(finds) - hits,
            missed=len(labels) - hits,
            precision=_share(hits, len(finds)),
            recall=_share(hits, len(labels)),
            f1=_share(2 * hits, len(finds) + len(labels)),
            false_starts=tuple(sorted(self.find_starts[~is_hit].tolist())),
            missed_starts=tuple(sorted(np.delete(self.label_starts, partners[is_hit]).tolist())),
            offset=steady_offset(finds, labels, self.within, offsets_of_hits),
        )

    def curve(self, scores: Floats) -> ScoreCurve:
        """`scores` has one for each find that was given. The lowest is the best."""
        scores = scores[self._is_counted]
        best_first = scores.argsort(kind="stable")
        partners = label_of_each(self._finds, self._labels, self.within, best_first)
        hits = np.cumsum(partners[best_first] != NO_PARTNER)
        taken = np.arange(1, len(hits) + 1)
        # No threshold can part finds that have the same score.
        ordered = scores[best_first]
        is_last = np.r_[ordered[1:] != ordered[:-1], True][: len(ordered)]
        hits, taken, wanted = hits[is_last], taken[is_last], len(self._labels)
        return ScoreCurve(
            ordered[is_last], hits / taken, hits / max(wanted, 1), 2 * hits / (taken + wanted)
        )


def score(
    found_starts: SeriesLike, true_starts: SeriesLike, within: float, ignore: SeriesLike = ()
) -> Score:
    """Count the hits, the false finds and the misses of some finds, by your labels.

    A find and a label may be paired if they lie `within` of each other. Each is in one pair at
    most, and the pairs are as many as can be. A find in a pair is a hit.

    Parameters
    ----------
    found_starts : array_like, Matches or pandas.DataFrame
        Where the finds start. It may also be the result of `find` or `match`, or a table of
        `read_labels`.
    true_starts : array_like or pandas.DataFrame
        Where the events start, or a table of `read_labels`. A label that is an instant, such as
        a beat, is compared with a find's middle. For that, give the finds whole, not their starts.
    within : float
        How far from a label a find may start, in the unit of the starts.
    ignore : array_like or pandas.DataFrame
        Events that count neither way, such as the examples. Each takes the nearest label out of
        the count, and the finds of that label.

    Returns
    -------
    Score

    Examples
    --------
    >>> print(score([100, 205, 380], [100, 200, 300], within=10, ignore=[100]))
    1 hit, 1 false find, 1 miss
    precision 0.500, recall 0.500, F1 0.500
    """
    return Scorer(found_starts, true_starts, within, ignore).result
