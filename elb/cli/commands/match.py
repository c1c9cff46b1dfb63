"""`elb match`."""

import logging
import sys
import time
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from elb.arrays import Integers, Series
from elb.cli import rates
from elb.cli.inputs import read_options, with_progress
from elb.cli.output import MatchWriter, explain_miss
from elb.cli.output_paths import check_plot
from elb.files.chunk import Chunk
from elb.files.positions import with_step_known
from elb.files.source import Source, open_source
from elb.matching.live.events import EventFinder, EventRanker
from elb.matching.live.recent import HeldMatches, RecentSamples, TimedMatches
from elb.pattern import Pattern
from elb.wording import counted

log = logging.getLogger(__name__)


class _MatchPicture:
    """Gathers what `--plot` draws, in bounded memory. Only this imports matplotlib."""

    def __init__(self, time_label: str) -> None:
        from elb.plots.match_plots import MOST_WINDOWS
        from elb.plots.outline import Outline

        self.outline = Outline(time_label)
        self._most_windows = MOST_WINDOWS
        self._windows: list[Series] = []

    def add_matches(self, starts: Integers, held: HeldMatches) -> None:
        self.outline.mark(starts)
        room = self._most_windows - len(self._windows)
        self._windows += [held.window(start).copy() for start in starts[:room].tolist()]

    def save(self, path: str, count: int, pattern: Pattern, title: str) -> None:
        from elb.plots import canvas, match_plots

        figure = match_plots.matches_figure(self.outline, self._windows, count, pattern, title)
        canvas.save(figure, path)


class _MatchRun:
    """Takes the chunks of one source, and writes each match as soon as it is certain."""

    def __init__(self, pattern: Pattern, source: Source, arguments: Namespace) -> None:
        self._pattern = pattern
        self._source = source
        self._arguments = arguments
        self._recent = RecentSamples(len(pattern))
        self._finder: EventFinder | EventRanker
        if arguments.top is None:
            overlap = arguments.overlap or "all"
            self._finder = EventFinder(pattern, self._recent, overlap, arguments.spacing)
        else:
            self._finder = EventRanker(pattern, self._recent, arguments.top, arguments.spacing)
        self._nearest = EventRanker(pattern, self._recent, 1) if arguments.nearest else None
        self._writer = MatchWriter(pattern, arguments.format)
        self._picture = _MatchPicture(source.account.time_label) if arguments.plot else None
        self._matches = 0
        self._gaps = 0
        self._began = time.perf_counter()

    def take(self, chunk: Chunk) -> None:
        self._writer.begin(has_times=chunk.times is not None)
        self._gaps += len(chunk.values) - int(np.count_nonzero(np.isfinite(chunk.values)))
        if self._picture:
            self._picture.outline.add(chunk.values, chunk.times)
        self._recent.add(chunk.values, chunk.times)
        self._write(self._finder.update())
        if self._nearest and not self._matches:
            self._nearest.update()

    def finish(self) -> None:
        self._writer.begin(has_times=False)
        self._write(self._finder.finish())
        log.info("%s", self._summary())
        if self._nearest and not self._matches:
            nearest = next(self._nearest.finish(), None)
            print(explain_miss(nearest, self._pattern), file=sys.stderr)
        if self._picture:
            path = self._arguments.plot
            self._picture.save(path, self._matches, self._pattern, self._source.title)

    def _write(self, batches: Iterable[TimedMatches]) -> None:
        for batch in batches:
            self._writer.write(batch.found, batch.times)
            self._matches += len(batch.found)
            if self._picture:
                self._picture.add_matches(batch.found.starts, self._finder.held)
        sys.stdout.flush()

    def _summary(self) -> str:
        if self._arguments.top:
            summary = f"the {counted(self._matches, 'best peak')}"
        else:
            summary = counted(self._matches, "match", "matches")
        summary += f" in {self._recent.seen:,} samples of {self._source.column}"
        if self._gaps:
            summary += f", {self._gaps:,} of them gaps"
        summary += f" ({time.perf_counter() - self._began:.2f} s)"
        if self._recent.seen < len(self._pattern):
            summary += f"; the pattern alone has {len(self._pattern):,}"
        elif not (self._matches or self._nearest or self._arguments.top):
            summary += "; --nearest shows what came closest"
        return summary


def run(arguments: Namespace) -> None:
    if arguments.top is not None and arguments.overlap not in (None, "peaks"):
        raise ValueError(f"--top ranks peaks, so it does not go with --overlap {arguments.overlap}")
    pattern = Pattern.load(arguments.pattern)
    check_plot(arguments.plot, arguments.pattern, arguments.data)
    options = replace(read_options(arguments), patience=len(pattern))
    with open_source(arguments.data, options) as source:
        step = None
        if pattern.step or arguments.resample or isinstance(arguments.spacing, str):
            source, step = with_step_known(source, len(pattern))
        if arguments.resample:
            pattern = rates.resampled_for(pattern, arguments.pattern, step, source)
        else:
            rates.warn_if_rates_differ(pattern, arguments.pattern, step)
        if arguments.spacing is not None:
            arguments.spacing = rates.as_samples("--spacing", arguments.spacing, step, source)
        matching = _MatchRun(pattern, source, arguments)
        try:
            for chunk in with_progress(source):
                matching.take(chunk)
        except KeyboardInterrupt:
            if source.live:  # Ctrl-C is how a live run ends, so its last event and picture count
                matching.finish()
            raise
        matching.finish()
