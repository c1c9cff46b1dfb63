"""Reading the file of labels that a command is given."""

import logging
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from elb.files.labels.label_files import stated_labels
from elb.files.labels.placing import Placer
from elb.files.labels.sample_clock import SampleClock
from elb.files.labels.stated import StatedLabels
from elb.files.options import as_flag
from elb.learning.scoring.label_windows import examples_of, length_of_labels
from elb.matching.channels import ChannelTable
from elb.support.wording import counted

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)


def _warn(doubt: str) -> None:
    log.warning("%s", doubt)


def placer_for(clock: SampleClock) -> Placer:
    return Placer(clock, as_flag, _warn)


def check_label_flags(arguments: Namespace, *paths: str | None) -> None:
    """Refuse the flags that are about a file of labels, if there is none."""
    if arguments.first is not None and not arguments.examples:
        raise ValueError("--first needs --examples")
    if arguments.first is not None and arguments.first < 1:
        raise ValueError(f"--first must be 1 or more, not {arguments.first}")
    for key in ("label", "label_unit"):
        if getattr(arguments, key) and not any(paths):
            raise ValueError(f"{as_flag(key, None)} needs a file of labels, as --examples gives")
    if "-" in paths and "-" in arguments.data:
        raise ValueError("only one of the data and the labels can come from standard input")


def check_within(extent: int | str | None) -> None:
    if isinstance(extent, int) and extent < 0:
        raise ValueError(f"--within must be 0 or more, not {extent}")


def chosen_labels(path: str, classes: list[str], may_lack_them: bool = False) -> StatedLabels:
    """Return the labels of the classes that --label names, or else all."""
    stated = stated_labels(path, classes)
    if may_lack_them:
        classes = [name for name in classes if name in stated.class_counts]
    if classes:
        return stated.of_classes(classes, _warn)
    if len(stated.class_counts) > 1:
        log.warning(
            "%s has several classes, and all are used: %s. To pick one, give --label",
            stated.file,
            stated.classes_text(),
        )
    return stated


def placed_labels(stated: StatedLabels, clock: SampleClock, unit: str | None) -> "pd.DataFrame":
    placer = placer_for(clock)
    return placer.placed(placer.with_unit(stated, unit))


def examples_and_length(
    labels: "pd.DataFrame", first: int | None, length: int | None, channels: ChannelTable, file: str
) -> tuple[list[int], int]:
    """`first` and `length` are those of the flags, if they were given."""
    if labels.empty:
        raise ValueError(f"{file} has no labels")
    if length is None:
        length = length_of_labels(labels, "--length")
        log.info("an event is taken to have %s, as the labels do", counted(length, "sample"))
    return examples_of(labels[:first], length, channels), length


def name_of_finds(arguments: Namespace) -> str:
    """Return what a sound editor calls them: their class, or else the name of their pattern."""
    return " or ".join(arguments.label) or Path(arguments.output or "event").stem
