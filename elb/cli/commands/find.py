"""`elb find`. It reads the series many times, so it first copies that to a scratch file."""

import logging
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING

import pyarrow as pa

from elb.cli.flags import normalization
from elb.cli.inputs import DataFile, data_file, progress_bar, read_options, with_progress
from elb.cli.output_paths import check_pattern_output, check_plot
from elb.files.chunk import Chunks
from elb.files.positions import with_step_known
from elb.learning.finding import Finds, find
from elb.matching.channels import ChannelTable, channels_for
from elb.pipeline.output import write_matches
from elb.pipeline.rates import as_samples
from elb.pipeline.sources import copied_to_disk
from elb.support.wording import counted

if TYPE_CHECKING:
    from elb.plots.time_axis import TimeAxis

log = logging.getLogger(__name__)


def _search(table: ChannelTable, data: DataFile, length: int, arguments: Namespace) -> Finds:
    series = table.columns[0]
    marks = data.positions([*arguments.example, *arguments.unlike])
    examples = len(arguments.example)
    # The bar goes through the series once for each pass. Doubts are logged last, to be seen.
    with progress_bar("searching", len(series)) as bar, warnings.catch_warnings(action="ignore"):
        series.on_read = lambda stop: bar.update(stop - bar.n)
        return find(
            table,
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
            view=arguments.view,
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


def _noting_times(chunks: Chunks, axis: "TimeAxis | None") -> Chunks:
    for chunk in chunks:
        if axis and chunk.times is not None and len(chunk.times):
            axis.add(chunk.times)
        yield chunk


def _find_in(data: DataFile, scratch_files: ExitStack, arguments: Namespace) -> None:
    axis = None
    with data.open() as source:
        source, step = with_step_known(source)
        length = as_samples("--length", arguments.length, step, source.account)
        if arguments.plot:
            from elb.plots.time_axis import TimeAxis

            axis = TimeAxis(source.account.timing.label)
        chunks = _noting_times(with_progress(source, "reading"), axis)
        table = copied_to_disk(source, chunks, step, scratch_files)
    found = _search(table, data, length, arguments)
    if arguments.output:
        found.pattern.save(arguments.output)

    try:
        times = _times_in(data) if source.account.has_times else None
        write_matches(found, times, arguments.format, sys.stdout)
    finally:  # also if the reader has closed the pipe, as head does
        _log_summary(found, len(table.columns[0]), source.title)
    if axis:
        from elb.plots import canvas, find_plots

        channels = channels_for(found.pattern, table)
        canvas.save(find_plots.finds_figure(channels, found, source.title, axis), arguments.plot)


def run(arguments: Namespace) -> None:
    outputs = [arguments.output] if arguments.output else []
    for path in outputs:
        check_pattern_output(path, *arguments.data)
    check_plot(arguments.plot, *arguments.data, *outputs)
    options = replace(read_options(arguments), many_columns=True)
    with data_file(arguments.data, options, several_passes=True) as data, ExitStack() as files:
        _find_in(data, files, arguments)
