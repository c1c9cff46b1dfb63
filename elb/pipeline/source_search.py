"""Searching the chunks of one source. Each event is written as soon as it is certain."""

from collections.abc import Mapping

import numpy as np

from elb.files.account import Account
from elb.files.chunk import Chunk, as_one
from elb.pipeline.grouping import GroupChunk, GroupSplitter
from elb.pipeline.match_job import MatchJob
from elb.pipeline.output import EventRows
from elb.pipeline.series_search import SeriesSearch
from elb.support.arrays import Integers
from elb.support.saving import Resumable, State
from elb.times.step_length import seconds_a_step


class SourceSearch(Resumable):
    """`chosen` has the channels that each of the user's columns stands for."""

    SAVED = ("_splitter", "_early")

    def __init__(
        self, job: MatchJob, account: Account, file: str, chosen: Mapping[str, list[str]]
    ) -> None:
        self._job = job
        self._account = account
        self._file = file
        self.assignments = list(job.pairing.assignments(account, chosen))
        lengths = [len(each.named.pattern) for each in self.assignments]
        self._shortest, self.longest = min(lengths, default=0), max(lengths, default=0)
        self._splitter = GroupSplitter(account)
        self._searches: dict[str | None, SeriesSearch] = {}  # by group
        # A group's first rows wait until they show its step. No match can end among them.
        self._early: dict[str | None, Chunk] = {}

    def _step_of(self, first: Chunk | None) -> float | None:
        timing = self._account.timing
        if timing.rate:
            return 1 / timing.rate
        if self._job.fitter.needs_step and first and first.times is not None:
            return seconds_a_step(first.times, timing.label)
        return None

    def _begin(self, group: str | None, step: float | None) -> SeriesSearch:
        labels = {"file": self._file, "group": group or ""}
        self._searches[group] = SeriesSearch(
            self._job, self._account, self.assignments, labels, step
        )
        self._job.tally.series.add((self._file, group))
        return self._searches[group]

    def _events_of(self, part: GroupChunk) -> tuple[EventRows, Integers] | None:
        """Also return the row of the table's chunk that made each event certain."""
        group, rows, chunk = part
        if group not in self._searches:
            if group in self._early:
                chunk = as_one([self._early.pop(group), chunk])
            if len(chunk.values) < self._shortest:
                self._early[group] = chunk
                return None
            self._begin(group, self._step_of(chunk))
        series = self._searches[group]
        result = series.take(chunk)
        if result is None:
            return None
        events, samples = result
        return events, rows.take(samples - (series.search.seen - len(rows)), mode="clip")

    def take(self, chunk: Chunk) -> None:
        self._job.tally.add(chunk)
        results = [self._events_of(part) for part in self._splitter.split(chunk)]
        found = [result for result in results if result]
        self._write_header()
        if len(found) == 1:
            self._job.writer.write(found[0][0])
        elif found:
            order = np.concatenate([rows for _, rows in found]).argsort(kind="stable")
            self._job.writer.write(EventRows.joined([events for events, _ in found]).take(order))

    def interrupt(self) -> None:
        """Make a gap before the next row of every group."""
        for series in self._searches.values():
            self._job.writer.write(series.interrupt())
        for group, early in self._early.items():
            gaps = [np.full(len(column), np.nan) for column in early.columns]
            self._early[group] = early._replace(columns=gaps)

    def count_waiting(self) -> int:
        """Return how many matches wait for later rows."""
        return sum(len(series.search.rule.waiting_pairs) for series in self._searches.values())

    def _write_header(self) -> None:
        self._job.writer.begin(self._account.has_times, self._job.label_keys)

    def finish(self) -> None:
        self._splitter.finish()
        if not self.assignments:  # the patterns' channels are read in another pass
            return
        groups = [None] if self._account.options.by is None else self._splitter.labels
        last = []
        for group in groups:
            early = self._early.pop(group, None)
            series = self._searches.get(group) or self._begin(group, self._step_of(early))
            result = early and series.take(early)  # a resampled pattern may be shorter
            if result:
                last.append(result[0])
            last.append(series.finish())
        self._write_header()
        for events in last:
            self._job.writer.write(events)

    def state(self) -> State:
        series = {group: search.state() for group, search in self._searches.items()}
        return {**super().state(), "series": series}

    def restore(self, state: State) -> None:
        super().restore(state)
        for group, own_state in state["series"].items():
            self._begin(group, own_state["step"]).restore(own_state)

    def take_over(self, state: State, former: Mapping[int, int], reads_alike: bool) -> None:
        """Go on from the state of a search with other patterns or options, but the same groups.

        `former` maps the number of each assignment that goes on to the one it had before.
        `reads_alike` says that the columns and the options for reading are the same.
        """
        if reads_alike:
            super().restore(state)
        for group, own_state in state["series"].items():
            step = self._step_of(None) or own_state["step"]  # a stated rate comes first
            self._begin(group, step).take_over(own_state, former)
