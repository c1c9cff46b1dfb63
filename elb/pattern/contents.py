"""Everything that a pattern holds. A new field goes here, and into file.py to be stored."""

from typing import NamedTuple, Protocol

from elb.pattern.learnt import Learnt
from elb.support.arrays import Floats, Series


class View(Protocol):
    """A filter that turns raw samples into those that are compared. It looks only backwards.

    A view never changes, and views that are equal share their work on a channel. What it must
    remember of earlier samples is one array, its *memory*, which the running search keeps.
    """

    @property
    def stride(self) -> int:
        """It gives one sample for every so many raw ones, counted from the first of the series."""

    def fresh_memory(self) -> Floats: ...

    def apply(self, samples: Series, first: int, memory: Floats) -> Series:
        """Return what the raw samples from position `first` complete, and update `memory`."""


class Contents(NamedTuple):
    """All but the last two are the arguments of `Pattern`, once they have been checked."""

    values: Floats
    cuts: tuple[int, ...]
    thresholds: Floats
    p: float
    normalize: str | None
    names: tuple[str, ...]
    step: float | None
    learnt: Learnt | None = None
    view: View | None = None
