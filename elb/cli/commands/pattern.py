"""`elb pattern`."""

import logging
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from elb.cli.flags import normalization
from elb.cli.inputs import DataFile, data_file, has_time, read_options, with_progress
from elb.cli.output_paths import check_pattern_output, check_plot
from elb.files import positions
from elb.learning.cutting import DEFAULT_MARGIN, check_length, cut_pattern
from elb.learning.explanation import what_is_compared
from elb.pattern import Pattern, changed
from elb.pipeline.rates import as_samples
from elb.pipeline.sources import copied_to_disk
from elb.support.arrays import SeriesLike

log = logging.getLogger(__name__)


class _Example(int):
    """The position of an example, which errors call by what the user typed."""

    typed: str

    def __new__(cls, position: int, typed: str) -> "_Example":
        example = super().__new__(cls, position)
        example.typed = typed
        return example

    def __str__(self) -> str:
        return self.typed


def _cut(data: DataFile, scratch_files: ExitStack, arguments: Namespace) -> Pattern:
    starts = data.positions([arguments.start, *arguments.example], arguments.end)
    length = arguments.length
    if length is None:
        end = starts.pop()
        length = end - starts[0]
    with data.open() as source:
        source, step = positions.with_step_known(source)
        length = as_samples("--length", length, step, source.account)
        check_length(length)
        series: SeriesLike
        if len(source.account.choice.values) + len(source.account.choice.left_out) > 1:
            # The whole of them tells which channels count.
            series = copied_to_disk(source, with_progress(source), step, scratch_files)
        else:  # only the stretches are read, and laid end to end
            series = np.concatenate(positions.stretches(source, starts, length))
            starts = list(range(0, len(series), length))
    first, *places = starts
    pattern = cut_pattern(
        series,
        first,
        length,
        parts=arguments.parts,
        cuts=arguments.cuts,
        threshold_ratio=arguments.threshold_ratio,
        thresholds=arguments.thresholds,
        examples=[_Example(*pair) for pair in zip(places, arguments.example, strict=True)],
        margin=DEFAULT_MARGIN if arguments.margin is None else arguments.margin,
        p=arguments.p,
        normalize=normalization(arguments.normalize),
        names=arguments.names,
    )
    return changed(pattern, step=step)


def run(arguments: Namespace) -> None:
    if arguments.margin is not None and not arguments.example:
        raise ValueError("--margin widens the thresholds taken from --example, so it needs one")
    check_pattern_output(arguments.output, *arguments.data)
    check_plot(arguments.plot, *arguments.data, arguments.output)
    several_passes = has_time([arguments.start, arguments.end, *arguments.example])
    options = replace(read_options(arguments), many_columns=True)
    with data_file(arguments.data, options, several_passes) as data, ExitStack() as files:
        pattern = _cut(data, files, arguments)
    pattern.save(arguments.output)
    thresholds = ", ".join(f"{threshold:.4g}" for threshold in pattern.thresholds)
    summary = "wrote %s: %d points, cuts %s, thresholds %s"
    log.info(summary, arguments.output, len(pattern), list(pattern.cuts), thresholds)
    if pattern.channels:
        log.info("%s", what_is_compared(pattern))
    if arguments.plot:
        from elb.plots import canvas, plot_pattern

        canvas.save(plot_pattern(pattern), arguments.plot)
