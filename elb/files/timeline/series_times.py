"""The last step in reading a series: giving its rows their times, and checking those."""

import math

from elb.files.account import Account, Timing
from elb.files.chunk import Chunk, Chunks
from elb.files.timeline.even_times import even_times
from elb.files.timeline.order import StepWatch
from elb.support.saving import Resumable


class SeriesTimes(Resumable):
    """If the file has no times of its own, they come from the user's rate."""

    SAVED = ("watch", "_given_rate", "rows")

    def __init__(self, account: Account) -> None:
        self.watch = StepWatch(account)
        self._account = account
        self.rows = 0
        rate, spelt = account.options.rate, account.options.spelt
        self._given_rate = None if account.has_times else rate
        if self._given_rate:
            account.timing = Timing.at_rate(self._given_rate, account.timing.start)
        elif rate and not math.isclose(rate, account.timing.rate or 0):
            account.note_once(
                f"it has its own times, so {spelt('rate')} is not used; "
                f"to replace them, also give {spelt('time_column', 'none')}"
            )

    def take(self, chunk: Chunk) -> Chunk:
        first = self.rows
        self.rows += len(chunk.values)
        if self._given_rate:
            times = even_times(first, self.rows, self._given_rate, self._account.timing.start)
            chunk = chunk._replace(times=times)
        if chunk.groups is None:  # or else each group has its own times, and its own watch
            self.watch.check(chunk.times, joint=chunk.joint)
        return chunk

    def over(self, chunks: Chunks) -> Chunks:
        yield from map(self.take, chunks)
        self.watch.finish()
