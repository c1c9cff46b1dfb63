"""Searching one file, several that are joined, or a pipe. Each event is written once certain."""

import sys
from collections.abc import Mapping

import numpy as np

from elb.cli.inputs import with_progress
from elb.files.chunk import Chunk, as_one, gathered, rows_a_chunk
from elb.files.source import Source
from elb.pipeline.grouping import GroupChunk, GroupSplitter
from elb.pipeline.output import EventRows
from elb.pipeline.series_search import MatchJob, SeriesSearch
from elb.support.arrays import Integers
from elb.times.step_length import seconds_a_step

_GATHERED_ROWS = 2**17


class SourceSearch:
    """`chosen` has the channels that each of the user's columns stands for."""

    def __init__(
        self, job: MatchJob, source: Source, file: str, chosen: Mapping[str, list[str]]
    ) -> None:
        self._job = job
        self._source = source
        self._file = file
        names = source.account.value_names
        self._channels = [(name, job.watch_list.for_channel(name, chosen)) for name in names]
        self._shortest = min(len(each.pattern) for _, own in self._channels for each in own)
        self._splitter = GroupSplitter(source.account)
        self._searches: dict[str | None, SeriesSearch] = {}  # by group
        # A group's first rows wait until they show its step. No match can end among them.
        self._early: dict[str | None, Chunk] = {}

    def _begin(self, group: str | None, first: Chunk | None) -> None:
        account = self._source.account
        step = 1 / account.timing.rate if account.timing.rate else None
        if step is None and self._job.fitter.needs_step and first and first.times is not None:
            step = seconds_a_step(first.times, account.timing.label)
        labels = {"file": self._file, "group": group or ""}
        self._searches[group] = SeriesSearch(self._job, self._source, self._channels, labels, step)
        self._job.tally.series.add((self._file, group))

    def _events_of(self, part: GroupChunk) -> tuple[EventRows, Integers] | None:
        """Also return the row of the table's chunk that made each event certain."""
        group, rows, chunk = part
        if group not in self._searches:
            if group in self._early:
                chunk = as_one([self._early.pop(group), chunk])
            if len(chunk.values) < self._shortest:
                self._early[group] = chunk
                return None
            self._begin(group, chunk)
        search = self._searches[group]
        result = search.take(chunk)
        if result is None:
            return None
        events, samples = result
        return events, rows.take(samples - (search.seen - len(rows)), mode="clip")

    def _take(self, chunk: Chunk) -> None:
        self._job.tally.add(chunk)
        results = [self._events_of(part) for part in self._splitter.split(chunk)]
        found = [result for result in results if result]
        self._write_header()
        if len(found) == 1:
            self._job.writer.write(found[0][0])
        elif found:
            order = np.concatenate([rows for _, rows in found]).argsort(kind="stable")
            self._job.writer.write(EventRows.joined([events for events, _ in found]).take(order))
        sys.stdout.flush()

    def _write_header(self) -> None:
        self._job.writer.begin(self._source.account.has_times, self._job.label_keys)

    def _finish(self) -> None:
        self._splitter.finish()
        if not self._searches and not self._early and not self._source.account.options.by:
            self._begin(None, None)
        for group, chunk in self._early.items():
            self._begin(group, chunk)
            result = self._searches[group].take(chunk)  # a resampled pattern may be shorter
            if result:
                self._job.writer.write(result[0])
        self._write_header()
        for search in self._searches.values():
            for events in search.finish():
                self._job.writer.write(events)
        sys.stdout.flush()

    def run(self) -> None:
        # Every chunk costs a call for each pair, and a wide file has few rows in a chunk.
        width = len(self._channels)
        rows = 1 if self._source.live or width == 1 else rows_a_chunk(width, _GATHERED_ROWS)
        try:
            for chunk in gathered(with_progress(self._source), rows):
                self._take(chunk)
        except KeyboardInterrupt:
            if self._source.live:  # Ctrl-C is how a live run ends, so its last events count
                self._finish()
            raise
        self._finish()
