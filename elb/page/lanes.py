"""Several lines in one chart, each in a lane of its own with its name."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from elb.learning.shapes import as_compared
from elb.learning.viewed_series import ViewedSeries
from elb.matching.stages.joint_search import flat_template
from elb.page.trace import Polyline
from elb.pattern import Pattern
from elb.pattern.view_settings import BANDS
from elb.support.arrays import Floats, divide_up, evenly_spread
from elb.views.showing import column_labels, stacked

MOST_LANES = 8  # in one chart


def one_line(x: Floats, lanes: Floats) -> Polyline:
    """Join the columns of `lanes` into one line, with a break after each."""
    with_breaks = np.vstack([lanes, np.full(lanes.shape[1], np.nan)])
    return Polyline(np.tile(np.append(x, np.nan), lanes.shape[1]), with_breaks.T.ravel())


def in_lanes(lines: Sequence[Polyline]) -> Polyline:
    """The lines have the same x. Each fills its lane, whatever its unit."""
    return one_line(lines[0].x, stacked(np.column_stack([line.y for line in lines]), False))


class Overlay(NamedTuple):
    """A window as it lies over the pattern. Both are steps by lanes."""

    x: Floats  # of each step, in samples
    pattern: Floats
    window: Floats
    names: list[str]  # of the lanes, if there are several


def overlay_of(series: ViewedSeries, pattern: Pattern, start: int) -> Overlay:
    (moved,) = as_compared(series.windows([start]), pattern)
    both = np.array([flat_template(pattern.template).values, moved])
    names = []
    if series.columns > 1:
        shown = evenly_spread(series.columns, MOST_LANES)
        if pattern.view == BANDS:  # the highest on top, as in the spectrogram
            shown.reverse()
        both = stacked(both.reshape(-1, series.columns)[:, shown], shares_scale=True)
        names = [column_labels(pattern)[at] for at in shown]
    x = np.arange(pattern.window_length, dtype=np.float64) * pattern.stride
    own, window = both.reshape(2, len(x), -1)
    return Overlay(x, own, window, names)


class LaneNames:
    """They lie within the chart, so that charts with the same x axis stay in line."""

    def __init__(self, chart: figure) -> None:
        self._source = models.ColumnDataSource({"y": [], "text": []}, name="lane names")
        names = models.LabelSet(x=4, x_units="screen", y="y", text="text", source=self._source)
        names.update(text_font_size="11px", text_color="#33404d", text_baseline="middle")
        names.update(background_fill_color="#ffffff", background_fill_alpha=0.75)
        chart.add_layout(names)

    def show(self, names: Sequence[str], places: Sequence[float]) -> None:
        every = divide_up(len(names), MOST_LANES) or 1
        self._source.data = {"y": list(places[::every]), "text": list(names[::every])}
