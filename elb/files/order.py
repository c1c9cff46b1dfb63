"""The order of a file's rows in time: watching it, and sorting them."""

import numpy as np
import pyarrow as pa

from elb.arrays import Integers, Numbers
from elb.files.account import Account
from elb.files.chunk import Chunk, Chunks
from elb.times.arrow_text import texts
from elb.times.time_parser import NUMBERS, TimeParser

# What timestamps can do wrong, in the words that messages use.
JUMP, BACKWARDS, REPEAT = "jump", "run backwards", "repeat"

_LONGEST_STEP = 1.5  # times the usual step; a longer one is a jump
_FEWEST_STEPS_TO_LEARN = 5
_MOST_STEPS_TO_LEARN = 10_000
_ROWS = 2**18  # in a sorted chunk


class StepWatch:
    """Learns the usual step between timestamps, and notes when they jump or run backwards."""

    def __init__(self, account: Account) -> None:
        self.parser = TimeParser()
        self.kind = NUMBERS
        self.step: float | None = None  # negative if the file runs newest first
        self.counts = {JUMP: 0, BACKWARDS: 0, REPEAT: 0}
        self._account = account
        self._held: pa.Array | None = None  # the latest timestamps, which the next ones follow
        self._seen = 0
        self._is_readable = True

    def over(self, chunks: Chunks) -> Chunks:
        for chunk in chunks:
            self.check(chunk.times)
            yield chunk
        self.finish()

    def check(self, times: pa.Array | None, final: bool = False) -> None:
        if times is None or not self._is_readable:
            return
        self._seen += len(times)
        if self._held is not None:
            times = pa.concat_arrays([self._held, times])
        known = times.drop_null() if times.null_count else times
        waits_to_learn = self.step is None and len(known) <= _FEWEST_STEPS_TO_LEARN and not final
        if len(known) < 2 or waits_to_learn:
            self._held = times[-2 * _FEWEST_STEPS_TO_LEARN :]
            return
        try:
            parsed = self.parser.parse(known)
        except ValueError as error:
            self._is_readable = False
            self._account.note(f"the timestamps are not checked for jumps: {error}")
            return
        self.kind = parsed.kind
        self._held = times[-1:]

        steps = np.diff(parsed.instants)
        rows: Integers | range = range(len(times))
        if times.null_count:
            rows = np.flatnonzero(times.is_valid())
            steps = steps / np.diff(rows)
        if self.step is None:
            self._learn_step(steps[:_MOST_STEPS_TO_LEARN])

        forwards = -steps if self._is_newest_first else steps
        longest = _LONGEST_STEP * abs(self.step or np.inf)
        self.counts[REPEAT] += int(np.count_nonzero(steps == 0))
        for fault, is_faulty in ((JUMP, forwards > longest), (BACKWARDS, forwards < 0)):
            if is_faulty.any() and not self.counts[fault]:
                first = int(is_faulty.argmax())
                sample = self._seen - len(times) + rows[first + 1]
                self._note_first(fault, texts(known[first : first + 2]), sample)
            self.counts[fault] += int(np.count_nonzero(is_faulty))

    def finish(self) -> None:
        if self._held is not None and len(self._held) > 1:
            self.check(self._held[:0], final=True)
        for fault in (JUMP, BACKWARDS):
            if self.counts[fault] > 1:
                self._account.note(f"timestamps {fault} {self.counts[fault]} times in all")

    @property
    def _is_newest_first(self) -> bool:
        return self.step is not None and self.step < 0

    def _learn_step(self, steps: Numbers) -> None:
        moving = steps[steps != 0]
        if len(moving) == 0:
            return
        mostly_backwards = 2 * np.count_nonzero(moving < 0) > len(moving)
        self.step = float(np.median(moving[(moving < 0) == mostly_backwards]))
        if mostly_backwards:
            self._account.note(
                "its timestamps run backwards, newest first, and so does every window; give --sort"
            )

    def _note_first(self, fault: str, stamps: list[str], sample: int) -> None:
        if fault == JUMP:
            verb = fault
            advice = "windows count samples, not time"
        else:
            verb = fault if self.step and self.step > 0 else "turn round"
            advice = "if rows are out of order, give --sort"
            how_to_take_one = self._account.series_advice
            if how_to_take_one:
                advice += f"; if another series begins there, take one with {how_to_take_one}"
        self._account.note(
            f"timestamps {verb} from {stamps[0]} to {stamps[1]} at sample {sample}; {advice}"
        )


def oldest_first(chunks: Chunks, account: Account) -> Chunks:
    """Yield the rows from the oldest to the newest. All of them are held in memory."""
    whole = list(chunks)
    values = np.concatenate([np.empty(0), *(chunk.values for chunk in whole)])
    if len(values) == 0:
        return
    times = pa.concat_arrays([chunk.times for chunk in whole])
    try:
        if times.null_count:
            raise ValueError(f"sample {np.argmin(times.is_valid())} has no time")
        instants = TimeParser().parse(times).instants
    except ValueError as error:
        raise ValueError(f"{account.file} cannot be sorted: {error}") from None

    rows = np.arange(len(values))
    is_newest_first = np.sign(np.diff(instants)).sum() < 0
    if is_newest_first:  # then so are the rows that share a time
        rows = rows[::-1]
    rows = rows[instants[rows].argsort(kind="stable")]
    for first in range(0, len(rows), _ROWS):
        some = rows[first : first + _ROWS]
        yield Chunk(values[some], times.take(some), done=(first + len(some)) / len(rows))
