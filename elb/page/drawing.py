"""What the page's charts are made of: their look, curves and shaded stretches."""

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from elb.page.trace import Polyline
from elb.support.arrays import Floats, Integers, Numbers

INK, _FAINT = "#33404d", "#e3e7eb"


def new_chart(name: str) -> figure:
    chart = figure(
        name=name,
        x_range=models.Range1d(0, 1),
        y_range=models.Range1d(0, 1),
        tools="",
        toolbar_location=None,
        sizing_mode="stretch_both",
        outline_line_color=None,
        min_border_left=52,
        min_border_right=36,
        stylesheets=[".bk-Canvas { --outline-width: 0; }"],  # no dotted frame after a drag
    )
    chart.grid.visible = False
    chart.xaxis.formatter = models.NumeralTickFormatter(format="0,0")
    chart.xaxis.ticker = models.BasicTicker(min_interval=1, desired_num_ticks=4)
    chart.yaxis.ticker.desired_num_ticks = 4
    tone_down(*chart.axis)
    return chart


def tone_down(*axes: models.Axis) -> None:
    for axis in axes:
        axis.update(axis_line_color=_FAINT, major_tick_line_color=_FAINT)
        axis.update(minor_tick_line_color=None, axis_label_text_font_style="normal")
        axis.update(major_label_text_color="#66727f", axis_label_text_color="#66727f")
        axis.update(axis_label_text_font_size="11px")


def set_range(scale: models.Range, low: float, high: float) -> None:
    scale.update(start=low, end=high)


def fit_height(chart: figure, values: Floats) -> None:
    known = values[np.isfinite(values)]
    if len(known):
        margin = 0.08 * float(np.ptp(known)) or 1
        set_range(chart.y_range, float(known.min()) - margin, float(known.max()) + margin)


class Curve:
    def __init__(self, chart: figure, colour: str, width: float) -> None:
        self._line = models.ColumnDataSource({"x": [], "y": []})
        self._dots = models.ColumnDataSource({"x": [], "y": []})
        chart.line("x", "y", source=self._line, color=colour, width=width, line_join="bevel")
        chart.scatter("x", "y", source=self._dots, color=colour, size=3.5)

    def draw(self, line: Polyline, has_dots: bool = False) -> None:
        """A sample between two gaps always gets a dot, since no line would show it."""
        is_new = np.r_[True, (np.diff(line.x) != 0) | (np.diff(line.y) != 0)][: len(line.x)]
        x, y = line.x[is_new], line.y[is_new]
        is_gap = np.r_[True, np.isnan(y), True]
        is_dot = has_dots | (is_gap[:-2] & is_gap[2:] & ~is_gap[1:-1])
        self._line.data = {"x": x, "y": y}
        self._dots.data = {"x": x[is_dot], "y": y[is_dot]}


class Stripes:
    """Shaded windows. Their edge keeps them visible, however narrow they are."""

    def __init__(
        self, chart: figure, colour: str, alpha: float, edge: float, name: str | None = None
    ) -> None:
        self._source = models.ColumnDataSource({"first": [], "last": []})
        look = {"color": colour, "fill_alpha": alpha, "line_alpha": edge, "level": "underlay"}
        chart.vstrip("first", "last", source=self._source, name=name, **look)

    def draw(self, starts: Integers | list[int], length: int, width: int = 1) -> None:
        """Windows that would be drawn too near to be told apart become one band."""
        firsts = np.sort(np.asarray(starts, dtype=np.float64))
        self.draw_spans(firsts, firsts + length - 1, width)

    def draw_spans(self, firsts: Numbers, lasts: Numbers, width: int) -> None:
        is_apart = (firsts[1:] - lasts[:-1] > 6 * width) | (np.diff(firsts) >= 24 * width)
        is_first = np.r_[True, is_apart][: len(firsts)]
        is_last = np.r_[is_apart, True][: len(firsts)]
        self._source.data = {"first": firsts[is_first], "last": lasts[is_last]}


class FootBars(Stripes):
    """Bars along the foot of a chart, which leave the shading above them in sight."""

    def __init__(self, chart: figure, colour: str, height: float, name: str) -> None:
        """`height` is a share of the chart's."""
        self._source = models.ColumnDataSource({"first": [], "last": []})
        chart.extra_y_ranges["share"] = models.Range1d(0, 1)
        box = {"left": "first", "right": "last", "bottom": 0, "top": height}
        chart.quad(
            **box, source=self._source, y_range_name="share", color=colour, width=2, name=name
        )
