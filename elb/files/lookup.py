"""Finding stretches of a file, by position or by time."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from elb.arrays import stretch
from elb.files import cells
from elb.files.clock import Clock, texts
from elb.files.source import Source


def as_position(mark: str) -> int | None:
    """An integer is a position. Anything else is a time, as is a number after `@`."""
    return int(mark) if re.fullmatch(r"[+-]?\d+", mark.strip()) else None


def _is_numeric(times: Any) -> bool:
    return cells.is_number(texts(times[:1])[0])


def _moment(mark: str, times: Any, clock: Clock) -> Any:
    """Return `mark` as `clock` would read it, or None if only the same text can be trusted."""
    own = Clock()
    try:
        moment = own.read(pa.array([mark]))[0]
    except (ValueError, pa.ArrowException):
        raise ValueError(f"{mark!r} is neither a position nor a time") from None
    if cells.is_number(mark) != _is_numeric(times):
        raise ValueError(f"{mark!r} is not a time like the file's {texts(times[:1])[0]!r}")
    if own.is_ambiguous or clock.is_ambiguous:
        return None
    zone = getattr(times.type, "tz", None)
    offset = re.search(r"[+-]\d\d:\d\d$", texts(times[:1])[0])
    if (zone or offset) and not re.search(r":\d\d(\.\d+)? ?(Z|UTC|[+-]\d\d(:?\d\d)?)$", mark):
        import pandas as pd  # a time without a zone is in the file's zone

        return pd.Timestamp(int(moment)).tz_localize(zone or (offset and offset[0])).value
    return moment


def position_of(source: Source, mark: str, after: bool = False) -> int:
    """Return the first sample at or after a time. With `after`, the first one later than it."""
    mark, clock, seen, first, last = mark.removeprefix("@").strip(), Clock(), 0, None, ""
    for values, times, _ in source.chunks:
        if times is None:
            raise ValueError(f"{source.name} has no time column, so give {mark!r} as a position")
        places = np.flatnonzero(times.is_valid()) + seen
        times, seen = times.drop_null(), seen + len(values)
        if not len(times):
            continue
        moments = clock.read(times)
        moment = _moment(mark, times, clock)
        begins, first, last = first is None, first or texts(times[:1])[0], texts(times[-1:])[0]
        if moment is None:
            if mark in (stamps := texts(times)):
                return int(places[stamps.index(mark)]) + after
        elif begins and moment < moments[0]:
            raise ValueError(f"{mark} lies before the first sample of {source.name}, at {first}")
        elif (reached := moments >= moment).any():
            row = int(reached.argmax())
            return int(places[row]) + bool(after and moments[row] == moment)
    hint = "; day and month are in doubt, so write it as the file does" * clock.is_ambiguous
    raise ValueError(f"{mark} is not in {source.name}, which runs from {first} to {last}{hint}")


def stretches(source: Source, starts: Sequence[int], length: int) -> list[NDArray[np.floating]]:
    """Return the stretch from each start, reading no further than needed."""
    pieces: list[list[NDArray[np.floating]]] = [[np.empty(0)] for _ in starts]
    seen = 0
    for values, _, _ in source.chunks:
        for start, own in zip(starts, pieces, strict=True):
            own.append(values[max(start - seen, 0) : max(start + length - seen, 0)].copy())
        seen += len(values)
        if seen >= max(starts) + length:
            break
    for start in starts:
        if not 0 <= start <= seen - length:
            size = f"its {seen:,} samples" if start >= 0 else "its samples"
            raise ValueError(
                f"{source.name}: {length} samples from {start} do not lie within {size}"
            )
    pairs = zip(starts, pieces, strict=True)
    return [stretch(np.concatenate(own), 0, length, start) for start, own in pairs]
