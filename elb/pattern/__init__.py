"""A pattern: consecutive subpatterns, each with its own Lp threshold."""

import numbers
import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from elb.exceptions import DataWarning
from elb.pattern.backups import back_up_answers
from elb.pattern.contents import Contents
from elb.pattern.file import pattern_file_text, read_pattern_file
from elb.pattern.learnt import Learnt
from elb.pattern.resampling import RESAMPLE_THE_DATA, checked_step, resampled_cuts, resampled_values
from elb.pattern.validation import (
    MAX_LENGTH,
    checked_cuts,
    checked_names,
    checked_normalize,
    checked_p,
    checked_thresholds,
    checked_values,
    frozen,
    ratio_threshold,
)
from elb.pattern.view_settings import WAVE, OwnChannels, View, steps_to
from elb.support.arrays import divide_up
from elb.support.atomic import write_text

DEFAULT_RATIO = 0.2
_POSITIONAL_FIELDS = 5  # of `Contents`, that `Pattern` takes by position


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
        checked = checked_values(values)
        places = checked_cuts(cuts, len(checked))
        self._contents = Contents(
            values=checked,
            cuts=places,
            thresholds=checked_thresholds(thresholds, len(places) + 1),
            p=checked_p(p),
            normalize=checked_normalize(normalize, checked),
            names=checked_names(names, len(places) + 1),
            step=checked_step(step),
        )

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
        return _holding(read_pattern_file(path))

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
        if self.view_settings is not None:
            raise ValueError(
                "a pattern with a view or several channels cannot be resampled; "
                f"{RESAMPLE_THE_DATA}"
            )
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
        return changed(shape, learnt=self.learnt and self.learnt._replace(pins=()))

    @property
    def values(self) -> NDArray[np.float64]:
        """The raw values of the whole pattern. If it has `channels`, they are rows by those."""
        return self._contents.values

    @property
    def cuts(self) -> tuple[int, ...]:
        """The positions, from 0, at which a new part starts."""
        return self._contents.cuts

    @property
    def thresholds(self) -> NDArray[np.float64]:
        """The largest distance that each part accepts."""
        return self._contents.thresholds

    @property
    def p(self) -> float:
        """The norm in which distances are measured."""
        return self._contents.p

    @property
    def normalize(self) -> str | None:
        """How a window is moved onto the pattern. It is "offset", "zscore" or None."""
        return self._contents.normalize

    @property
    def names(self) -> tuple[str, ...]:
        """The parts' names. One that was given none is called by its number, from 1."""
        return self._contents.names

    @property
    def step(self) -> float | None:
        """The seconds from one sample to the next, if that is known."""
        return self._contents.step

    @property
    def learnt(self) -> Learnt | None:
        """The rule that `find` or `Review` has learnt, if any. It may reject a match."""
        return self._contents.learnt

    @property
    def slices(self) -> tuple[slice, ...]:
        """Where each part lies in `values`, and so in a window."""
        return tuple(slice(a, b) for a, b in pairwise((0, *self.cuts, len(self))))

    @property
    def view(self) -> str:
        """What is compared: "wave", which is the samples, "envelope", "bands" or "speed"."""
        return WAVE if self.view_settings is None else self.view_settings.name

    @property
    def channels(self) -> tuple[str, ...] | tuple[int, ...]:
        """The channels that count, if it was made from several: their names, or else positions."""
        return () if self.own_channels is None else self.own_channels.labels

    # The members from here on are not public. Under a view, three lengths differ:
    # - `len(pattern)` counts the raw samples of an event.
    # - `window_length` counts the steps of the viewed signal that a window spans.
    # - `pattern.template.values.size` counts the numbers that a window is compared with.

    @property
    def view_settings(self) -> View | None:
        return self._contents.view

    @property
    def own_channels(self) -> OwnChannels | None:
        return self._contents.channels

    @cached_property
    def stride(self) -> int:
        return 1 if self.view_settings is None else self.view_settings.stride

    @cached_property
    def window_length(self) -> int:
        return divide_up(len(self), self.stride)

    def windows_in(self, samples: int) -> int:
        return max(samples // self.stride - self.window_length + 1, 0)

    @property
    def template(self) -> "Pattern":
        return self if self._contents.view is None else self._viewed

    @cached_property
    def _viewed(self) -> "Pattern":
        """The pattern without a view that is searched for in the viewed signal."""
        values, cuts = self._contents.template, steps_to(self.cuts, self.stride)
        return changed(self, values=values, cuts=cuts, view=None, template=None, channels=None)

    def __len__(self) -> int:
        return len(self._contents.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pattern) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[object, ...]:
        # Rebuilding makes the arrays read-only again. Only a pattern without a view can be
        # rebuilt from its arguments, so another begins as any pattern, and gets all its fields.
        fields = list(self._contents._asdict().items())
        arguments: tuple[object, ...] = [0], (), [0]
        if self.values.ndim == 1 and self.view_settings is None:
            arguments, fields = self._contents[:_POSITIONAL_FIELDS], fields[_POSITIONAL_FIELDS:]
        return Pattern, arguments, {f"_{name}": value for name, value in fields}

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields: dict[str, Any] = {
            name.removeprefix("_"): frozen(value) if isinstance(value, np.ndarray) else value
            for name, value in state.items()
        }
        self._contents = self._contents._replace(**fields)

    def __repr__(self) -> str:
        normalize = f", normalize={self.normalize!r}" if self.normalize else ""
        view = f", view={self.view!r}" if self.view != WAVE else ""
        channels = f", channels={list(self.channels)}" if self.channels else ""
        learnt = ", with a learnt rule" if self.learnt else ""
        return (
            f"Pattern({len(self)} points, cuts={list(self.cuts)}, "
            f"thresholds={self.thresholds.tolist()}, p={self.p:g}"
            f"{normalize}{view}{channels}{learnt})"
        )

    def _key(self) -> tuple[object, ...]:
        fields = self._contents._replace(step=None)
        return tuple(each.tobytes() if isinstance(each, np.ndarray) else each for each in fields)


def _holding(contents: Contents) -> Pattern:
    pattern = Pattern.__new__(Pattern)
    pattern._contents = contents
    return pattern


def changed(pattern: Pattern, **fields: Any) -> Pattern:
    """Return a copy with other `Contents`. They are not checked."""
    return _holding(pattern._contents._replace(**fields))


def with_thresholds(pattern: Pattern, thresholds: ArrayLike) -> Pattern:
    return changed(pattern, thresholds=checked_thresholds(thresholds, len(pattern.cuts) + 1))


def as_text(pattern: Pattern, review_lines: Sequence[str] = ()) -> str:
    """Return what the pattern's file holds."""
    return pattern_file_text(pattern._contents, review_lines)
