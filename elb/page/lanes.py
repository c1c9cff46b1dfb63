"""Several lines in one chart, each in a lane of its own with its name."""

from collections.abc import Sequence

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from elb.page.trace import Polyline
from elb.support.arrays import Floats, divide_up
from elb.views.showing import stacked

_MOST_NAMES = 8


def one_line(x: Floats, lanes: Floats) -> Polyline:
    """Join the columns of `lanes` into one line, with a break after each."""
    with_breaks = np.vstack([lanes, np.full(lanes.shape[1], np.nan)])
    return Polyline(np.tile(np.append(x, np.nan), lanes.shape[1]), with_breaks.T.ravel())


def in_lanes(lines: Sequence[Polyline]) -> Polyline:
    """The lines have the same x. Each fills its lane, whatever its unit."""
    return one_line(lines[0].x, stacked(np.column_stack([line.y for line in lines]), False))


class LaneNames:
    """They lie within the chart, so that charts with the same x axis stay in line."""

    def __init__(self, chart: figure) -> None:
        self._source = models.ColumnDataSource({"y": [], "text": []}, name="lane names")
        names = models.LabelSet(x=4, x_units="screen", y="y", text="text", source=self._source)
        names.update(text_font_size="11px", text_color="#33404d", text_baseline="middle")
        names.update(background_fill_color="#ffffff", background_fill_alpha=0.75)
        chart.add_layout(names)

    def show(self, names: Sequence[str], places: Sequence[float]) -> None:
        every = divide_up(len(names), _MOST_NAMES) or 1
        self._source.data = {"y": list(places[::every]), "text": list(names[::every])}
