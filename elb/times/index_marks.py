"""Finding the samples that a user has marked in a pandas or xarray series.

An integer is a position, and anything else a label of the index. Where a mark could as well mean
another sample, a warning says how to write each.
"""

from __future__ import annotations

import datetime
import numbers
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeGuard

import numpy as np

from elb.exceptions import DataWarning
from elb.times import spelling
from elb.times.indexes import HOW_TO_SORT, as_arrow

if TYPE_CHECKING:
    import pandas as pd

_ROWS = 2**20  # converted at a time


def is_position(mark: object) -> TypeGuard[SupportsIndex]:
    return isinstance(mark, numbers.Integral) and not isinstance(mark, np.timedelta64)


def _looked_up(labels: Sequence[tuple[object, bool]], index: pd.Index) -> list[int]:
    """Each label comes with whether it is an end."""
    from elb.times.lookup import Phrases, WantedTime, locate

    chunks = (as_arrow(index[first : first + _ROWS]) for first in range(0, len(index), _ROWS))
    phrases = Phrases("the series", HOW_TO_SORT, "select its rows first")
    return locate(chunks, [WantedTime(*label) for label in labels], phrases)


def _doubt_of_position(position: int, index: pd.Index) -> str:
    """A mark taken from an index of integers is one too."""
    if index.dtype.kind not in "iu" or position not in index:
        return ""
    other = index.get_loc(position)
    if not is_position(other):
        other = np.flatnonzero(index.isin([position]))[0]
    if other == position:
        return ""
    own_label = ""
    if 0 <= position < len(index):
        own_label = f", and {float(index[position])} for sample {position}"
    return (
        f"the mark {position} is taken as a position, but it is also the label of sample {other}. "
        f"A float is looked up as a label: write {float(position)} for sample {other}{own_label}"
    )


def _two_readings(mark: Any, index: pd.Index) -> tuple[object, object] | None:
    """Return how a time is taken, and what else it could mean, if its zone leaves that in doubt."""
    import pandas as pd

    if not isinstance(mark, np.datetime64 | datetime.datetime | str) or index.dtype.kind != "M":
        return None
    zone = getattr(index[0], "tzinfo", None)
    if isinstance(mark, np.datetime64):  # `index.values` gives such times, in UTC
        time = pd.Timestamp(mark)
        return (time, time.tz_localize("UTC")) if zone else None
    spelt = spelling.of(mark) if isinstance(mark, str) else None
    if zone or (isinstance(mark, str) and not (spelt and (spelt.sign or spelt.zone))):
        return None
    time = pd.Timestamp(mark)
    return (time.tz_convert(None), time.tz_localize(None)) if time.tzinfo else None


def _doubt_of_time(mark: object, position: int, is_end: bool, index: pd.Index) -> str:
    try:
        readings = _two_readings(mark, index)
        other = _looked_up([(readings[1], is_end)], index)[0] if readings else position
    except ValueError:  # the other reading lies outside the data
        return ""
    if readings is None or other == position:
        return ""
    return (
        f"only one of the mark {mark} and the index has a time zone, so the mark could mean sample "
        f"{other} as well as sample {position}, which is taken. Write '{readings[0]}' for sample "
        f"{position}, or '{readings[1]}' for sample {other}"
    )


def positions(starts: Sequence[object], index: pd.Index | None, end: object = None) -> list[int]:
    """Return integers as they are, and look anything else up. An `end` comes last, if given."""
    marks = [(start, False) for start in starts] + ([] if end is None else [(end, True)])
    labels = [(mark, is_end) for mark, is_end in marks if not is_position(mark)]
    if index is None and labels:
        raise TypeError(
            f"{labels[0][0]!r} is not a position, and the series has no index to look it up in"
        )
    looked_up = iter(_looked_up(labels, index) if labels else [])
    found = [int(mark) if is_position(mark) else next(looked_up) for mark, _ in marks]
    if index is None:
        return found
    for (mark, is_end), position in zip(marks, found, strict=True):
        if is_position(mark):
            doubt = _doubt_of_position(position, index)
        else:
            doubt = _doubt_of_time(mark, position, is_end, index)
        if doubt:
            warnings.warn(doubt, DataWarning, stacklevel=3)
            break  # the other marks are written the same way
    return found
