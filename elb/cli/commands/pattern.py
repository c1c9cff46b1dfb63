"""`elb pattern`."""

import logging
from argparse import Namespace

import numpy as np

from elb.cli.flags import normalization
from elb.cli.inputs import DataFile, data_file, has_time, read_options
from elb.cli.output_paths import check_pattern_output, check_plot
from elb.files import positions
from elb.learning.cutting import DEFAULT_MARGIN, check_length, cut_pattern
from elb.pattern import Pattern, changed
from elb.pipeline.rates import as_samples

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


def _cut(data: DataFile, arguments: Namespace) -> Pattern:
    starts = data.positions([arguments.start, *arguments.example], arguments.end)
    length = arguments.length
    if length is None:
        end = starts.pop()
        length = end - starts[0]
    with data.open() as source:
        source, step = positions.with_step_known(source)
        length = as_samples("--length", length, step, source.account)
        check_length(length)
        stretches = positions.stretches(source, starts, length)
    # The stretches are laid end to end, so the examples follow the pattern.
    places = range(length, length * len(stretches), length)
    pattern = cut_pattern(
        np.concatenate(stretches),
        0,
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
    with data_file(arguments.data, read_options(arguments), several_passes) as data:
        pattern = _cut(data, arguments)
    pattern.save(arguments.output)
    thresholds = ", ".join(f"{threshold:.4g}" for threshold in pattern.thresholds)
    summary = "wrote %s: %d points, cuts %s, thresholds %s"
    log.info(summary, arguments.output, len(pattern), list(pattern.cuts), thresholds)
    if arguments.plot:
        from elb.plots import canvas, plot_pattern

        canvas.save(plot_pattern(pattern), arguments.plot)
