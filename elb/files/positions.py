"""Finding stretches of a file, by position or by time, and the step between its samples."""

import itertools
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from elb.files.source import Source
from elb.support.arrays import Series, stretch
from elb.times.lookup import Phrases, WantedTime, locate
from elb.times.step_length import seconds_a_step
from elb.times.steps import STEPS_TO_LEARN_FROM

_LIVE_ROWS = 20  # that show a pipe's step well enough


def as_position(mark: str) -> int | None:
    """An integer is a position. Anything else is a time, as is a number after `@`."""
    return int(mark) if re.fullmatch(r"[+-]?\d+", mark.strip()) else None


def positions_of(source: Source, wanted: Sequence[WantedTime]) -> list[int]:
    """Look times up, in one pass over the whole file."""
    if not source.account.has_times:
        raise ValueError(
            f"{source.name} has no time column, so give {wanted[0].time!r} as a position"
        )
    plain = [each._replace(time=str(each.time).removeprefix("@").strip()) for each in wanted]
    phrases = Phrases(source.name, "give --sort", "give --where COLUMN=VALUE")
    return locate((chunk.times for chunk in source.chunks), plain, phrases)


def stretches(source: Source, starts: Sequence[int], length: int) -> list[Series]:
    """Return the stretch from each start, reading no further than needed."""
    pieces_of_each: list[list[Series]] = [[np.empty(0)] for _ in starts]
    seen = 0
    for chunk in source.chunks:
        for start, pieces in zip(starts, pieces_of_each, strict=True):
            first = max(start - seen, 0)
            stop = max(start + length - seen, 0)
            pieces.append(chunk.values[first:stop].copy())
        seen += len(chunk.values)
        if seen >= max(starts) + length:
            break
    for start in starts:
        if not 0 <= start <= seen - length:
            size = f"its {seen:,} samples" if start >= 0 else "its samples"
            raise ValueError(
                f"{source.name}: {length} samples from {start} do not lie within {size}"
            )
    return [
        stretch(np.concatenate(pieces), 0, length, offset=start)
        for start, pieces in zip(starts, pieces_of_each, strict=True)
    ]


def with_step_known(source: Source, patience: int = _LIVE_ROWS) -> tuple[Source, float | None]:
    """Look ahead for the seconds a step. Return a source that still gives every chunk.

    A pipe is held for `patience` samples at most.
    """
    account = source.account
    if account.timing.rate:
        return source, 1 / account.timing.rate
    if not account.has_times:
        return source, None
    enough = min(patience, STEPS_TO_LEARN_FROM) if source.live else STEPS_TO_LEARN_FROM
    seen = []
    count = 0
    for chunk in source.chunks:
        seen.append(chunk)
        count += len(chunk.values)
        if count >= enough:
            break
    times = [chunk.times for chunk in seen if len(chunk.values)]
    step = seconds_a_step(pa.concat_arrays(times), account.timing.label) if times else None
    return source._replace(chunks=itertools.chain(seen, source.chunks)), step
