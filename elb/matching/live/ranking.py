"""The best peaks of streams that arrive in chunks, whether they match or not."""

from collections.abc import Container, Sequence

import numpy as np

from elb.matching.closest import BestPeaks
from elb.matching.matches import Matches
from elb.pattern import Pattern
from elb.support.arrays import Integers, Series


class LiveRanking:
    """Keeps the best `count` of each pair. Channels and pairs are as in `LiveEngine`."""

    def __init__(
        self, channels: Sequence[Sequence[Pattern]], count: int, spacing: int | None
    ) -> None:
        self._pairs = [
            (channel, len(pattern), BestPeaks(pattern, count, spacing))
            for channel, patterns in enumerate(channels)
            for pattern in patterns
        ]
        self._kept = max(length for _, length, _ in self._pairs) - 1
        self._held: list[Series] = [np.empty(0) for _ in channels]
        self._seen = 0

    def push_columns(self, columns: Sequence[Series], settled: Container[int] = ()) -> None:
        """The pairs that are `settled` no longer need ranking."""
        held = len(self._held[0])
        stretches = [np.concatenate(each) for each in zip(self._held, columns, strict=True)]
        for pair, (channel, length, best) in enumerate(self._pairs):
            first = max(held - length + 1, 0)
            if pair not in settled:
                best.update(stretches[channel][first:], self._seen - held + first)
        self._held = [each[max(len(each) - self._kept, 0) :].copy() for each in stretches]
        self._seen += len(columns[0])

    def windows_in_question(self) -> tuple[Integers, Integers]:
        """Return the starts and the ends of those that may yet be among the result."""
        starts = [best.starts_in_question for _, _, best in self._pairs]
        ends = [own + length for own, (_, length, _) in zip(starts, self._pairs, strict=True)]
        return np.concatenate(starts), np.concatenate(ends)

    def finish(self) -> list[Matches]:
        """Return each pair's peaks, best first."""
        return [best.finish() for _, _, best in self._pairs]
