"""`elb find`. It reads the series many times, so it first copies that to a scratch file."""

import logging
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator

import pyarrow as pa

from elb.cli.flags import normalization
from elb.cli.inputs import DataFile, data_file, progress_bar, read_options, with_progress
from elb.cli.output_paths import check_pattern_output, check_plot
from elb.files.positions import with_step_known
from elb.learning.finding import Finds, find
from elb.pattern import changed
from elb.pipeline.output import write_matches
from elb.pipeline.rates import as_samples
from elb.support.arrays import OnDisk
from elb.support.scratch import scratch_file
from elb.support.wording import counted

log = logging.getLogger(__name__)


def _search(series: OnDisk, data: DataFile, length: int, arguments: Namespace) -> Finds:
    marks = data.positions([*arguments.example, *arguments.unlike])
    examples = len(arguments.example)
    # The bar goes through the series once for each pass. Doubts are logged last, to be seen.
    with progress_bar("searching", len(series)) as bar, warnings.catch_warnings(action="ignore"):
        series.on_read = lambda stop: bar.update(stop - bar.n)
        return find(
            series,
            examples=marks[:examples],
            length=length,
            unlike=marks[examples:],
            top=arguments.top,
            normalize=normalization(arguments.normalize),
            parts=arguments.parts,
            cuts=arguments.cuts,
            thresholds=arguments.thresholds,
            p=arguments.p,
            align=arguments.align,
        )


def _times_in(data: DataFile) -> Iterator[pa.Array]:
    """Read the file again, for the finds' times."""
    with data.open() as source:
        for chunk in with_progress(source, "writing"):
            yield chunk.times


def _log_summary(found: Finds, samples: int, title: str) -> None:
    log.info("%s", found.summary)
    log.info("%s", f"{counted(len(found), 'find')} in {samples:,} samples of {title}")
    for doubt in found.doubts:
        log.warning("%s", doubt.replace("with top,", "with --top K,"))


def _find_in(data: DataFile, series: OnDisk, arguments: Namespace) -> None:
    outline = None
    with data.open() as source:
        source, step = with_step_known(source)
        length = as_samples("--length", arguments.length, step, source.account)
        if arguments.plot:
            from elb.plots.outline import Outline

            outline = Outline(source.account.timing.label)
        for chunk in with_progress(source, "reading"):
            series.append(chunk.values)
            if outline:
                outline.add(chunk.values, chunk.times)
    found = _search(series, data, length, arguments)
    if arguments.output:
        changed(found.pattern, step=step).save(arguments.output)

    try:
        times = _times_in(data) if source.account.has_times else None
        write_matches(found, times, arguments.format, sys.stdout)
    finally:  # also if the reader has closed the pipe, as head does
        _log_summary(found, len(series), source.title)
    if outline:
        from elb.plots import canvas, find_plots

        canvas.save(find_plots.finds_figure(series, found, source.title, outline), arguments.plot)


def run(arguments: Namespace) -> None:
    outputs = [arguments.output] if arguments.output else []
    for path in outputs:
        check_pattern_output(path, *arguments.data)
    check_plot(arguments.plot, *arguments.data, *outputs)
    with (
        data_file(arguments.data, read_options(arguments), several_passes=True) as data,
        scratch_file() as scratch,
    ):
        _find_in(data, OnDisk(scratch), arguments)
