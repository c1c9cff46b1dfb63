"""Searching channels that share their times: those of one file, or of one group in it."""

from argparse import Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from elb.files.chunk import Chunk
from elb.files.source import Source
from elb.matching.live.engine import LiveEngine
from elb.matching.live.pattern_set import PatternSet
from elb.matching.live.ranking import LiveRanking
from elb.matching.matches import Matches
from elb.matching.overlap import KeptMatches
from elb.pattern import Pattern
from elb.pipeline.output import EventRows, MatchWriter, explain_miss
from elb.pipeline.rates import RateFitter
from elb.pipeline.recent_column import RecentColumn
from elb.pipeline.tally import Tally
from elb.pipeline.watch_list import NamedPattern, WatchList
from elb.support.arrays import Integers
from elb.support.wording import printable
from elb.times.arrow_text import texts

if TYPE_CHECKING:
    from elb.pipeline.picture import MatchPicture

# Until a plain scan has taken this long, `auto` would not repay loading it, let alone compiling.
_SCANNING_SECONDS = 0.2

Channels = list[tuple[str, list[NamedPattern]]]  # the name and the patterns of each


class MatchJob:
    """What all series of one command share."""

    def __init__(self, arguments: Namespace, watch_list: WatchList) -> None:
        self.arguments = arguments
        self.watch_list = watch_list
        self.writer = MatchWriter([each.pattern for each in watch_list.patterns], arguments.format)
        self.fitter = RateFitter(arguments, watch_list.patterns)
        self.tally = Tally(watch_list.patterns, arguments)
        self.label_keys: list[str] = []  # the columns that tell rows apart
        self.misses: list[str] = []  # what --nearest has to say
        self.picture: MatchPicture | None = None
        self._pattern_sets: dict[frozenset[int], PatternSet] = {}

    def pattern_set(self, patterns: list[Pattern]) -> PatternSet:
        key = frozenset(map(id, patterns))
        if key not in self._pattern_sets:
            self._pattern_sets[key] = PatternSet(patterns, _SCANNING_SECONDS)
        return self._pattern_sets[key]


class SeriesSearch:
    """`labels` has the file and the group. `step` is in seconds, if it is known."""

    def __init__(
        self,
        job: MatchJob,
        source: Source,
        channels: Channels,
        labels: dict[str, str],
        step: float | None,
    ) -> None:
        self._job = job
        arguments = job.arguments
        by_channel = [
            [job.fitter.fitted(each, step, source) for each in own] for _, own in channels
        ]
        patterns = [pattern for own in by_channel for pattern in own]
        self._labels = [
            {**labels, "channel": channel, "pattern": each.name}
            for channel, own in channels
            for each in own
        ]
        self._kinds = np.array(list(map(job.writer.register, self._labels, patterns)))
        self._lengths = np.array([len(pattern) for pattern in patterns])
        self._counts = np.zeros(len(patterns), np.int64)
        self._times = RecentColumn(self._lengths.max() - 1) if source.account.has_times else None
        self.seen = 0

        spacing = job.fitter.spacing(step, source)
        self._engine = None
        self._ranking = None
        if arguments.top is None:
            overlap = arguments.overlap or "all"
            self._engine = LiveEngine(by_channel, overlap, spacing, job.pattern_set(patterns))
        else:
            self._ranking = LiveRanking(by_channel, arguments.top, spacing)
        if arguments.nearest and self._ranking is None:
            self._ranking = LiveRanking(by_channel, 1, None)
        if arguments.plot:
            from elb.pipeline.picture import MatchPicture

            job.picture = MatchPicture(patterns[0], source.account.timing.label)

    def _times_of(self, starts: Integers, ends: Integers) -> tuple[pa.Array, ...]:
        return self._times.at_both_ends(starts, ends) if self._times and len(starts) else ()

    def _rows_of(self, kept: KeptMatches) -> EventRows:
        ends = kept.starts + self._lengths[kept.pairs]
        self._counts += np.bincount(kept.pairs, minlength=len(self._counts))
        if self._job.picture:
            self._job.picture.add_matches(kept.starts)
        times = self._times_of(kept.starts, ends)
        return EventRows(
            self._kinds[kept.pairs], kept.starts, ends, kept.scores, kept.distances, times
        )

    def _keep_undecided(self) -> None:
        """Hold the times and samples of windows that may be written after the next chunk."""
        starts = ends = np.empty(0, np.int64)
        if self._ranking:
            starts, ends = self._ranking.windows_in_question()
        if self._engine:
            waiting = self._engine.rule.waiting_starts
            starts = np.append(starts, waiting[waiting >= 0])
            ends = np.append(ends, (waiting + self._lengths)[waiting >= 0])
        if len(starts) and self._times:
            self._times.keep(np.append(starts, ends - 1))
        if len(starts) and self._job.picture:
            self._job.picture.keep(starts)

    def take(self, chunk: Chunk) -> tuple[EventRows, Integers] | None:
        """Return the events that are now certain, if any, and the sample that settled each."""
        self.seen += len(chunk.values)
        if self._times:
            self._times.add(chunk.times)
        if self._job.picture:
            self._job.picture.add(chunk)
        result = None
        if self._engine:
            kept = self._engine.push_columns(chunk.columns)
            if len(kept.starts):
                result = self._rows_of(kept), kept.certain_at - 1
        if self._ranking and not self._counts.all():
            self._ranking.push_columns(chunk.columns, settled=set(np.flatnonzero(self._counts)))
        self._keep_undecided()
        return result

    def _explain_miss(self, pair: int, nearest: Matches) -> None:
        times = self._times_of(nearest.starts[:1], nearest.ends[:1])
        text = explain_miss(nearest, texts(times[0])[0] if times else "")
        subject = ", ".join(f"{key} {self._labels[pair][key]}" for key in self._job.label_keys)
        self._job.misses.append(f"{printable(subject)}: {text}" if subject else text)

    def finish(self) -> Iterator[EventRows]:
        if self._engine:
            yield self._rows_of(self._engine.finish())
        for pair, best in enumerate(self._ranking.finish() if self._ranking else []):
            if not self._engine:
                pairs = np.full(len(best), pair)
                yield self._rows_of(
                    KeptMatches(pairs, best.starts, best.ends, best.scores, best.distances)
                )
            if self._job.arguments.nearest and not self._counts[pair]:
                self._explain_miss(pair, best)
        for labels, count in zip(self._labels, self._counts.tolist(), strict=True):
            self._job.tally.events[labels["channel"], labels["pattern"]] += count
