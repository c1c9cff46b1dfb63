"""What a pattern's values, cuts, thresholds, norm and names may be."""

import math
import numbers
import warnings
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from elb.exceptions import DataWarning
from elb.support.arrays import Floats, Numbers, as_floats, as_series

MAX_LENGTH = 1_000_000
NORMALIZATIONS = ("offset", "zscore")
_LINE_BYTES = 64


def ratio_threshold(part: Floats, ratio: float, p: float, number: int) -> float:
    """Return the threshold that `ratio` gives subpattern `number`. It may have columns."""
    if isinstance(ratio, bool) or not isinstance(ratio, numbers.Real):
        raise TypeError(f"threshold_ratio must be a number, not {ratio!r}")
    if not 0 <= ratio < math.inf:
        raise ValueError(f"threshold_ratio must be finite and not negative, not {ratio}")
    spread = float(part.max()) - float(part.min())
    if part.ndim > 1:
        spread = float(np.linalg.norm(np.ptp(part, axis=0), p))
    if spread == 0 and ratio > 0:
        warnings.warn(
            f"subpattern {number} is flat, so a ratio gives it the threshold 0 and only an exact "
            "copy will match; give it a threshold of its own or move the cuts",
            DataWarning,
            stacklevel=3,
        )
    return len(part) ** (1 / p) * float(ratio) * spread


def checked_p(p: float) -> float:
    if isinstance(p, bool) or not isinstance(p, numbers.Real):
        raise TypeError(f"p must be a number, such as 2 or float('inf'), not {p!r}")
    if not p >= 1:
        raise ValueError(f"p must be at least 1, or inf, not {p}")
    return float(p)


def checked_normalize(normalize: str | None, values: Floats) -> str | None:
    if normalize is not None and not (isinstance(normalize, str) and normalize in NORMALIZATIONS):
        raise ValueError(f"normalize must be 'offset' or 'zscore', if any, not {normalize!r}")
    if normalize == "zscore" and values.min() == values.max():
        raise ValueError("a flat pattern has no deviation for 'zscore' to scale to; use 'offset'")
    return normalize


def check_length_of(points: int) -> None:
    if not 0 < points <= MAX_LENGTH:
        raise ValueError(
            f"the pattern has {points:,} points, but must not be empty or exceed {MAX_LENGTH:,}"
        )


def checked_values(values: ArrayLike) -> Floats:
    array = as_series(values, "the pattern")
    check_length_of(len(array))
    values = frozen(array)
    if not np.isfinite(values).all():
        position = int(np.argmin(np.isfinite(values)))
        raise ValueError(
            f"the pattern holds NaN or an infinity at position {position}; all must be finite"
        )
    return values


def frozen(array: Numbers) -> Floats:
    """Return a read-only copy that starts on a cache line.

    Where a pattern starts within its line changes the verifier's speed by a tenth.
    """
    room = np.empty(array.size + _LINE_BYTES // 8)
    first = -room.ctypes.data % _LINE_BYTES // 8
    copy = room[first : first + array.size].reshape(array.shape)
    copy[:] = as_floats(array)
    copy.flags.writeable = room.flags.writeable = False
    return copy


def checked_cuts(cuts: Iterable[int], length: int) -> tuple[int, ...]:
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


def checked_thresholds(thresholds: ArrayLike, parts: int) -> Floats:
    checked = frozen(as_series(np.atleast_1d(thresholds), "thresholds"))
    if len(checked) != parts:
        raise ValueError(f"{parts} subpatterns need {parts} thresholds, not {len(checked)}")
    for number, threshold in enumerate(checked, start=1):
        if not threshold >= 0:
            raise ValueError(f"threshold {number} is {threshold}; it must not be negative or NaN")
    return checked


def checked_names(names: Sequence[str | None] | None, parts: int) -> tuple[str, ...]:
    given = [None] * parts if names is None else names
    if isinstance(given, str) or not all(name is None or isinstance(name, str) for name in given):
        raise TypeError(f"names must be a list of strings, not {names!r}")
    if len(given) != parts:
        raise ValueError(f"{parts} subpatterns need {parts} names, not {len(given)}")
    return tuple(name or str(number) for number, name in enumerate(given, start=1))
