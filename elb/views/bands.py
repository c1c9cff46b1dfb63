"""The view `bands`: a coarse spectrogram, which is the logarithm of the power in several bands."""

from collections.abc import Sequence

import numpy as np

from elb.support.arrays import Floats, Series
from elb.views.filter_bank import FilterBank


class Bands(FilterBank):
    def apply(self, channels: Sequence[Series], first: int, memory: Floats) -> Floats:
        return np.log(self.powers(channels, first, memory)) * self.weights
