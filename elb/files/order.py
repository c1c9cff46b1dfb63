"""The order of a file's rows in time: watching it, and sorting them."""

from typing import Any

import numpy as np
import pyarrow as pa

from elb.files.options import Chunk, Chunks, Reading
from elb.times.clock import NUMBERS, Clock, texts

_JUMP = 1.5  # times the usual step
_STEPS_TO_LEARN = 5
_ROWS = 2**18


class StepWatch:
    """Notes, once for each, when timestamps jump or run backwards."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self.clock = reading, Clock()
        self._held: Any = None  # the latest timestamps; all of them until the step is known
        self.step: float | None = None  # negative if the file runs newest first
        self.kind = NUMBERS
        self._seen, self._readable = 0, True
        self.counts = {"jump": 0, "run backwards": 0, "repeat": 0}

    def check(self, times: Any, final: bool = False) -> None:
        if times is None or not self._readable:
            return
        self._seen += len(times)
        times = times if self._held is None else pa.concat_arrays([self._held, times])
        places = np.flatnonzero(times.is_valid()) if times.null_count else None
        known = times.drop_null() if times.null_count else times
        if len(known) < 2 or (self.step is None and len(known) <= _STEPS_TO_LEARN and not final):
            self._held = times[-2 * _STEPS_TO_LEARN :]
            return
        try:
            moments = self.clock.read(known)
        except ValueError as error:
            self._readable = False
            self._reading.note(f"the timestamps are not checked for jumps: {error}")
            return
        steps, self.kind, self._held = np.diff(moments.instants), moments.kind, times[-1:]
        steps = steps if places is None else steps / np.diff(places)
        if self.step is None and (moving := steps[:10_000][steps[:10_000] != 0]).size:
            self._learn(moving)
        forwards = -steps if self.step and self.step < 0 else steps
        self.counts["repeat"] += int(np.count_nonzero(steps == 0))
        for kind, odd in (
            ("jump", forwards > _JUMP * abs(self.step or np.inf)),
            ("run backwards", forwards < 0),
        ):
            count = int(np.count_nonzero(odd))
            if count and not self.counts[kind]:
                at = int(odd.argmax())
                sample = self._seen - len(times) + (at + 1 if places is None else places[at + 1])
                self._note(kind, texts(known[at : at + 2]), sample)
            self.counts[kind] += count

    def _learn(self, moving: Any) -> None:
        backwards = 2 * np.count_nonzero(moving < 0) > len(moving)
        self.step = float(np.median(moving[(moving < 0) == backwards]))
        if backwards:
            self._reading.note(
                "its timestamps run backwards, newest first, and so does every window; give --sort"
            )

    def _note(self, kind: str, stamps: list[str], sample: int) -> None:
        advice = "windows count samples, not time"
        if kind != "jump":
            kind = kind if (self.step or 0) > 0 else "turn round"
            advice = "if rows are out of order, give --sort"
            if self._reading.series_advice:
                advice += (
                    f"; if another series begins there, take one with {self._reading.series_advice}"
                )
        self._reading.note(
            f"timestamps {kind} from {' to '.join(stamps)} at sample {sample}; {advice}"
        )

    def finish(self) -> None:
        if self._held is not None and len(self._held) > 1:
            self.check(self._held[:0], final=True)
        for kind in ("jump", "run backwards"):
            if self.counts[kind] > 1:
                self._reading.note(f"timestamps {kind} {self.counts[kind]} times in all")

    def over(self, chunks: Chunks) -> Chunks:
        for chunk in chunks:
            self.check(chunk.times)
            yield chunk
        self.finish()


def in_order(chunks: Chunks, reading: Reading) -> Chunks:
    """Yield the rows from the oldest to the newest. All of them are held in memory."""
    whole = list(chunks)
    if not (values := np.concatenate([np.empty(0), *(chunk.values for chunk in whole)])).size:
        return
    times = pa.concat_arrays([chunk.times for chunk in whole])
    try:
        if times.null_count:
            raise ValueError(f"sample {np.argmin(times.is_valid())} has no time")
        instants = Clock().read(times).instants
    except ValueError as error:
        raise ValueError(f"{reading.file} cannot be sorted: {error}") from None
    # Rows that share a time are newest first too, if the file is.
    rows = np.arange(len(values))[:: -1 if np.sign(np.diff(instants)).sum() < 0 else 1]
    rows = rows[instants[rows].argsort(kind="stable")]
    for first in range(0, len(rows), _ROWS):
        some = rows[first : first + _ROWS]
        yield Chunk(values[some], times.take(some), (first + len(some)) / len(rows))
