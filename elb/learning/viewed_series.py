"""A recording as one view shows it. Callers count in raw samples, and it counts in steps."""

import weakref
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from elb.matching.batch import peaks_in
from elb.matching.matches import Matches
from elb.matching.pieces import piece_of, pieces_of_all
from elb.matching.stages.joint_search import flat_windows
from elb.matching.stages.judge import Describer
from elb.matching.stages.overlap import default_spacing
from elb.pattern import Pattern, changed
from elb.pattern.validation import frozen
from elb.pattern.view_settings import WAVE, OwnChannels, View
from elb.support.arrays import Floats, OnDisk, Sliceable, as_floats, divide_up, stretch
from elb.support.scratch import scratch_file
from elb.views import Viewer

_MOST_IN_MEMORY = 2**24  # numbers of the viewed signal; more go to a scratch file
_STEPS_AT_ONCE = 2**16
_FURTHEST_SHIFT = 2  # steps, by which a window may move out of a gap


def whole_step_near(mark: int, stride: int, has_no_gap: Callable[[int], bool]) -> int | None:
    """Return the step nearest to a raw position at which a window is whole, if there is one."""
    nearest = (mark + stride // 2) // stride
    reach = _FURTHEST_SHIFT if stride > 1 else 0
    steps = range(max(nearest - reach, 0), nearest + reach + 1)
    return next(filter(has_no_gap, sorted(steps, key=lambda at: abs(at * stride - mark))), None)


def raw_windows(channel: Sliceable, starts: Iterable[int], length: int) -> Floats:
    """Return one row a start, or say which window has a gap or lies outside the series."""
    rows = []
    for start in starts:
        first = max(start, 0)
        piece = piece_of(channel, first, first + length)
        rows.append(stretch(piece, start - first, length, offset=first))
    return np.array(rows, dtype=np.float64).reshape(-1, length)


class ViewedSeries:
    """`channels` are those that the view reads, and an event has `length` of their samples.

    With `centres`, each column of a window loses its mean, as for a pattern that normalises.
    """

    def __init__(
        self,
        channels: Sequence[Sliceable],
        length: int,
        view: View | None = None,
        own_channels: OwnChannels | None = None,
        centres: bool = True,
    ) -> None:
        self.channels = channels
        self.length = length
        self.view = view
        self.own_channels = own_channels
        self.stride = view.stride if view else 1
        self.columns = view.columns if view else 1
        self.window_length = divide_up(length, self.stride)
        self._centres = centres
        self.steps = channels[0] if view is None else self._viewed(view)

    def _viewed(self, view: View) -> Sliceable:
        viewer = Viewer(view)
        pieces = (viewer.take(piece, first) for first, piece in pieces_of_all(self.channels))
        if len(self) // self.stride * self.columns <= _MOST_IN_MEMORY:
            return as_floats(np.concatenate(list(pieces)))
        files = ExitStack()
        weakref.finalize(self, files.close)
        steps = OnDisk(files.enter_context(scratch_file()), self.columns)
        for piece in pieces:
            steps.append(piece)
        return steps

    def __len__(self) -> int:
        return len(self.channels[0])

    def _has_no_gap(self, step: int) -> bool:
        window = as_floats(piece_of(self.steps, step, step + self.window_length))
        return len(window) == self.window_length and bool(np.isfinite(window).all())

    def whole_window_near(self, mark: int) -> int | None:
        """Return the nearest start on a step whose window has no gap, or else None."""
        step = whole_step_near(mark, self.stride, self._has_no_gap)
        return None if step is None else step * self.stride

    def has_shape_at(self, mark: int) -> bool:
        """Tell whether a window is whole, and not flat."""
        if self.whole_window_near(mark) is None:
            return False
        steps = self.windows([mark]).reshape(self.window_length, self.columns)
        return bool((steps != steps[0]).any())

    def windows(self, starts: Iterable[int]) -> Floats:
        """Return a flattened window for each start, or say which has a gap or lies outside."""
        if self.view is None:
            return raw_windows(self.steps, starts, self.length)
        rows = []
        for mark in starts:
            start = self.whole_window_near(mark)
            if start is None:
                for channel in self.channels:
                    raw_windows(channel, [mark], self.length)
                raise ValueError(f"the window at {mark} lies too near to a gap, or to the end")
            step = start // self.stride
            window = piece_of(self.steps, step, step + self.window_length)
            if self.columns > 1:
                window = flat_windows(window, np.zeros(1, np.int64), len(window), self._centres)
            rows.append(window.ravel())
        return np.array(rows, dtype=np.float64).reshape(-1, self.window_length * self.columns)

    def highest_of_each(self, width: int, first: int, stop: int) -> Floats:
        """Return the highest value of each column in each `width` steps, to draw many steps."""
        pieces = [np.empty((0, self.columns))]
        size = width * divide_up(_STEPS_AT_ONCE, width)
        for at in range(first, stop, size):
            steps = piece_of(self.steps, at, min(at + size, stop)).reshape(-1, self.columns)
            pieces.append(np.fmax.reduceat(steps, np.arange(0, len(steps), width)))
        return np.concatenate(pieces)

    def raw_rows(self, start: int) -> Floats:
        """Return the raw samples of a window, as rows by channels."""
        return np.column_stack(
            [raw_windows(each, [start], self.length)[0] for each in self.channels]
        )

    def pattern_of(self, flat: Pattern, example: int, cuts: Sequence[int] | None = None) -> Pattern:
        """Return the pattern whose template is that of some flattened windows.

        Its raw values are those of the `example`. `cuts` are the user's, if there are any.
        """
        if self.view is None:
            return flat
        template = flat.values.reshape(-1, self.columns) if self.columns > 1 else flat.values
        values = self.raw_rows(example)
        if self.view.name == WAVE:  # whose template can be turned back into raw samples
            shape = template.reshape(values.shape) / [track.weight for track in self.view.tracks]
            values = shape + (values.mean(axis=0) - shape.mean(axis=0) if flat.normalize else 0)
        placed = [cut // self.columns * self.stride for cut in flat.cuts]
        return changed(
            flat,
            values=frozen(values if self.own_channels else values[:, 0]),
            cuts=tuple(placed if cuts is None else cuts),
            view=self.view,
            template=template,
            channels=self.own_channels,
        )

    def peaks(self, pattern: Pattern, top: int | None = None) -> Matches:
        """Return what `match` gives with overlap="peaks", or what `nearest` gives for `top`."""
        spacing = divide_up(default_spacing(self.length), self.stride)
        found = peaks_in([self.steps], pattern.template, spacing, top)
        return replace(found, starts=found.starts * self.stride, pattern=pattern)

    def describe(self, found: Matches, bins: int) -> Floats:
        """Return for each window how its bins differ from the pattern, and its size's logarithm."""
        describer = Describer(found.pattern.template, bins)
        return describer.describe([(0, self.steps)], found.starts // self.stride)
