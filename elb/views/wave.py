"""The view `wave` of several channels: the samples themselves, each channel with its weight."""

from collections.abc import Sequence

import numpy as np

from elb.pattern.view_settings import View
from elb.support.arrays import Floats, Series


class Wave:
    def __init__(self, view: View) -> None:
        self._tracks = view.tracks

    def fresh_memory(self) -> Floats:
        return np.empty(0)

    def apply(self, channels: Sequence[Series], first: int, memory: Floats) -> Floats:
        rows = np.empty((len(channels[0]), len(self._tracks)))
        for column, track in enumerate(self._tracks):
            np.multiply(channels[track.channel], track.weight, rows[:, column], dtype=np.float64)
        return rows
