"""`elb match`."""

import logging
import os
import sys
import time
from argparse import Namespace
from collections.abc import Iterable

import numpy as np

from elb.arrays import Integers
from elb.cli.output import Output, explain_miss
from elb.cli.reading import check_plot, read_options, with_progress
from elb.files.options import Chunk
from elb.files.source import Source, open_source
from elb.matching.live.events import EventFinder, EventRanker, Events, Held, Recent
from elb.pattern import Pattern

log = logging.getLogger(__name__)


class _Picture:
    """Gathers what `--plot` draws, in bounded memory."""

    def __init__(self) -> None:
        from elb.plots import match_plots, outline

        self._plots, self.outline = match_plots, outline.Outline()
        self._windows: list[np.ndarray] = []

    def add(self, starts: Integers, held: Held) -> None:
        self.outline.mark(starts)
        room = self._plots.MOST_WINDOWS - len(self._windows)
        self._windows += [held.window(start).copy() for start in starts[:room].tolist()]

    def save(self, path: str, count: int, pattern: Pattern, name: str) -> None:
        from elb.plots.canvas import save

        save(self._plots.matches_figure(self.outline, self._windows, count, pattern, name), path)


class _Run:
    def __init__(self, pattern: Pattern, source: Source, arguments: Namespace) -> None:
        self._pattern, self._source, self._arguments = pattern, source, arguments
        recent = self._recent = Recent(len(pattern))
        self._finder: EventFinder | EventRanker
        if arguments.top is None:
            overlap = arguments.overlap or "all"
            self._finder = EventFinder(pattern, recent, overlap, arguments.spacing)
        else:
            self._finder = EventRanker(pattern, recent, arguments.top, arguments.spacing)
        self._output = Output(pattern, arguments.format)
        self._picture = _Picture() if arguments.plot else None
        self._near = EventRanker(pattern, recent, 1) if arguments.nearest else None
        self._matches = self._gaps = 0
        self._began = time.perf_counter()

    def take(self, chunk: Chunk) -> None:
        self._output.begin(chunk.times is not None)
        self._gaps += len(chunk.values) - int(np.count_nonzero(np.isfinite(chunk.values)))
        if self._picture:
            self._picture.outline.add(chunk.values)
        self._recent.add(chunk.values, chunk.times)
        self._write(self._finder.update())
        if self._near and not self._matches:
            self._near.update()

    def _write(self, batches: Iterable[Events]) -> None:
        for events in batches:
            self._output.write(events.found, events.times)
            self._matches += len(events.found)
            if self._picture:
                self._picture.add(events.found.starts, self._finder.held)
        sys.stdout.flush()

    def finish(self) -> None:
        self._output.begin(has_times=False)
        self._write(self._finder.finish())
        seen, count = self._recent.seen, self._matches
        found = f"{count:,} match{'es' * (count != 1)}"
        if self._arguments.top:
            found = f"the {count:,} best peak{'s' * (count != 1)}"
        summary = f"{found} in {seen:,} samples of {self._source.column}"
        if self._gaps:
            summary += f", {self._gaps:,} of them gaps"
        summary += f" ({time.perf_counter() - self._began:.2f} s)"
        if seen < len(self._pattern):
            summary += f"; the pattern alone has {len(self._pattern):,}"
        elif not (count or self._near or self._arguments.top):
            summary += "; --nearest shows what came closest"
        log.info("%s", summary)
        if self._near and not count:
            print(explain_miss(next(self._near.finish(), None), self._pattern), file=sys.stderr)
        if self._picture:
            name = f"{self._source.column} in {os.path.basename(self._source.name)}"
            self._picture.save(self._arguments.plot, count, self._pattern, name)


def run(arguments: Namespace) -> None:
    if arguments.top is not None and arguments.overlap not in (None, "peaks"):
        raise ValueError(f"--top ranks peaks, so it does not go with --overlap {arguments.overlap}")
    pattern = Pattern.load(arguments.pattern)
    check_plot(arguments.plot, arguments.pattern, arguments.data)
    with open_source(arguments.data, read_options(arguments, patience=len(pattern))) as source:
        matching = _Run(pattern, source, arguments)
        try:
            for chunk in with_progress(source):
                matching.take(chunk)
        except KeyboardInterrupt:
            if source.live:  # Ctrl-C is how a live run ends, so its last event and picture count
                matching.finish()
            raise
        matching.finish()
