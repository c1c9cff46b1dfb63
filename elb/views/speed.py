"""The view `speed`: how far the channels move from one row to the next, in any direction."""

from collections.abc import Sequence

import numpy as np

from elb.pattern.view_settings import Track
from elb.support.arrays import Floats, Series
from elb.views.filter_bank import FilterBank, Section, low_pass


class Speed(FilterBank):
    def sections_of(self, track: Track) -> tuple[Section, Section]:
        """Take the difference of two rows. What is faster than the track's `high` is left out."""
        return Section(1, -1), low_pass(track.high) if track.high < 0.5 else Section()

    def apply(self, channels: Sequence[Series], first: int, memory: Floats) -> Floats:
        squares = self.powers(channels, first, memory) * self.weights**2
        total = np.zeros((len(squares), 1))
        for track in range(squares.shape[1]):  # in a fixed order, whatever the chunk
            total[:, 0] += squares[:, track]
        return np.sqrt(total)
