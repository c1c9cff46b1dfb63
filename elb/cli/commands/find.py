"""`elb find`. It reads the series many times, so it first copies that to a scratch file."""

import logging
import sys
import tempfile
import warnings
from argparse import Namespace

from elb.arrays import OnDisk, evenly_spread
from elb.cli.flags import normalization
from elb.cli.inputs import DataFile, data_file, progress_bar, read_options, with_progress
from elb.cli.output import MatchWriter
from elb.cli.output_paths import check_pattern_output, check_plot
from elb.learning.finding import Finds, find
from elb.matching.live.recent import RecentSamples
from elb.matching.matches import select
from elb.times.arrow_text import texts
from elb.wording import counted

log = logging.getLogger(__name__)


def _search(series: OnDisk, data: DataFile, arguments: Namespace) -> Finds:
    marks = data.positions([*arguments.example, *arguments.unlike])
    examples = len(arguments.example)
    # The bar goes through the series once for each pass. Doubts are logged last, to be seen.
    with progress_bar("searching", len(series)) as bar, warnings.catch_warnings(action="ignore"):
        series.on_read = lambda stop: bar.update(stop - bar.n)
        return find(
            series,
            examples=marks[:examples],
            length=arguments.length,
            unlike=marks[examples:],
            top=arguments.top,
            normalize=normalization(arguments.normalize),
            parts=arguments.parts,
            cuts=arguments.cuts,
            thresholds=arguments.thresholds,
            p=arguments.p,
            align=arguments.align,
        )


def _write_with_times(
    found: Finds, writer: MatchWriter, data: DataFile, ticks: list[int]
) -> dict[int, str]:
    """Read the file again for the finds' times. Also return the times at `ticks`."""
    recent = RecentSamples(len(found.pattern))
    ends = found.ends
    written = 0
    tick_times = {}
    with data.open() as source:
        for chunk in with_progress(source, "writing"):
            recent.add(chunk.values, chunk.times)
            due = int(ends.searchsorted(recent.seen, "right"))
            for batch in recent.in_batches(select(found, slice(written, due))):
                writer.write(batch.found, batch.times)
            written = due
            for tick in ticks:
                if recent.times is not None and recent.first <= tick < recent.seen:
                    tick_times[tick] = texts(recent.times.slice(tick - recent.first, 1))[0]
    return tick_times


def _log_summary(found: Finds, samples: int, title: str) -> None:
    log.info("%s", found.summary)
    log.info("%s", f"{counted(len(found), 'find')} in {samples:,} samples of {title}")
    for doubt in found.doubts:
        log.warning("%s", doubt.replace("with top,", "with --top K,"))


def _find_in(data: DataFile, series: OnDisk, arguments: Namespace) -> None:
    with data.open() as source:
        for chunk in with_progress(source, "reading"):
            series.append(chunk.values)
    found = _search(series, data, arguments)
    if arguments.output:
        found.pattern.save(arguments.output)

    has_times = bool(source.account.times)
    writer = MatchWriter(found.pattern, arguments.format)
    tick_times = {}
    try:
        writer.begin(has_times)
        if has_times:
            tick_times = _write_with_times(found, writer, data, evenly_spread(len(series)))
        else:
            writer.write(found)
        sys.stdout.flush()
    finally:  # also if the reader has closed the pipe, as head does
        _log_summary(found, len(series), source.title)
    if arguments.plot:
        from elb.plots import canvas, find_plots

        figure = find_plots.finds_figure(series, found, source.title, tick_times)
        canvas.save(figure, arguments.plot)


def run(arguments: Namespace) -> None:
    outputs = [arguments.output] if arguments.output else []
    for path in outputs:
        check_pattern_output(path, arguments.data)
    check_plot(arguments.plot, arguments.data, *outputs)
    with (
        data_file(arguments.data, read_options(arguments), several_passes=True) as data,
        tempfile.TemporaryFile() as scratch,
    ):
        _find_in(data, OnDisk(scratch), arguments)
