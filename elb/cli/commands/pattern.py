"""`elb pattern`."""

import logging
from argparse import Namespace

import numpy as np

from elb.cli.reading import Opener, check_output, check_plot, opener, positions_in
from elb.files import positions
from elb.learning.cutting import DEFAULT_MARGIN, check_length, cut_pattern
from elb.pattern import Pattern

log = logging.getLogger(__name__)


def _cut(opened: Opener, arguments: Namespace) -> Pattern:
    start, *examples = positions_in(opened, [arguments.start, *arguments.example], arguments.end)
    length = examples.pop() - start if arguments.length is None else arguments.length
    check_length(length)
    with opened() as source:
        stretches = positions.stretches(source, [start, *examples], length)
    return cut_pattern(
        np.concatenate(stretches),
        0,
        length,
        parts=arguments.parts,
        cuts=arguments.cuts,
        threshold_ratio=arguments.threshold_ratio,
        thresholds=arguments.thresholds,
        examples=range(length, length * len(stretches), length),
        margin=DEFAULT_MARGIN if arguments.margin is None else arguments.margin,
        p=arguments.p,
        normalize=None if arguments.normalize == "none" else arguments.normalize,
        names=arguments.names,
    )


def run(arguments: Namespace) -> None:
    if arguments.margin is not None and not arguments.example:
        raise ValueError("--margin widens the thresholds taken from --example, so it needs one")
    check_output(arguments.output, arguments.data)
    check_plot(arguments.plot, arguments.data, arguments.output)
    marks = [arguments.start, arguments.end or "0", *arguments.example]
    # Looking times up takes a pass of its own.
    with opener(arguments, again=None in map(positions.as_position, marks)) as opened:
        pattern = _cut(opened, arguments)
    pattern.save(arguments.output)
    thresholds = ", ".join(f"{threshold:.4g}" for threshold in pattern.thresholds)
    summary = "wrote %s: %d points, cuts %s, thresholds %s"
    log.info(summary, arguments.output, len(pattern), list(pattern.cuts), thresholds)
    if arguments.plot:
        from elb.plots import plot_pattern
        from elb.plots.canvas import save

        save(plot_pattern(pattern), arguments.plot)
