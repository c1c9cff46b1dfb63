"""Searching channels that share their times: those of one file, or of one group in it."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pyarrow as pa

from elb.files.account import Account
from elb.files.chunk import Chunk
from elb.files.timeline.outages import OutageFinder
from elb.matching.matches import KeptMatches, Matches
from elb.matching.running import Pair, RunningSearch
from elb.pipeline.match_job import MatchJob
from elb.pipeline.output import EventRows, explain_miss
from elb.pipeline.pairing import Assignment
from elb.pipeline.rates import needed_step
from elb.pipeline.recent_column import RecentColumn
from elb.support.arrays import Integers
from elb.support.saving import Resumable, State
from elb.support.wording import printable
from elb.times.arrow_text import texts


def _pushed(search: RunningSearch, chunk: Chunk, after_outages: list[int]) -> KeptMatches:
    """Push a chunk, with a gap before each of some rows."""
    if not after_outages:
        return search.push(chunk.columns)
    found = []
    for piece, (first, stop) in enumerate(pairwise([0, *after_outages, len(chunk.values)])):
        if piece:
            found.append(search.interrupt())
        found.append(search.push([column[first:stop] for column in chunk.columns]))
    return KeptMatches.joined(found)


class SeriesSearch(Resumable):
    """Gives a running search its rows, and gives the events their labels and their times.

    `labels` has the file and the group. `step` is in seconds, if it is known.
    """

    SAVED = ("step", "search", "_nearest", "_times", "_outages", "_counts", "_earliest")

    def __init__(
        self,
        job: MatchJob,
        account: Account,
        assignments: list[Assignment],
        labels: dict[str, str],
        step: float | None,
    ) -> None:
        self.step = step
        self._job = job
        options = job.options
        if job.is_for_sound:
            job.writer.step = needed_step(step, f"--format {options.format}", account)
        pairs = [
            Pair(job.fitter.fitted(each.named, step, account), each.columns) for each in assignments
        ]
        patterns = [pair.pattern for pair in pairs]
        self._labels = [
            {**labels, "channel": each.channel, "pattern": each.named.name} for each in assignments
        ]
        self._kinds = np.array(list(map(job.writer.register, self._labels, patterns)))
        self._counts = np.zeros(len(patterns), np.int64)
        # The first start that each pair may report. It is above 0 for a pair that joined later.
        self._earliest = np.zeros(len(patterns), np.int64)
        self._history = max(pattern.window_length * pattern.stride for pattern in patterns) - 1
        self._times = RecentColumn(self._history) if account.has_times else None
        max_step = account.options.max_step
        self._outages = None if max_step is None else OutageFinder(account, max_step)

        spacing = job.fitter.spacing(step, account)
        width = len(account.choice.values)
        shared = job.pattern_set(patterns)
        self.search = RunningSearch(
            pairs, options.overlap, spacing, width=width, top=options.top, shared=shared
        )
        self._nearest = None  # which looks for each pair's best window, until that has a match
        if options.explains_misses and options.top is None:
            self._nearest = RunningSearch(pairs, "peaks", width=width, top=1)
        if options.draws:
            from elb.pipeline.picture import MatchPicture

            job.picture = MatchPicture(pairs[0], account.timing.label)

    def _times_of(self, starts: Integers, ends: Integers) -> tuple[pa.Array, ...]:
        return self._times.at_both_ends(starts, ends) if self._times and len(starts) else ()

    def _without_early_starts(self, kept: KeptMatches) -> KeptMatches:
        """Leave out the windows that began before their pair was taken up."""
        if len(kept.starts) == 0 or not self._earliest.any():
            return kept
        return kept.rows(kept.starts >= self._earliest[kept.pairs])

    def _rows_of(self, kept: KeptMatches) -> EventRows:
        ends = kept.starts + self.search.lengths[kept.pairs]
        self._counts += np.bincount(kept.pairs, minlength=len(self._counts))
        if self._job.picture:
            self._job.picture.add_matches(kept.starts)
        times = self._times_of(kept.starts, ends)
        return EventRows(
            self._kinds[kept.pairs], kept.starts, ends, kept.scores, kept.distances, times
        )

    def _keep_undecided(self) -> None:
        """Hold the times and samples of windows that may be written after the next chunk."""
        if not (self._nearest or self.search.has_windows_in_question):
            return
        windows = [each.windows_in_question() for each in (self.search, self._nearest) if each]
        starts, ends = np.concatenate(windows, axis=1)
        if len(starts) and self._times:
            self._times.keep(np.append(starts, ends - 1))
        if len(starts) and self._job.picture:
            self._job.picture.keep(starts)

    def take(self, chunk: Chunk) -> tuple[EventRows, Integers] | None:
        """Return the events that are now certain, if any, and the sample that settled each."""
        if self._times:
            self._times.add(chunk.times)
        if self._job.picture:
            self._job.picture.add(chunk)
        outages = self._outages.rows_after_outages(chunk.times) if self._outages else []
        kept = self._without_early_starts(_pushed(self.search, chunk, outages))
        result = (self._rows_of(kept), kept.certain_at - 1) if len(kept.starts) else None
        if self._nearest:
            for pair in np.unique(kept.pairs):
                self._nearest.stop_ranking(pair)
            _pushed(self._nearest, chunk, outages)
        self._keep_undecided()
        return result

    def interrupt(self) -> EventRows:
        """Make a gap before the next row, and return the events that this makes certain."""
        return self._rows_of(self._without_early_starts(self.search.interrupt()))

    def _explain_miss(self, pair: int, best: KeptMatches) -> None:
        own = best.rows(best.pairs == pair)
        pattern = self.search.patterns[pair]
        nearest = Matches(own.starts, own.distances[:, : len(pattern.thresholds)], 0.0, pattern)
        times = self._times_of(nearest.starts, nearest.ends)
        text = explain_miss(nearest, texts(times[0])[0] if times else "")
        subject = ", ".join(f"{key} {self._labels[pair][key]}" for key in self._job.label_keys)
        self._job.misses.append(f"{printable(subject)}: {text}" if subject else text)

    def finish(self) -> EventRows:
        last = self._without_early_starts(self.search.finish())
        rows = self._rows_of(last)
        if self._job.options.explains_misses:
            best = self._nearest.finish() if self._nearest else last
            for pair in np.flatnonzero(self._counts == 0).tolist():
                self._explain_miss(pair, best)
        for labels, count in zip(self._labels, self._counts.tolist(), strict=True):
            self._job.tally.events[labels["channel"], labels["pattern"]] += count
        return rows

    def take_over(self, state: State, former: Mapping[int, int]) -> None:
        """Go on from the state of a search with other patterns or options, as `RunningSearch` does.

        The pairs that are not in `former` start afresh at the next row.
        """
        self.search.take_over(state["search"], former)
        self._earliest[:] = self.search.seen
        for pair, former_pair in former.items():
            self._earliest[pair] = state["earliest"][former_pair]
        if self._times is None:
            return
        if not former:
            self._times = RecentColumn(self._history, first=self.search.seen)
            return
        self._times.restore(state["times"])
        recent_times = state["times"]["recent"]
        if self._outages and state["outages"]:
            self._outages.restore(state["outages"])
        elif self._outages and recent_times is not None:
            # --max-step is new, and must measure its first step from the last row.
            self._outages.rows_after_outages(recent_times[-1:])
