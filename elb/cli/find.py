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
from elb.cli.events import Event, Recent
from elb.cli.output import Output
from elb.learning.finding import Finds, find
from elb.matching.matches import select
from elb.times.clock import texts

_TICKS = 5  # times on the picture's axis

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


def _write(
    found: Finds, opened: reading.Opener, output: Output, places: list[int]
) -> dict[int, str]:
    """Read the file again for the times of the finds. Also return those of some other places."""
    recent, times = Recent(len(found.pattern)), {}
    ends, written = found.ends, 0
    with opened() as source:
        for chunk in reading.with_progress(source, "writing"):
            recent.add(chunk)
            due = int(ends.searchsorted(recent.seen, "right"))
            for event in recent.events(select(found, slice(written, due))):
                output.write(event)
            written, first = due, recent.first
            for place in (place for place in places if first <= place < recent.seen):
                times[place] = texts(recent.times.slice(place - first, 1))[0]
    return times


def run(arguments: Namespace) -> None:
    outputs = [arguments.output] if arguments.output else []
    for path in outputs:
        reading.check_output(path, arguments.data)
    reading.check_plot(arguments.plot, arguments.data, *outputs)
    with reading.opener(arguments) as opened, _spooled(opened) as (series, name, has_times):
        found = _search(series, opened, arguments)
        if arguments.output:
            found.pattern.save(arguments.output)
        output, times = Output(found.pattern, arguments.format), {}
        output.begin(has_times)
        if has_times:
            times = _write(found, opened, output, evenly_spread(len(series), _TICKS))
        else:
            for row in zip(
                found.starts.tolist(), found.scores.tolist(), found.distances.tolist(), strict=True
            ):
                output.write(Event(row[0], (), *row[1:], series[:0]))
        sys.stdout.flush()
        log.info("%s", found.summary)
        log.info(
            "%s",
            f"{len(found):,} find{'s' * (len(found) != 1)} in {len(series):,} samples of {name}",
        )
        for doubt in found.doubts:
            log.warning("%s", doubt.replace("with top,", "with --top K,"))
        if arguments.plot:
            from elb.plots import canvas, finds

            canvas.save(finds.finds_figure(series, found, name, times), arguments.plot)
