"""Everything that a pattern holds. A new field goes here, and into file.py to be stored."""

from typing import NamedTuple

from elb.pattern.learnt import Learnt
from elb.pattern.view_settings import OwnChannels, View
from elb.support.arrays import Floats


class Contents(NamedTuple):
    """Up to `step`, these are the arguments of `Pattern`, once they have been checked."""

    values: Floats  # rows by channels, if it has channels of its own
    cuts: tuple[int, ...]
    thresholds: Floats
    p: float
    normalize: str | None
    names: tuple[str, ...]
    step: float | None
    learnt: Learnt | None = None
    view: View | None = None  # None if one channel is compared as it is
    template: Floats | None = None  # what the view shows: its steps, by columns if it has several
    channels: OwnChannels | None = None
