"""A recording in memory, and any stretch of it at the resolution of a screen."""

import functools
import warnings
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.files.chunk import Chunk
from elb.page.breaks import gaps_in, jumps_in
from elb.plots.time_axis import TimeTicks, time_ticks
from elb.support.arrays import Floats, Integers, divide_up, evenly_spread
from elb.times.arrow_text import short_texts

MOST_BUCKETS = 3000  # across a chart
_BLOCK = 256  # samples whose extremes are worked out once, so that wide views are quick
_MOST_BREAKS = 300  # in one line
_MOST_TIMES = 500  # from which a time axis is drawn


class Polyline(NamedTuple):
    x: Floats
    y: Floats  # NaN in a gap


def bucket_width(samples: int) -> int:
    """It is a power of two, so that the line does not flicker as the view moves."""
    return 1 << (max(samples - 1, 0) // MOST_BUCKETS).bit_length()


def _extremes(lows: Floats, highs: Floats, width: int) -> tuple[Floats, Floats]:
    edges = np.arange(0, len(lows), width)
    return np.fmin.reduceat(lows, edges), np.fmax.reduceat(highs, edges)


class Trace:
    def __init__(
        self, chunks: list[Chunk], title: str, time_label: str, names: list[str] | None = None
    ) -> None:
        self.title = title
        self.time_label = time_label
        self.names = names or [""]
        by_channel = zip(*(chunk.columns for chunk in chunks), strict=True)
        self.channels = [np.concatenate(pieces, dtype=np.float64) for pieces in by_channel]
        for channel in self.channels:
            channel[np.isinf(channel)] = np.nan  # both are gaps to a search
        # One channel, or else rows by channels.
        self.values = (
            self.channels[0] if len(self.channels) == 1 else np.column_stack(self.channels)
        )
        self._block_extremes = [_extremes(channel, channel, _BLOCK) for channel in self.channels]
        self._times = [chunk.times for chunk in chunks if chunk.times is not None]
        self._time_offsets = np.cumsum([0, *map(len, self._times)])
        self.gaps = gaps_in(
            functools.reduce(np.fmax, self.channels)
        )  # where no channel has a sample
        self.jumps = jumps_in(self._times)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def has_times(self) -> bool:
        return bool(self._times)

    @property
    def has_breaks(self) -> bool:
        return len(self.gaps[0]) + len(self.jumps.samples) > 0

    def times_at(self, positions: Integers) -> pa.Array:
        """The positions must ascend."""
        groups = np.split(positions, positions.searchsorted(self._time_offsets[1:-1]))
        each_chunk = zip(self._times, groups, self._time_offsets, strict=False)
        return pa.concat_arrays([times.take(group - first) for times, group, first in each_chunk])

    def time_text(self, sample: int) -> str:
        """Return a sample's time as the file has it, or an empty text."""
        return short_texts(self.times_at(np.array([sample])))[0] if self.has_times else ""

    def largest_jumps(self, first: int, stop: int, most: int) -> Integers:
        """Return the first sample after each, the largest jump first."""
        within = slice(*self.jumps.samples.searchsorted([first + 1, stop]))
        return self.jumps.samples[within][(-self.jumps.sizes[within]).argsort(kind="stable")[:most]]

    def ticks(self, first: int, stop: int) -> TimeTicks:
        jumps = self.largest_jumps(first, stop, _MOST_TIMES)
        spread = first + np.array(evenly_spread(stop - first, _MOST_TIMES))
        positions = np.unique(np.r_[spread, jumps - 1, jumps])
        with warnings.catch_warnings(action="ignore"):  # matplotlib's, on tiny spans of time
            return time_ticks(positions, self.times_at(positions), self.time_label)

    def line(self, first: int, stop: int, width: int, channel: int = 0) -> Polyline:
        """Go through the lowest and the highest of each `width` samples, so no spike is lost."""
        first = max(first, 0) // width * width
        if width >= _BLOCK:
            blocks = slice(first // _BLOCK, divide_up(stop, _BLOCK))
            block_lows, block_highs = self._block_extremes[channel]
            lows, highs = _extremes(block_lows[blocks], block_highs[blocks], width // _BLOCK)
        else:
            samples = self.channels[channel][first:stop]
            lows, highs = _extremes(samples, samples, width)
        middles = first + width * np.arange(len(lows)) + (width - 1) / 2
        x, y = middles, lows
        if width > 1:
            x = np.repeat(np.minimum(middles, len(self) - 1), 2)
            y = np.column_stack([lows, highs]).ravel()
        breaks = np.sort(self.largest_jumps(first, stop, _MOST_BREAKS)) - 0.5
        places = x.searchsorted(breaks)
        return Polyline(np.insert(x, places, breaks), np.insert(y, places, np.nan))
