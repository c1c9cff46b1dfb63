"""How far every window of a signal lies from one of them, roughly but quickly."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elb.learning.acceptance import SIZE_WEIGHT
from elb.methods.joint import sliding_products, sliding_sums
from elb.support.arrays import Floats, Series

_BEST_FEW = 8  # windows, whose distances tell how well an example repeats
_CLOSE_ENOUGH = 0.01  # a squared distance below which nothing more is gained
_FLAT = 1e-9  # of the mean scatter: anything less is the rounding of the sums


def block_minima(distances: Floats, size: int) -> Floats:
    """Return the least of each block of windows, in order of size. One event gives about one."""
    minima = np.minimum.reduceat(distances, np.arange(0, len(distances), size))
    return np.sort(minima[np.isfinite(minima)])


class Profile(NamedTuple):
    """Squared distances from one window, in its own size. Those that overlap it are infinite."""

    of_shape: Floats
    with_size: Floats
    of_mirror: Floats  # with size too, from that window turned upside down
    length: int

    @property
    def mirror_gain(self) -> float:
        """The logarithm of how much better the window repeats than its mirror image does.

        Noise of any colour fits both alike, and so does a tone. Only a true shape gains.
        """
        own, mirrored = (
            np.append(block_minima(each, self.length), [4.0] * _BEST_FEW)[:_BEST_FEW].mean()
            for each in (self.with_size, self.of_mirror)
        )
        return math.log((mirrored + _CLOSE_ENOUGH) / (own + _CLOSE_ENOUGH)) / 2


class Likeness:
    """`steps` are one column or several, and a window has `length` of them."""

    def __init__(self, steps: Series, length: int) -> None:
        self.length = length
        self.slack = length // 8 + 1  # how far off an example may be marked
        columns = np.array(steps.reshape(len(steps), -1).T, np.float64, order="C")
        is_known = np.logical_and.reduce(np.isfinite(columns))
        columns -= columns[:, [is_known.argmax()]]
        columns[:, ~is_known] = 0
        unit = float(np.abs(columns).max()) or 1.0  # so that no square overflows
        self._columns = columns / unit
        self.is_whole = sliding_sums(~is_known, length) == 0
        scatter = sliding_sums((self._columns**2).sum(axis=0), length)
        scatter -= (sliding_sums(self._columns, length) ** 2).sum(axis=0) / length
        scatter[~self.is_whole] = 0
        self._scatter = np.where(scatter > _FLAT * scatter.mean(), scatter, 0)
        self.deviations = np.sqrt(self._scatter / length) * unit  # 0 for a gap too

    def profile(self, start: int) -> Profile | None:
        """Return None for a window that is flat, or has a gap."""
        energy = self._scatter[start]
        if not energy > 0:
            return None
        window = self._columns[:, start : start + self.length]
        products = sliding_products(self._columns, window - window.mean(axis=1, keepdims=True))
        is_other = self._scatter > 0
        is_other[max(start - self.length + 1, 0) : start + self.length] = False
        ratios = np.where(is_other, self._scatter / energy, 1)
        correlations = np.clip(products / (energy * np.sqrt(ratios)), -1, 1)
        left_out = np.where(is_other, 0, np.inf)
        of_size = SIZE_WEIGHT * np.log(ratios) ** 2 / 4 + left_out
        of_shape = 2 - 2 * correlations
        return Profile(of_shape + left_out, of_shape + of_size, 4 - of_shape + of_size, self.length)

    def share_of_trend(self, start: int) -> float:
        """Return how much of a window's scatter straight lines explain."""
        line = np.linspace(-1, 1, self.length)
        slopes = self._columns[:, start : start + self.length] @ line
        return min(float(slopes @ slopes / (line @ line) / self._scatter[start]), 1)

    def near(self, distances: Floats, start: int) -> float:
        """Return the least distance within the slack of a start."""
        return float(distances[max(start - self.slack, 0) : start + self.slack + 1].min())

    def agreement(self, profile: Profile | None, starts: Sequence[int]) -> float:
        """Say how rarely chance comes as near to the profile's window as these starts do.

        It is the mean of minus the logarithm of that chance. So it is about 1 for noise.
        """
        if profile is None or not starts:
            return 0.0
        by_chance = block_minima(profile.with_size, 2 * self.slack + 1)
        own = [self.near(profile.with_size, start) for start in starts]
        chances = (by_chance.searchsorted(own, "right") + 1) / (len(by_chance) + 1)
        return float(-np.log(chances).mean())
