"""`elb find`. It reads the series many times, so it first copies that to a scratch file."""

import logging
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import pyarrow as pa

from elb.cli.flags import normalization
from elb.cli.inputs import DataFile, data_file, progress_bar, read_options, with_progress
from elb.cli.label_inputs import (
    check_label_flags,
    chosen_labels,
    examples_and_length,
    name_of_finds,
    placed_labels,
)
from elb.cli.output_paths import check_pattern_output, check_plot
from elb.files.labels.sample_clock import SampleClock
from elb.files.positions import with_step_known
from elb.learning.finding import Finds, find
from elb.matching.channels import ChannelTable, channels_for
from elb.pipeline.label_output import SOUND_FORMATS, FindsOutput
from elb.pipeline.rates import as_samples, needed_step
from elb.pipeline.sources import copied_to_disk
from elb.support.wording import counted

log = logging.getLogger(__name__)


def _search(
    table: ChannelTable, data: DataFile, labelled: list[int], length: int, arguments: Namespace
) -> Finds:
    """`labelled` are the examples that come from a file of labels."""
    series = table.columns[0]
    marks = data.positions([*arguments.example, *arguments.unlike])
    examples = len(arguments.example)
    # The bar goes through the series once for each pass. Doubts are logged last, to be seen.
    with progress_bar("searching", len(series)) as bar, warnings.catch_warnings(action="ignore"):
        series.on_read = lambda stop: bar.update(stop - bar.n)
        return find(
            table,
            examples=[*marks[:examples], *labelled],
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
    """Read the file again, for its times."""
    with data.open() as source:
        for chunk in with_progress(source, "reading the times"):
            yield chunk.times


def _log_summary(found: Finds, samples: int, title: str) -> None:
    log.info("%s", found.summary)
    log.info("%s", f"{counted(len(found), 'find')} in {samples:,} samples of {title}")
    for doubt in found.doubts:
        log.warning("%s", doubt.replace("with top,", "with --top K,"))


def _find_in(data: DataFile, scratch_files: ExitStack, arguments: Namespace) -> None:
    stated = chosen_labels(arguments.examples, arguments.label) if arguments.examples else None
    axis = length = None
    with data.open() as source:
        source, step = with_step_known(source)
        account = source.account
        if arguments.length is not None:
            length = as_samples("--length", arguments.length, step, account)
        if arguments.format in SOUND_FORMATS:
            needed_step(step, f"--format {arguments.format}", account)
        chunks = with_progress(source, "reading")
        if arguments.plot:
            from elb.plots.time_axis import TimeAxis

            axis = TimeAxis(account.timing.label)
            chunks = axis.noting(chunks)
        table = copied_to_disk(source, chunks, step, scratch_files)
    samples = len(table.columns[0])
    read_times = partial(_times_in, data)

    labelled: list[int] = []
    if stated is not None:
        clock = SampleClock.of_file(account, samples, step, read_times)
        labels = placed_labels(stated, clock, arguments.label_unit)
        labelled, length = examples_and_length(labels, arguments.first, length, table, stated.file)
    assert length is not None
    found = _search(table, data, labelled, length, arguments)
    if arguments.output:
        found.pattern.save(arguments.output)

    output = FindsOutput(name_of_finds(arguments), step, read_times if account.has_times else None)
    try:
        output.write(found, arguments.format, sys.stdout)
    finally:  # also if the reader has closed the pipe, as head does
        _log_summary(found, samples, source.title)
    if axis:
        from elb.plots import canvas, find_plots

        channels = channels_for(found.pattern, table)
        canvas.save(find_plots.finds_figure(channels, found, source.title, axis), arguments.plot)


def run(arguments: Namespace) -> None:
    if not (arguments.example or arguments.examples):
        raise ValueError("give an example: --example START --length N, or --examples LABELS")
    if arguments.length is None and not arguments.examples:
        raise ValueError("--example needs --length")
    check_label_flags(arguments, arguments.examples)
    inputs = [*arguments.data, *filter(None, [arguments.examples])]
    outputs = [arguments.output] if arguments.output else []
    for path in outputs:
        check_pattern_output(path, *inputs)
    check_plot(arguments.plot, *inputs, *outputs)
    options = replace(read_options(arguments), many_columns=True)
    with data_file(arguments.data, options, several_passes=True) as data, ExitStack() as files:
        _find_in(data, files, arguments)
