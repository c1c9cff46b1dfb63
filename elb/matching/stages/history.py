"""The first two stages of a running search: the view, and the history of what it has given."""

from typing import NamedTuple

import numpy as np

from elb.matching.pieces import Stretches
from elb.pattern.contents import View
from elb.support.arrays import Floats, Numbers, Series, as_floats
from elb.support.saving import Resumable


class Arrival(NamedTuple):
    """A signal's new samples. The *seam* is the held ones, and then the first few of the new."""

    seam: Series
    held: int  # how many of the seam's samples are held ones
    samples: Series
    first: int  # the position of the first new sample in the signal

    def stretches(self, window_length: int) -> Stretches:
        """Return two stretches that together hold each new window once."""
        overhang = window_length - 1
        skipped = max(self.held - overhang, 0)
        seam = self.seam[skipped : self.held + overhang]
        return [(self.first - self.held + skipped, seam), (self.first, self.samples)]


class Signal(Resumable):
    """One channel as one view shows it. Without a view, that is the channel itself."""

    SAVED = ("held", "_memory")

    def __init__(self, channel: int, view: View | None) -> None:
        self.channel = channel
        self.pairs: list[int] = []  # whose patterns are searched for in it
        self.kept = 0  # how many samples it holds: one fewer than its longest window
        self.held: Floats = np.empty(0)  # the latest, which later windows begin with
        self._view = view
        self._memory: Floats = np.empty(0) if view is None else view.fresh_memory()

    def take(self, raw: Numbers, first: int) -> Arrival:
        """Take the channel's next samples. `first` is their position."""
        samples = as_floats(raw)
        if self._view is not None:
            samples = as_floats(self._view.apply(samples, first, self._memory))
            first //= self._view.stride
        seam = np.concatenate([self.held, samples[: self.kept]])
        seam.setflags(write=False)
        arrival = Arrival(seam, len(self.held), samples, first)
        latest = samples if len(samples) >= self.kept else seam
        # A copy, since the caller may fill its array again.
        self.held = latest[max(len(latest) - self.kept, 0) :].astype(np.float64)
        return arrival
