"""The first two stages of a running search: the view, and the history of what it has given."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elb.matching.pieces import Stretches
from elb.pattern.view_settings import View
from elb.support.arrays import Floats, Numbers, Series, as_floats
from elb.support.saving import Resumable
from elb.views import Viewer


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
    """Some channels as one view shows them. Without a view, that is one channel as it is."""

    SAVED = ("held", "_memory")

    def __init__(self, channels: tuple[int, ...], view: View | None) -> None:
        self.channels = channels
        self.pairs: list[int] = []  # whose patterns are searched for in it
        self.kept = 0  # how many samples it holds: one fewer than its longest window
        self.held: Floats = np.empty(0)  # the latest samples, or rows, which windows begin with
        self._stride = view.stride if view else 1
        self._viewer = Viewer(view) if view else None

    @property
    def _memory(self) -> Floats:
        return self._viewer.memory if self._viewer else np.empty(0)

    @_memory.setter
    def _memory(self, memory: Floats) -> None:
        self._memory[:] = memory

    def interrupt(self, seen: int) -> None:
        """Go on as if the latest of the `seen` raw samples had been a gap."""
        self.held = np.full_like(self.held, np.nan)
        if self._viewer and seen:
            self._viewer.take([np.full(1, np.nan)] * len(self.channels), seen - 1)

    def take(self, columns: Sequence[Numbers] | Floats, first: int) -> Arrival:
        """Take the next samples of all channels of the search. `first` is their position."""
        if self._viewer is None:
            samples = as_floats(columns[self.channels[0]])
        else:
            samples = self._viewer.take([columns[channel] for channel in self.channels], first)
        head = samples[: self.kept]
        seam = np.concatenate([self.held, head]) if len(self.held) else head.astype(np.float64)
        seam.setflags(write=False)
        arrival = Arrival(seam, len(self.held), samples, first // self._stride)
        latest = samples if len(samples) >= self.kept else seam
        # A copy, since the caller may fill its array again.
        self.held = latest[max(len(latest) - self.kept, 0) :].astype(np.float64)
        return arrival
