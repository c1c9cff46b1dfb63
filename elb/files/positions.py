"""Finding stretches of a file, by position or by time."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from elb.arrays import stretch
from elb.files.source import Source
from elb.times.lookup import Mark, Wording, locate


def as_position(mark: str) -> int | None:
    """An integer is a position. Anything else is a time, as is a number after `@`."""
    return int(mark) if re.fullmatch(r"[+-]?\d+", mark.strip()) else None


def positions_of(source: Source, marks: Sequence[Mark]) -> list[int]:
    """Look times up, in one pass over the whole file."""
    if not source.reading.times:
        raise ValueError(
            f"{source.name} has no time column, so give {marks[0].time!r} as a position"
        )
    plain = [mark._replace(time=mark.time.removeprefix("@").strip()) for mark in marks]
    wording = Wording(source.name, "give --sort", "give --where COLUMN=VALUE")
    return locate((chunk.times for chunk in source.chunks), plain, wording)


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
