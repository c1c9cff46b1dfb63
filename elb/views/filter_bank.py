"""The power of each track of a view, step by step. Three of the views are made from it."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elb.kernels.band_power import BANK_SIZE, MEMORY_SIZE, SHARES, band_powers
from elb.kernels.simd import LANES
from elb.pattern.view_settings import LONGEST_SPAN, Track, View
from elb.support.arrays import Floats, Series

_CYCLES_AVERAGED = 3
_FEWEST_STEPS_AVERAGED = 2


class Section(NamedTuple):
    """y[t] = x0 x[t] + x1 x[t-1] + x2 x[t-2] + y1 y[t-1] + y2 y[t-2]"""

    x0: float = 1.0
    x1: float = 0.0
    x2: float = 0.0
    y1: float = 0.0
    y2: float = 0.0


def _warped(frequency: float) -> float:
    return math.tan(math.pi * frequency)


def _digital(analog_pole: complex, numerator: Sequence[float], gain: float) -> Section:
    """Return the bilinear transform of a pole and its conjugate."""
    pole = (1 + analog_pole) / (1 - analog_pole)
    x0, x1, x2 = (gain * each / abs(1 - analog_pole) ** 2 for each in numerator)
    return Section(x0, x1, x2, 2 * pole.real, -(abs(pole) ** 2))


_BUTTERWORTH_POLE = cmath.rect(1, 0.75 * math.pi)  # of the second order, with a cut-off of 1


def low_pass(high: float) -> Section:
    return _digital(_warped(high) * _BUTTERWORTH_POLE, (1, 2, 1), _warped(high) ** 2)


def band_track(channel: int, low: float, high: float, stride: int) -> Track:
    """A band's power is averaged over two steps or three of its cycles, whichever is longer."""
    steps = round(_CYCLES_AVERAGED / math.sqrt(low * high) / stride)
    return Track(channel, 1.0, low, high, min(max(steps, _FEWEST_STEPS_AVERAGED), LONGEST_SPAN))


class FilterBank:
    """The tracks of one channel are filtered eight at a time."""

    def __init__(self, view: View) -> None:
        self.view = view
        self._floors = np.array([track.floor for track in view.tracks])
        self.weights = np.array([track.weight for track in view.tracks])
        by_channel: dict[int, list[int]] = {}
        for number, track in enumerate(view.tracks):
            by_channel.setdefault(track.channel, []).append(number)
        self._groups = [
            numbers[first : first + LANES]
            for numbers in by_channel.values()
            for first in range(0, len(numbers), LANES)
        ]
        self._banks = np.zeros((len(self._groups), BANK_SIZE // LANES, LANES))
        for bank, group in zip(self._banks, self._groups, strict=True):
            for lane, number in enumerate(group):
                track = view.tracks[number]
                bank[:SHARES, lane] = np.ravel(self.sections_of(track))
                bank[SHARES : SHARES + track.span, lane] = 1 / (track.span * view.stride)

    def sections_of(self, track: Track) -> tuple[Section, Section]:
        """Return a second-order Butterworth band-pass. Up to half the rate, it is a high-pass."""
        if track.high >= 0.5:
            return _digital(_warped(track.low) * _BUTTERWORTH_POLE, (1, -2, 1), 1), Section()
        low, high = _warped(track.low), _warped(track.high)
        middle = _BUTTERWORTH_POLE * (high - low) / 2
        apart = cmath.sqrt(middle**2 - low * high)
        numerator = 1, 0, -1
        first = _digital(middle + apart, numerator, high - low)
        return first, _digital(middle - apart, numerator, high - low)

    def fresh_memory(self) -> Floats:
        return np.zeros((len(self._groups), MEMORY_SIZE))

    def powers(self, channels: Sequence[Series], first: int, memory: Floats) -> Floats:
        """Return steps by tracks, each with its floor added."""
        stride, tracks = self.view.stride, self.view.tracks
        steps = (first % stride + len(channels[0])) // stride
        powers = np.empty((steps, len(tracks)))
        out = np.empty((steps, LANES))
        for group, bank, own_memory in zip(self._groups, self._banks, memory, strict=True):
            samples = channels[tracks[group[0]].channel]
            span = max(tracks[number].span for number in group)
            band_powers(
                samples, first % stride, stride, span, bank.ravel(), own_memory, out.ravel()
            )
            powers[:, group] = out[:, : len(group)]
        powers += self._floors
        return powers
