"""`elb find`."""

import logging
import os
import sys
import tempfile
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from elb.arrays import OnDisk, evenly_spread
from elb.cli import reading
from elb.cli.output import Output
from elb.learning.finding import Finds, find
from elb.matching.live.events import Recent
from elb.matching.matches import select
from elb.times.clock import texts

log = logging.getLogger(__name__)


@contextmanager
def _spooled(opened: reading.Opener) -> Iterator[tuple[OnDisk, str, bool]]:
    """Parse the column once, into a scratch file. Also yield its name, and whether it has times."""
    with tempfile.TemporaryFile() as file:
        series = OnDisk(file)
        with opened() as source:
            for chunk in reading.with_progress(source, "reading"):
                series.append(chunk.values)
        has_times = bool(source.reading.times)
        yield series, f"{source.column} in {os.path.basename(source.name)}", has_times


def _search(series: OnDisk, opened: reading.Opener, arguments: Namespace) -> Finds:
    marks = reading.positions_in(opened, [*arguments.example, *arguments.unlike])
    examples, unlike = marks[: len(arguments.example)], marks[len(arguments.example) :]
    choices = {
        key: getattr(arguments, key) for key in ("parts", "cuts", "thresholds", "p", "align")
    }
    normalize = None if arguments.normalize == "none" else arguments.normalize
    # The bar goes through the series once for each pass. Doubts are logged last, to be seen.
    with (
        reading.progress_bar("searching", len(series)) as bar,
        warnings.catch_warnings(action="ignore"),
    ):
        series.on_read = lambda stop: bar.update(stop - bar.n)
        return find(
            series,
            examples,
            arguments.length,
            unlike,
            arguments.top,
            normalize=normalize,
            **choices,
        )


def _write(found: Finds, timed: reading.Opener | None, kind: str, samples: int) -> dict[int, str]:
    """Write the rows, reading the file again if it has times. Return a few, for the picture."""
    output, times = Output(found.pattern, kind), {}
    output.begin(timed is not None)
    if timed is None:
        output.write(found)
    else:
        recent, ends, written = Recent(len(found.pattern)), found.ends, 0
        with timed() as source:
            for chunk in reading.with_progress(source, "writing"):
                recent.add(chunk.values, chunk.times)
                due = int(ends.searchsorted(recent.seen, "right"))
                for events in recent.batches(select(found, slice(written, due))):
                    output.write(events.found, events.times)
                written = due
                for place in evenly_spread(samples):
                    if recent.first <= place < recent.seen:
                        times[place] = texts(recent.times.slice(place - recent.first, 1))[0]
    sys.stdout.flush()
    return times


def _say(found: Finds, where: str) -> None:
    log.info("%s", found.summary)
    log.info("%s", f"{len(found):,} find{'s' * (len(found) != 1)} in {where}")
    for doubt in found.doubts:
        log.warning("%s", doubt.replace("with top,", "with --top K,"))


def run(arguments: Namespace) -> None:
    outputs = [arguments.output] if arguments.output else []
    for path in outputs:
        reading.check_output(path, arguments.data)
    reading.check_plot(arguments.plot, arguments.data, *outputs)
    with reading.opener(arguments) as opened, _spooled(opened) as (series, name, has_times):
        found = _search(series, opened, arguments)
        if arguments.output:
            found.pattern.save(arguments.output)
        try:
            times = _write(found, opened if has_times else None, arguments.format, len(series))
        finally:  # also if the reader has closed the pipe, as head does
            _say(found, f"{len(series):,} samples of {name}")
        if arguments.plot:
            from elb.plots import canvas, find_plots

            canvas.save(find_plots.finds_figure(series, found, name, times), arguments.plot)
