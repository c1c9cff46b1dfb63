"""The page's charts. Their x axis counts samples. No user's text is drawn as anything but text."""

import math
from typing import NamedTuple

import numpy as np
from bokeh import events, models

from elb.learning.marks import near_any
from elb.learning.viewed_series import ViewedSeries
from elb.matching.stages.overlap import default_spacing
from elb.page.drawing import (
    INK,
    Curve,
    FootBars,
    Stripes,
    fit_height,
    new_chart,
    set_range,
    tone_down,
)
from elb.page.lanes import MOST_LANES, LaneNames, in_lanes, one_line, overlay_of
from elb.page.trace import MOST_BUCKETS, Polyline, Trace, bucket_width
from elb.pattern import Pattern
from elb.pattern.view_settings import BANDS, WAVE
from elb.support import palette
from elb.support.arrays import Flags, Integers, Numbers, divide_up
from elb.views.showing import column_labels, stacked

_FEWEST_SHOWN = 10  # samples, at the closest zoom
_IMAGE_KEYS = ("image", "x", "y", "dw", "dh")
_BREAK = "#7a5195"
_MOST_JUMPS = 40  # that are marked in one chart
_FEW_SAMPLES = 200  # each gets a dot


class LabelBars(NamedTuple):
    firsts: Numbers
    lasts: Numbers
    are_missed: Flags


class _TraceChart:
    def __init__(
        self, name: str, line_width: float, colour: str = INK, bar_height: float = 0.03
    ) -> None:
        self.chart = new_chart(name)
        self._gaps = Stripes(self.chart, _BREAK, 0.25, 0.5, name="gaps")
        self._jumps = models.ColumnDataSource({"x": []})
        self.chart.vspan("x", source=self._jumps, color=_BREAK, line_dash="dashed", name="jumps")
        self.finds = Stripes(self.chart, palette.ORANGE, 0.22, 0.55)
        self.examples = Stripes(self.chart, palette.GREEN, 0.25, 1)
        self.question = Stripes(self.chart, palette.BLUE, 0.16, 1)
        self.curve = Curve(self.chart, colour, line_width)
        self._labels = FootBars(self.chart, palette.BLACK, bar_height, "labels")
        self._misses = FootBars(self.chart, palette.VERMILION, 2 * bar_height, "misses")

    def draw_labels(self, labels: LabelBars, first: int, stop: int, width: int) -> None:
        is_shown = (labels.lasts >= first) & (labels.firsts < stop)
        for bars, rows in ((self._labels, ~labels.are_missed), (self._misses, labels.are_missed)):
            lasts = np.maximum.accumulate(labels.lasts[rows & is_shown])  # labels may overlap
            bars.draw_spans(labels.firsts[rows & is_shown], lasts, width)

    def draw_breaks(self, trace: Trace, first: int, stop: int) -> None:
        firsts, lasts = trace.gaps
        within = slice(lasts.searchsorted(first), firsts.searchsorted(stop))
        width = max((stop - first) // MOST_BUCKETS, 1)
        self._gaps.draw_spans(firsts[within] - 0.5, lasts[within] + 0.5, width)
        self._jumps.data = {"x": trace.largest_jumps(first, stop, _MOST_JUMPS) - 0.5}


class _ViewChart:
    """The viewed signal, beneath the recording: a spectrogram for `bands`, and otherwise lines."""

    def __init__(self) -> None:
        self.pattern: Pattern | None = None
        self.chart = new_chart("viewed")
        self.chart.axis.visible = False
        self._image = models.ColumnDataSource({key: [] for key in _IMAGE_KEYS}, name="spectrogram")
        colours = models.LinearColorMapper(palette="Magma256", nan_color="#ffffff")
        self.chart.image(*_IMAGE_KEYS, source=self._image, color_mapper=colours)
        self._curve = Curve(self.chart, INK, 1)
        self._names = LaneNames(self.chart)

    def draw(self, series: ViewedSeries | None, first: int, stop: int) -> None:
        if series is None or self.pattern is None or self.pattern.view == WAVE:
            return
        steps = max(first, 0) // series.stride, min(stop // series.stride + 1, len(series.steps))
        width = max(divide_up(steps[1] - steps[0], MOST_BUCKETS), 1)
        highest = series.highest_of_each(width, *steps)
        left, bucket = steps[0] * series.stride, width * series.stride
        labels = column_labels(self.pattern)
        self._image.data = {key: [] for key in _IMAGE_KEYS}
        if self.pattern.view == BANDS:
            image = (highest - np.fmin.reduce(highest)).T.astype(np.float32)
            fields = image, left, -0.5, bucket * len(highest), len(labels)
            self._image.data = {key: [each] for key, each in zip(_IMAGE_KEYS, fields, strict=True)}
            self._curve.draw(Polyline(np.empty(0), np.empty(0)))
            self._names.show(labels[1::3], range(1, len(labels), 3))
            set_range(self.chart.y_range, -0.5, len(labels) - 0.5)
            return
        lanes = stacked(highest[:, :MOST_LANES], shares_scale=True)
        self._curve.draw(one_line(left + bucket * (np.arange(len(lanes)) + 0.5), lanes))
        self._names.show(labels[:MOST_LANES], range(0, -lanes.shape[1], -1))
        set_range(self.chart.y_range, 0.5 - lanes.shape[1], 0.5)


class Charts:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._starts: Integers = np.empty(0, np.int64)
        self._length = 0
        self._labels: LabelBars | None = None
        self._main = _TraceChart("recording", 1)
        self._overview = _TraceChart("overview", 0.6, "#97a3af", bar_height=0.15)
        self._surroundings = _TraceChart("surroundings", 1.4)
        self._overlay = new_chart("overlay")
        self._pattern = Curve(self._overlay, palette.GREEN, 2.5)
        self._candidate = Curve(self._overlay, palette.BLUE, 1.6)
        self._overlay.yaxis.visible = False
        self._overlay.min_border_left = 12

        self._viewed = _ViewChart()
        self._series: ViewedSeries | None = None
        self._shown = self._first_channels()
        self._lane_names = LaneNames(self._main.chart)
        self._overlay_names = LaneNames(self._overlay)

        self.recording = self._main.chart
        self.roots = [self.recording, self._overview.chart, self._surroundings.chart, self._overlay]
        self.roots.append(self._viewed.chart)
        last = max(len(trace) - 1, 1)
        self.view = models.Range1d(0, last, bounds=(0, last), min_interval=min(_FEWEST_SHOWN, last))
        self._time_axis = models.LinearAxis(ticker=models.FixedTicker(), visible=trace.has_times)
        self._set_up_recording()
        self._set_up_overview(last)

    def _set_up_recording(self) -> None:
        chart = self.recording
        chart.x_range = self._viewed.chart.x_range = self.view
        # A drag only reports where it was. It selects among no points, so that nothing fades.
        drag = models.BoxSelectTool(dimensions="width", renderers=[chart.scatter([], [])])
        chart.xaxis.axis_label = "sample"
        chart.xaxis.axis_label_standoff = 0
        drag.overlay.update(fill_color=palette.GREEN, fill_alpha=0.2, line_width=1)
        zoom = models.WheelZoomTool(dimensions="width", maintain_focus=False, speed=1 / 300)
        chart.add_tools(drag, zoom)
        chart.toolbar.update(active_drag=drag, active_scroll=zoom)
        tone_down(self._time_axis)
        chart.add_layout(self._time_axis, "above")
        self._jump_names = models.ColumnDataSource({"x": [], "y": [], "text": [], "side": []})
        look = {
            "text_color": _BREAK,
            "text_font_size": "11px",
            "background_fill_color": "#ffffffd0",
        }
        chart.text(
            "x",
            "y",
            "text",
            source=self._jump_names,
            text_align="side",
            text_baseline="top",
            name="jump names",
            **look,
        )

    def _set_up_overview(self, last: int) -> None:
        chart = self._overview.chart
        chart.axis.visible = False
        chart.background_fill_color = "#f6f8fa"
        set_range(chart.x_range, 0, last)
        line = self._trace.line(0, len(self._trace), bucket_width(len(self._trace)))
        self._overview.curve.draw(line)
        self._overview.draw_breaks(self._trace, 0, len(self._trace))
        fit_height(chart, line.y)
        frame = models.BoxAnnotation(left=0, right=last, fill_color=INK, fill_alpha=0.1)
        frame.update(line_color=INK, line_alpha=1, line_width=2)
        chart.add_layout(frame)
        self.view.js_link("start", frame, "left")
        self.view.js_link("end", frame, "right")
        # The frame may be too narrow to grab, so it goes to wherever the strip is pressed.
        move = "document.dispatchEvent(new CustomEvent('centre-view', {detail: cb_obj.x}))"
        for gesture in (events.Tap, events.Pan):
            chart.js_on_event(gesture, models.CustomJS(code=move))

    def _first_channels(self) -> list[int]:
        return list(range(min(len(self._trace.channels), MOST_LANES)))

    def show_through(self, series: ViewedSeries | None, pattern: Pattern | None) -> None:
        """Show the channels that count, and their view. Before any example, show the first few."""
        self._series = series
        own = series and series.own_channels
        self._shown = list(own.positions[:MOST_LANES]) if own else self._first_channels()
        self._viewed.pattern = pattern
        names = [self._trace.names[at] for at in self._shown if len(self._trace.channels) > 1]
        self._lane_names.show(names, [0.35 - lane for lane in range(len(names))])
        for each in (self._main, self._surroundings):
            each.chart.yaxis.visible = len(self._trace.channels) == 1

    def _line(self, first: int, stop: int, width: int) -> Polyline:
        lines = [self._trace.line(first, stop, width, channel) for channel in self._shown]
        return lines[0] if len(self._trace.channels) == 1 else in_lanes(lines)

    def look_at(self, first: int, stop: int) -> None:
        set_range(self.view, max(first, 0), max(min(stop, len(self._trace)) - 1, 1))

    def draw_view(self) -> None:
        """Draw as much again on each side, so that a moving view has no blank edge."""
        first = min(max(math.floor(self.view.start), 0), len(self._trace) - 1)
        stop = max(min(math.ceil(self.view.end) + 1, len(self._trace)), first + 1)
        samples = stop - first
        width = bucket_width(samples)
        line = self._line(first - samples, stop + samples, width)
        self._main.curve.draw(line, has_dots=samples <= _FEW_SAMPLES)
        if len(self._trace.channels) == 1:
            fit_height(self.recording, line.y[(line.x > first - width) & (line.x < stop + width)])
        else:
            set_range(self.recording.y_range, 0.5 - len(self._shown), 0.6)
        self._viewed.draw(self._series, first - samples, stop + samples)
        low, high = self._starts.searchsorted([first - samples - self._length, stop + samples])
        self._main.finds.draw(self._starts[low:high], self._length, max(samples // MOST_BUCKETS, 1))
        self._main.draw_breaks(self._trace, first, stop)
        if self._labels:
            self._main.draw_labels(
                self._labels, first - samples, stop + samples, max(width // 4, 1)
            )
        if self._trace.has_times:
            self._name_jumps(first, stop)
            ticks = self._trace.ticks(first, stop)
            self._time_axis.update(
                ticker=models.FixedTicker(ticks=ticks.places),
                major_label_overrides={
                    place: models.PlainText(label)
                    for place, label in zip(ticks.places, ticks.labels, strict=True)
                },
                axis_label=models.PlainText(ticks.title),
            )

    def _name_jumps(self, first: int, stop: int) -> None:
        """Write the times on both sides of the largest jumps, as far as there is room."""
        named: list[int] = []
        for sample in self._trace.largest_jumps(first, stop, _MOST_JUMPS).tolist():
            if all(abs(sample - other) > (stop - first) / 3 for other in named):
                named.append(sample)
        time = self._trace.time_text
        self._jump_names.data = {
            "x": [sample - 0.5 for sample in named],
            "y": [self.recording.y_range.end] * len(named),
            "text": [f" from {time(sample - 1)} \n to {time(sample)} " for sample in named],
            "side": ["left" if 2 * sample < first + stop else "right" for sample in named],
        }

    def take_labels(self, labels: LabelBars) -> None:
        """The recording shows them once it is next drawn."""
        self._labels = labels
        samples = len(self._trace)
        self._overview.draw_labels(labels, 0, samples, max(samples // MOST_BUCKETS // 4, 1))

    def draw_marks(
        self, finds: Integers, examples: list[int], question: int | None, length: int
    ) -> None:
        finds = finds[~near_any(finds, examples, default_spacing(length))]  # or the colours mix
        self._starts, self._length = finds, length
        self._overview.finds.draw(finds, length, max(len(self._trace) // MOST_BUCKETS, 1))
        for each in (self._main, self._overview, self._surroundings):
            each.examples.draw(examples, length)
            each.question.draw([] if question is None else [question], length)
        self.draw_view()

    def draw_question(self, start: int, pattern: Pattern) -> None:
        n = len(pattern)
        line = self._line(start - n, start + 2 * n, bucket_width(3 * n))
        self._surroundings.curve.draw(line)
        self._surroundings.draw_breaks(self._trace, start - n, start + 2 * n)
        if self._labels:
            self._surroundings.draw_labels(self._labels, start - n, start + 2 * n, 1)
        set_range(self._surroundings.chart.x_range, start - n, start + 2 * n - 1)
        fit_height(self._surroundings.chart, line.y)

        assert self._series is not None
        overlay = overlay_of(self._series, pattern, start)
        self._overlay_names.show(overlay.names, range(0, -len(overlay.names), -1))
        self._pattern.draw(one_line(overlay.x, overlay.pattern))
        self._candidate.draw(one_line(overlay.x, overlay.window))
        set_range(self._overlay.x_range, 0, n - 1)
        fit_height(self._overlay, np.r_[overlay.pattern, overlay.window].ravel())
