"""A pattern: consecutive subpatterns, each with its own Lp threshold."""

import math
import numbers
import warnings
from collections.abc import Iterable, Sequence
from itertools import pairwise
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from elb.series import as_floats, as_series

MAX_LENGTH = 1_000_000


class Pattern:
    """An immutable pattern, cut into subpatterns.

    Parameters
    ----------
    values : array_like
        The finite values of the whole pattern.
    cuts : sequence of int
        The 0-based positions at which a new subpattern starts, ascending.
    thresholds : sequence of float
        The largest distance that each subpattern accepts. `inf` accepts any finite values.
    p : float
        The norm: any real number from 1 up, or `inf`.
    names : sequence of str, optional
        A name for each subpattern, for tables and plots.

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
        *,
        names: Sequence[str | None] | None = None,
    ) -> None:
        self._values = checked_values(values)
        self._cuts = _checked_cuts(cuts, len(self._values))
        self._thresholds = _checked_thresholds(thresholds, len(self._cuts) + 1)
        self._p = checked_p(p)
        self._names = _checked_names(names, len(self._cuts) + 1)

    @classmethod
    def from_ratio(
        cls,
        values: ArrayLike,
        cuts: Iterable[int] = (),
        threshold_ratio: float = 0.2,
        p: float = 2,
        *,
        names: Sequence[str | None] | None = None,
    ) -> "Pattern":
        """Set each threshold as the paper does: length ** (1/p) * ratio * range of the part."""
        checked = checked_values(values)
        places = _checked_cuts(cuts, len(checked))
        thresholds = []
        for number, part in enumerate(np.split(checked, places), start=1):
            thresholds.append(ratio_threshold(part, threshold_ratio, checked_p(p), number))
        return cls(checked, places, thresholds, p, names=names)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Pattern":
        """Read a pattern file."""
        from elb.pattern_file import load

        return load(path)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a pattern file, atomically."""
        from elb.pattern_file import save

        save(self, path)

    @property
    def values(self) -> NDArray[np.float64]:
        return self._values

    @property
    def cuts(self) -> tuple[int, ...]:
        return self._cuts

    @property
    def thresholds(self) -> NDArray[np.float64]:
        return self._thresholds

    @property
    def p(self) -> float:
        return self._p

    @property
    def names(self) -> tuple[str, ...]:
        """The subpatterns' names. One that was given none is called by its number, from 1."""
        return self._names

    @property
    def slices(self) -> tuple[slice, ...]:
        """Where each subpattern lies in `values`, and so in a window."""
        return tuple(slice(a, b) for a, b in pairwise((0, *self._cuts, len(self))))

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pattern) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        # Rebuilding makes the arrays read-only again.
        arguments = self._values, self._cuts, self._thresholds, self._p
        return Pattern, arguments, {"_names": self._names}

    def __repr__(self) -> str:
        return (
            f"Pattern({len(self)} points, cuts={list(self._cuts)}, "
            f"thresholds={self._thresholds.tolist()}, p={self._p:g})"
        )

    def _key(self) -> tuple[object, ...]:
        return self._values.tobytes(), self._cuts, self._thresholds.tobytes(), self._p, self._names


def ratio_threshold(part: NDArray[np.float64], ratio: float, p: float, number: int) -> float:
    """Return the threshold that `ratio` gives subpattern `number`."""
    if isinstance(ratio, bool) or not isinstance(ratio, numbers.Real):
        raise TypeError(f"threshold_ratio must be a number, not {ratio!r}")
    if not 0 <= ratio < math.inf:
        raise ValueError(f"threshold_ratio must be finite and not negative, not {ratio}")
    spread = float(part.max()) - float(part.min())
    if spread == 0 and ratio > 0:
        warnings.warn(
            f"subpattern {number} is flat, so a ratio gives it the threshold 0 and only an exact "
            "copy will match; give it a threshold of its own or move the cuts",
            stacklevel=3,
        )
    return len(part) ** (1 / p) * float(ratio) * spread


def checked_p(p: float) -> float:
    if isinstance(p, bool) or not isinstance(p, numbers.Real):
        raise TypeError(f"p must be a number, such as 2 or float('inf'), not {p!r}")
    if not p >= 1:
        raise ValueError(f"p must be at least 1, or inf, not {p}")
    return float(p)


def checked_values(values: ArrayLike) -> NDArray[np.float64]:
    array = as_series(values, "the pattern")
    if not 0 < len(array) <= MAX_LENGTH:
        raise ValueError(
            f"the pattern has {len(array):,} points, but must not be empty or exceed {MAX_LENGTH:,}"
        )
    frozen = _frozen(array)
    if not np.isfinite(frozen).all():
        position = int(np.argmin(np.isfinite(frozen)))
        raise ValueError(
            f"the pattern holds NaN or an infinity at position {position}; all must be finite"
        )
    return frozen


def _frozen(array: NDArray[Any]) -> NDArray[np.float64]:
    copy = np.array(as_floats(array), dtype=np.float64)
    copy.flags.writeable = False
    return copy


def _checked_cuts(cuts: Iterable[int], length: int) -> tuple[int, ...]:
    if not isinstance(cuts, Iterable):
        raise TypeError(f"cuts must be a list of positions, not {cuts!r}")
    places = list(cuts)
    for cut in places:
        if isinstance(cut, bool) or not isinstance(cut, numbers.Integral):
            raise TypeError(f"cuts must be integers, not {cut!r}")
        if not 0 < int(cut) < length:
            raise ValueError(f"cut {cut} is out of range: cuts lie from 1 to {length - 1}")
    for before, after in pairwise(places):
        if before >= after:
            raise ValueError(f"cuts must be in ascending order, but {after} follows {before}")
    return tuple(int(cut) for cut in places)


def _checked_thresholds(thresholds: ArrayLike, parts: int) -> NDArray[np.float64]:
    checked = _frozen(as_series(np.atleast_1d(thresholds), "thresholds"))
    if len(checked) != parts:
        raise ValueError(f"{parts} subpatterns need {parts} thresholds, not {len(checked)}")
    for number, threshold in enumerate(checked, start=1):
        if not threshold >= 0:
            raise ValueError(f"threshold {number} is {threshold}; it must not be negative or NaN")
    return checked


def _checked_names(names: Sequence[str | None] | None, parts: int) -> tuple[str, ...]:
    given = [None] * parts if names is None else names
    if isinstance(given, str) or not all(name is None or isinstance(name, str) for name in given):
        raise TypeError(f"names must be a list of strings, not {names!r}")
    if len(given) != parts:
        raise ValueError(f"{parts} subpatterns need {parts} names, not {len(given)}")
    return tuple(name or str(number) for number, name in enumerate(given, start=1))
