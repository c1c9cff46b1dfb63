"""Views: filters that turn raw samples into what is compared. docs/views.md describes them.

A view looks only backwards. All that it remembers of earlier samples is one array, its *memory*,
which its caller keeps. So it gives the same wherever the samples are cut into chunks.
Each module makes one view. `learning/fitting/` chooses a view's settings for some examples.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from elb.pattern.view_settings import BANDS, ENVELOPE, SPEED, WAVE, View
from elb.support.arrays import Floats, Numbers, Series, as_floats
from elb.views.bands import Bands
from elb.views.envelope import Envelope
from elb.views.speed import Speed
from elb.views.wave import Wave


class ViewFilter(Protocol):
    def fresh_memory(self) -> Floats: ...

    def apply(self, channels: Sequence[Series], first: int, memory: Floats) -> Floats:
        """Take the raw samples from position `first` on, and update `memory`.

        Return the steps that they complete, by columns. A step with a gap is NaN.
        """


FILTERS: dict[str, Callable[[View], ViewFilter]] = {
    WAVE: Wave,
    ENVELOPE: Envelope,
    BANDS: Bands,
    SPEED: Speed,
}


class Viewer:
    """One view on one series, as its samples arrive."""

    def __init__(self, view: View) -> None:
        self._filter = FILTERS[view.name](view)
        self.memory = self._filter.fresh_memory()

    def take(self, channels: Sequence[Numbers], first: int) -> Series:
        """Return steps by columns, or just the steps if there is only one column."""
        with np.errstate(all="ignore"):  # what overflows is a gap
            steps = self._filter.apply([as_floats(each) for each in channels], first, self.memory)
        return as_floats(steps[:, 0] if steps.shape[1] == 1 else steps)
