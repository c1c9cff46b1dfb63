"""The view `envelope`: how strongly each channel swings, as the root of its power in one band."""

from collections.abc import Sequence

import numpy as np

from elb.support.arrays import Floats, Series
from elb.views.filter_bank import FilterBank


class Envelope(FilterBank):
    def apply(self, channels: Sequence[Series], first: int, memory: Floats) -> Floats:
        return np.sqrt(self.powers(channels, first, memory)) * self.weights
