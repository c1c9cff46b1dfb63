"""Splitting a long table into *groups*: the rows that share a label, such as a turbine's name."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from elb.files.account import Account
from elb.files.chunk import Chunk
from elb.files.timeline.order import StepWatch
from elb.support.arrays import Integers
from elb.support.saving import Resumable, State

MOST_GROUPS = 1000  # each has its own recent samples, so their number bounds the memory


class GroupChunk(NamedTuple):
    label: str | None  # None if the table is not split
    rows: Integers  # where the group's rows lie in the table's chunk
    chunk: Chunk


class GroupSplitter(Resumable):
    def __init__(self, account: Account) -> None:
        self._account = account
        self._watches: dict[str, StepWatch] = {}

    def _note(self, label: str, text: str) -> None:
        self._account.count("warnings about the times of groups", f"in group {label!r}, {text}")

    def _watch_of(self, label: str) -> StepWatch:
        if label not in self._watches:
            if len(self._watches) == MOST_GROUPS:
                option = self._account.options.spelt("by", self._account.options.by)
                raise ValueError(
                    f"{self._account.file}: {option} gives more than the limit of "
                    f"{MOST_GROUPS:,} groups; does that column name the series?"
                )
            self._watches[label] = StepWatch(self._account, partial(self._note, label))
        return self._watches[label]

    def split(self, chunk: Chunk) -> Iterator[GroupChunk]:
        if chunk.groups is None:
            yield GroupChunk(None, np.arange(len(chunk.values)), chunk)
            return
        encoded = chunk.groups.dictionary_encode()
        numbers = encoded.indices.to_numpy()
        stops = np.cumsum(np.bincount(numbers))
        rows_of_each = np.split(numbers.argsort(kind="stable"), stops)
        for label, rows in zip(encoded.dictionary.to_pylist(), rows_of_each, strict=False):
            times = None if chunk.times is None else chunk.times.take(rows)
            self._watch_of(label).check(times)
            columns = [column.take(rows) for column in chunk.columns]
            yield GroupChunk(label, rows, Chunk(columns, times, chunk.done))

    @property
    def labels(self) -> list[str]:
        """In the order of their first rows."""
        return list(self._watches)

    def state(self) -> State:
        return {label: watch.state() for label, watch in self._watches.items()}

    def restore(self, state: State) -> None:
        for label, own_state in state.items():
            self._watch_of(label).restore(own_state)

    def finish(self) -> None:
        for watch in self._watches.values():
            watch.finish()
        self._account.note_totals()
