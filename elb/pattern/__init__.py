"""A pattern: consecutive subpatterns, each with its own Lp threshold."""

import numbers
import warnings
from collections.abc import Iterable, Sequence
from itertools import pairwise
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike, NDArray

from elb.exceptions import DataWarning
from elb.pattern.backups import back_up_answers
from elb.pattern.file import PatternArguments, pattern_file_text, read_pattern_file
from elb.pattern.learnt import Learnt
from elb.pattern.resampling import checked_step, resampled_cuts, resampled_values
from elb.pattern.validation import (
    MAX_LENGTH,
    checked_cuts,
    checked_names,
    checked_normalize,
    checked_p,
    checked_thresholds,
    checked_values,
    ratio_threshold,
)
from elb.support.atomic import write_text

DEFAULT_RATIO = 0.2


class Pattern:
    """A shape to look for, cut into parts that each have their own threshold.

    The paper calls a part a *subpattern*. A pattern cannot be changed once it is made.

    Parameters
    ----------
    values : array_like
        The finite values of the whole pattern.
    cuts : sequence of int
        The 0-based positions at which a new part starts, ascending.
    thresholds : sequence of float
        The largest distance that each part accepts. `inf` accepts any finite values.
    p : float
        The norm: any real number from 1 up, or `inf`.
    normalize : {None, "offset", "zscore"}
        Move each window onto the pattern before it is compared: to the pattern's mean, or to its
        mean and its standard deviation. Thresholds stay in the pattern's units.
    names : sequence of str, optional
        A name for each part, for tables and plots.
    step : float, optional
        The seconds from one sample to the next. It only serves to warn of data of another rate,
        so patterns that differ in nothing else are equal.

    Examples
    --------
    >>> Pattern([0, 1, 5, 1, 0], cuts=[2, 3], thresholds=[0.5, 2, 0.5])
    Pattern(5 points, cuts=[2, 3], thresholds=[0.5, 2.0, 0.5], p=2)
    """

    def __init__(
        self,
        values: ArrayLike,
        cuts: Iterable[int] = (),
        thresholds: ArrayLike = (),
        p: float = 2,
        normalize: str | None = None,
        *,
        names: Sequence[str | None] | None = None,
        step: float | None = None,
    ) -> None:
        self._values = checked_values(values)
        self._cuts = checked_cuts(cuts, len(self._values))
        self._thresholds = checked_thresholds(thresholds, len(self._cuts) + 1)
        self._p = checked_p(p)
        self._normalize = checked_normalize(normalize, self._values)
        self._names = checked_names(names, len(self._cuts) + 1)
        self._step = checked_step(step)
        self._learnt: Learnt | None = None

    @classmethod
    def from_ratio(
        cls,
        values: ArrayLike,
        cuts: Iterable[int] = (),
        threshold_ratio: float = DEFAULT_RATIO,
        p: float = 2,
        normalize: str | None = None,
        *,
        names: Sequence[str | None] | None = None,
    ) -> "Pattern":
        """Set each threshold as the paper does: length ** (1/p) * ratio * range of the part."""
        checked = checked_values(values)
        places = checked_cuts(cuts, len(checked))
        thresholds = []
        for number, part in enumerate(np.split(checked, places), start=1):
            thresholds.append(ratio_threshold(part, threshold_ratio, checked_p(p), number))
        return cls(checked, places, thresholds, p, normalize, names=names)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Pattern":
        """Read a pattern file."""
        values, cuts, thresholds, p, normalize, names, step, learnt = read_pattern_file(path)
        try:
            pattern = Pattern(values, cuts, thresholds, p, normalize, names=names, step=step)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from error
        return with_learnt(pattern, learnt)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a pattern file, atomically. Answers of a review in that file go to a backup."""
        notice = back_up_answers(path)
        if notice:
            warnings.warn(notice, DataWarning, stacklevel=2)
        write_text(path, as_text(self))

    def resampled(self, length: int) -> "Pattern":
        """Return the same shape in `length` samples, for data of another rate.

        Values are interpolated along straight lines, and the cuts move with them. Each threshold
        is scaled so that it allows the same difference at each sample as before.

        Examples
        --------
        >>> Pattern([0, 4, 4, 0], cuts=[2], thresholds=[1, 2], p=1).resampled(8)
        Pattern(8 points, cuts=[4], thresholds=[2.0, 4.0], p=1)
        """
        if isinstance(length, bool) or not isinstance(length, numbers.Integral):
            raise TypeError(f"length must be an integer, not {length!r}")
        parts = len(self.thresholds)
        if not parts <= length <= MAX_LENGTH:
            raise ValueError(
                f"the pattern can be resampled to between {parts} points, one a subpattern, "
                f"and {MAX_LENGTH:,}, not to {length:,}"
            )
        cuts = resampled_cuts(self.cuts, len(self), length)
        growth = np.diff([0, *cuts, length]) / np.diff([0, *self.cuts, len(self)])
        thresholds = self.thresholds * growth ** (1 / self.p)
        values = resampled_values(self.values, length)
        step = None if self.step is None else self.step * (len(self) / length)
        shape = Pattern(
            values, cuts, thresholds, self.p, self.normalize, names=self.names, step=step
        )
        return with_learnt(shape, self.learnt and self.learnt._replace(pins=()))

    @property
    def values(self) -> NDArray[np.float64]:
        """The values of the whole pattern."""
        return self._values

    @property
    def cuts(self) -> tuple[int, ...]:
        """The positions, from 0, at which a new part starts."""
        return self._cuts

    @property
    def thresholds(self) -> NDArray[np.float64]:
        """The largest distance that each part accepts."""
        return self._thresholds

    @property
    def p(self) -> float:
        """The norm in which distances are measured."""
        return self._p

    @property
    def normalize(self) -> str | None:
        """How a window is moved onto the pattern. It is "offset", "zscore" or None."""
        return self._normalize

    @property
    def names(self) -> tuple[str, ...]:
        """The parts' names. One that was given none is called by its number, from 1."""
        return self._names

    @property
    def step(self) -> float | None:
        """The seconds from one sample to the next, if that is known."""
        return self._step

    @property
    def learnt(self) -> Learnt | None:
        """The rule that `find` or `Review` has learnt, if any. It may reject a match."""
        return self._learnt

    @property
    def slices(self) -> tuple[slice, ...]:
        """Where each part lies in `values`, and so in a window."""
        return tuple(slice(a, b) for a, b in pairwise((0, *self._cuts, len(self))))

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pattern) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[object, ...]:
        # Rebuilding makes the arrays read-only again.
        arguments = self._values, self._cuts, self._thresholds, self._p
        normalize = (self._normalize,) if self._normalize else ()
        state = {"_names": self._names, "_step": self._step, "_learnt": self._learnt}
        return Pattern, arguments + normalize, state

    def __repr__(self) -> str:
        normalize = f", normalize={self._normalize!r}" if self._normalize else ""
        learnt = ", with a learnt rule" if self._learnt else ""
        return (
            f"Pattern({len(self)} points, cuts={list(self._cuts)}, "
            f"thresholds={self._thresholds.tolist()}, p={self._p:g}{normalize}{learnt})"
        )

    def _key(self) -> tuple[object, ...]:
        arrays = self._values.tobytes(), self._thresholds.tobytes()
        return *arrays, self._cuts, self._p, self._normalize, self._names, self._learnt


def as_text(pattern: Pattern, review_lines: Sequence[str] = ()) -> str:
    """Return what the pattern's file holds."""
    shape = pattern.values, pattern.cuts, pattern.thresholds, pattern.p, pattern.normalize
    arguments = PatternArguments(*shape, pattern.names, pattern.step, pattern.learnt)
    return pattern_file_text(arguments, review_lines)


def with_thresholds(pattern: Pattern, thresholds: ArrayLike) -> Pattern:
    return _changed(pattern, thresholds, pattern.step, pattern.learnt)


def with_step(pattern: Pattern, step: float | None) -> Pattern:
    return _changed(pattern, pattern.thresholds, step, pattern.learnt)


def with_learnt(pattern: Pattern, learnt: Learnt | None) -> Pattern:
    return _changed(pattern, pattern.thresholds, pattern.step, learnt)


def _changed(
    old: Pattern, thresholds: ArrayLike, step: float | None, learnt: Learnt | None
) -> Pattern:
    new = Pattern(
        old.values, old.cuts, thresholds, old.p, old.normalize, names=old.names, step=step
    )
    new._learnt = learnt
    return new
