"""The settings of each view for an excerpt: its bands, its floors and its weights."""

import itertools
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elb.learning.fitting.excerpt import Excerpt
from elb.learning.fitting.likeness import Likeness
from elb.learning.fitting.weighing import scale_of, votes_of
from elb.learning.viewed_series import whole_step_near
from elb.pattern.validation import MAX_LENGTH
from elb.pattern.view_settings import BANDS, ENVELOPE, SPEED, WAVE, Track, View
from elb.support.arrays import Flags, Floats, Series, as_floats, divide_up
from elb.views import Viewer
from elb.views.filter_bank import FilterBank, band_track
from elb.views.speed import Speed

_HIGHEST = 0.45  # cycles a sample: just under half the rate
_FEWEST_CYCLES = 8  # a window, in the lowest band
_MOST_BANDS, _MOST_OCTAVES = 12, 8
FEWEST_FOR_BANDS = math.ceil(_FEWEST_CYCLES * math.sqrt(2) / _HIGHEST)  # samples in a window
_MOST_CHANNELS_IN_BANDS = 4
_WHOLE_CYCLES = 4  # a window: the envelope of a whole channel leaves out what is slower
_BAND_ADVANTAGE = 1.5  # in power, that one band needs over the whole channel
_QUIET = 1e-4  # of an event's power
_BACKGROUND_SHARE = 0.3  # of a band's median power, below which differences fade
_MOST_STATES = 4  # of a switch


class FittedView(NamedTuple):
    """A view, and the excerpt as it shows it."""

    view: View
    signal: Likeness
    examples: list[int]  # in steps


def _band_edges(length: int) -> list[tuple[float, float]]:
    """Bands are half an octave wide, or wider if there would be too many."""
    count = int(2 * math.log2(_HIGHEST * length / _FEWEST_CYCLES))
    octaves = min(count / 2, _MOST_OCTAVES)
    edges = _HIGHEST / np.logspace(octaves, 0, max(min(count, _MOST_BANDS), 0) + 1, base=2)
    return list(itertools.pairwise(edges.tolist()))


class ViewFitter:
    """`fit` gives None for a view that cannot show the examples."""

    def __init__(self, excerpt: Excerpt) -> None:
        self._excerpt = excerpt
        self._stride = excerpt.stride
        self._channels = [as_floats(channel) for channel in excerpt.channels]
        self._fits: dict[str, FittedView | None] = {}

    def fit(self, name: str) -> FittedView | None:
        if name not in self._fits:
            ways = {
                WAVE: self._wave,
                ENVELOPE: self._envelope,
                BANDS: self._bands,
                SPEED: self._speed,
            }
            with np.errstate(all="ignore"):  # what overflows cannot show the examples
                tracks = ways[name]()
                stride = 1 if name == WAVE else self._stride
                self._fits[name] = (
                    self._shown(View(name, stride, tuple(tracks))) if tracks else None
                )
        return self._fits[name]

    def _likeness(self, steps: Series, stride: int) -> Likeness:
        return Likeness(steps, divide_up(self._excerpt.length, stride))

    def _examples_in(self, signals: list[Likeness], stride: int) -> list[int]:
        """Return the examples' steps, or none unless all of them are free of gaps."""
        is_whole = np.logical_and.reduce([signal.is_whole for signal in signals])

        def has_no_gap(step: int) -> bool:
            return step < len(is_whole) and is_whole[step]

        steps = [whole_step_near(mark, stride, has_no_gap) for mark in self._excerpt.examples]
        return [] if None in steps else [step for step in steps if step is not None]

    def _shown(self, view: View) -> FittedView | None:
        signal = self._likeness(Viewer(view).take(self._channels, 0), view.stride)
        examples = self._examples_in([signal], view.stride)
        is_shown = examples and signal.deviations[examples].all()
        return FittedView(view, signal, examples) if is_shown else None

    @cached_property
    def _is_switch(self) -> Flags:
        some_of_each = (channel[:: len(channel) // 20_000 + 1] for channel in self._channels)
        return np.array(
            [len(np.unique(each[np.isfinite(each)])) <= _MOST_STATES for each in some_of_each]
        )

    def _weighed(self, tracks: list[Track], columns: list[Floats], stride: int) -> list[Track]:
        """Each channel has a track and a column. Return those that count, with their weights."""
        if len(tracks) == 1:
            return tracks
        signals = [self._likeness(column, stride) for column in columns]
        # A channel with far more gaps than the others would hide most events.
        whole = [
            signal.is_whole.sum() if self._examples_in([signal], stride) else 0
            for signal in signals
        ]
        usable = [place for place, count in enumerate(whole) if count > max(whole) / 2]
        signals = [signals[place] for place in usable]
        examples = self._examples_in(signals, stride) if signals else []
        if not examples or not any(signal.deviations[examples[0]] for signal in signals):
            return []
        votes = votes_of(signals, examples, self._is_switch[usable])
        counting = (-votes).argsort(kind="stable")[: MAX_LENGTH // signals[0].length]
        return [
            tracks[usable[at]]._replace(weight=votes.item(at) / scale_of(signals[at], examples))
            for at in sorted(counting.tolist())
            if votes[at] > 0
        ]

    def _powers(self, tracks: list[Track], kind: type[FilterBank] = FilterBank) -> Floats:
        bank = kind(View("", self._stride, tuple(tracks)))
        return bank.powers(self._channels, 0, bank.fresh_memory())

    def _in_examples(self, powers: Floats) -> Floats:
        """Return each track's typical power during an example."""
        steps = divide_up(self._excerpt.length, self._stride)
        firsts = [example // self._stride for example in self._excerpt.examples]
        means = [_known_mean(powers[first : first + steps]) for first in firsts]
        return np.exp(np.log(means).mean(axis=0))

    def _in_background(self, powers: Floats) -> Floats:
        steps = divide_up(self._excerpt.length, self._stride)
        windows = powers[: len(powers) // steps * steps].reshape(-1, steps, powers.shape[1])
        return _known_median(windows.mean(axis=1))

    def _with_floors(self, tracks: list[Track], powers: list[Floats]) -> list[Track]:
        floors = [_QUIET * self._in_examples(power[:, None]).item() for power in powers]
        tracks = [track._replace(floor=floor) for track, floor in zip(tracks, floors, strict=True)]
        roots = [np.sqrt(power + floor) for power, floor in zip(powers, floors, strict=True)]
        return self._weighed(tracks, roots, self._stride)

    def _bands_of(self, channel: int) -> list[Track]:
        edges = _band_edges(self._excerpt.length)
        return [band_track(channel, low, high, self._stride) for low, high in edges]

    def _wave(self) -> list[Track]:
        tracks = [Track(channel) for channel in range(len(self._channels))]
        return self._weighed(tracks, self._excerpt.channels, 1)

    def _envelope(self) -> list[Track]:
        """Each channel gets the band in which the examples most exceed the background."""
        slowest = min(_WHOLE_CYCLES / self._excerpt.length, 0.25)
        tracks, powers = [], []
        for channel in range(len(self._channels)):
            options = [band_track(channel, slowest, 0.5, self._stride), *self._bands_of(channel)]
            power = self._powers(options)
            during = self._in_examples(power)
            excess = during / (self._in_background(power) + _QUIET * during[0])
            excess[0] *= _BAND_ADVANTAGE
            best = int(np.nan_to_num(excess).argmax())
            tracks.append(options[best])
            powers.append(power[:, best].copy())
        return self._with_floors(tracks, powers)

    def _bands(self) -> list[Track]:
        """Logarithms need no scale. The channels are the few that count most in the envelope."""
        channels = [0]
        if len(self._channels) > 1:
            envelope = self.fit(ENVELOPE)
            if envelope is None:
                return []
            steps = Viewer(envelope.view).take(self._channels, 0)
            swings = [
                self._likeness(column, self._stride) for column in steps.reshape(len(steps), -1).T
            ]
            sizes = np.array([each.deviations[envelope.examples].mean() for each in swings])
            strongest = (-sizes).argsort()[:_MOST_CHANNELS_IN_BANDS]
            channels = sorted(envelope.view.tracks[place].channel for place in strongest)
        tracks = [track for channel in channels for track in self._bands_of(channel)]
        if not tracks:
            return []
        powers = self._powers(tracks)
        floors = _BACKGROUND_SHARE * _known_median(powers) + _QUIET * _known_mean(powers)
        return [
            each._replace(floor=floor) for each, floor in zip(tracks, floors.tolist(), strict=True)
        ]

    def _speed(self) -> list[Track]:
        tracks = [Track(channel, high=0.5 / self._stride) for channel in range(len(self._channels))]
        return self._with_floors(tracks, list(self._powers(tracks, Speed).T))


def _known_mean(powers: Floats) -> Floats:
    """Return the mean of each column without its gaps, and NaN if it has nothing else."""
    return np.nansum(powers, axis=0) / np.isfinite(powers).sum(axis=0)


def _known_median(powers: Floats) -> Floats:
    known = [column[np.isfinite(column)] for column in powers.T]
    return np.array([np.median(column) if len(column) else np.nan for column in known])
