"""`elb inspect`."""

import datetime
import re
from argparse import Namespace
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from elb.cli.inputs import data_file, has_time, read_options, with_progress
from elb.cli.output_paths import check_plot
from elb.files.account import Account
from elb.files.chunk import Chunk
from elb.files.positions import with_step_known
from elb.files.source import Source
from elb.matching.argument_checks import check_count
from elb.pipeline.rates import as_samples
from elb.support.wording import aligned_lines, counted, printable
from elb.times.arrow_text import texts
from elb.times.time_parser import NUMBERS, ORDERS

if TYPE_CHECKING:
    from elb.plots.stretch_plots import StretchPicture

_SAMPLES_SHOWN = 3  # at each end of the series
_LINES_SHOWN = 24  # at each end of a long section
_WIDEST = 100  # characters
_LIKELY_GAP_MARKER = re.compile(r"-?9{3,}(\.(0|9+))?|-32768\.0|[-+]?\d(\.\d+)?e\+[3-9]\d")


class _Sample(NamedTuple):
    position: int
    time: str
    value: float


class _SeriesSummary:
    def __init__(self) -> None:
        self.count = 0
        self.gaps = 0
        self.first_gap: int | None = None
        self.low = np.inf
        self.high = -np.inf
        self.first: list[_Sample] = []
        self.last: list[_Sample] = []

    def _samples(self, chunk: Chunk, rows: range) -> list[_Sample]:
        times = [""] * len(rows)
        if chunk.times is not None:
            times = texts(chunk.times[rows.start : rows.stop])
        return [
            _Sample(self.count + row, time, float(chunk.values[row]))
            for row, time in zip(rows, times, strict=True)
        ]

    def add(self, chunk: Chunk) -> None:
        rows = range(len(chunk.values))
        self.first = (self.first + self._samples(chunk, rows[:_SAMPLES_SHOWN]))[:_SAMPLES_SHOWN]
        self.last = (self.last + self._samples(chunk, rows[-_SAMPLES_SHOWN:]))[-_SAMPLES_SHOWN:]
        is_finite = np.isfinite(chunk.values)
        if self.first_gap is None and not is_finite.all():
            self.first_gap = self.count + int(is_finite.argmin())
        self.low = float(chunk.values.min(initial=self.low, where=is_finite))
        self.high = float(chunk.values.max(initial=self.high, where=is_finite))
        self.gaps += len(rows) - int(is_finite.sum())
        self.count += len(rows)


def _printable(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _WIDEST else text[: _WIDEST - 3] + "..."


def _print_section(title: str, rows: Iterable[Iterable[object]], whole: bool = False) -> None:
    table = [[_printable(str(item)) for item in row] for row in rows]
    if not table:
        return
    if len(table) > 2 * _LINES_SHOWN and not whole:
        ellipsis = ["..."] + [""] * (len(table[0]) - 1)
        table = [*table[:_LINES_SHOWN], ellipsis, *table[-_LINES_SHOWN:]]
    print(title, *aligned_lines(table), "", sep="\n")


def _lines_above(account: Account) -> Iterator[Iterable[object]]:
    skipped = account.options.skip_lines
    if skipped:
        yield "1" if skipped == 1 else f"1-{skipped}", "--skip-lines", ""
    yield from account.description.skipped


def _column_rows(account: Account) -> Iterator[Iterable[object]]:
    for place, column in enumerate(account.columns):
        role = ""
        if place in account.choice.values:
            role = "<- values"
        elif place in account.choice.times:
            role = "<- times"
        example = next(filter(None, column.head), "")
        yield place + 1, column.name or "(no name)", column.kind, example[:32], role


def _channel_rows(source: Source) -> Iterator[Iterable[object]]:
    for number, channel in enumerate(source.account.description.channels, start=1):
        role = ""
        if channel.name in (*source.account.value_names, *source.account.choice.left_out):
            role = "<- values"
        elif channel.is_clock:
            role = "<- times"
        yield number, channel.name, channel.unit, channel.timing, channel.size, role


def _sample_rows(summary: _SeriesSummary) -> Iterator[Iterable[object]]:
    for position, time, value in summary.first:
        yield position, time, f"{value:.10g}"
    if summary.count > 2 * _SAMPLES_SHOWN:
        yield "...", "", ""
    for position, time, value in summary.last:
        if position >= len(summary.first):
            yield position, time, f"{value:.10g}"


def _step_text(source: Source) -> str:
    watch = source.watch
    rate = source.account.timing.rate
    if rate:
        return f"{1 / rate:g} s, which is {rate:.10g} Hz"
    if watch.step is None:
        return "not known" if source.account.has_times else "not known: there are no times"
    size = abs(watch.step)
    if watch.kind == NUMBERS:
        text = f"{size:g}"
    elif size < 60e9:
        text = f"{size / 1e9:g} s"
    else:
        text = str(datetime.timedelta(seconds=size / 1e9))
    if watch.step < 0:
        text += ", newest first"
    faults = [f"{fault} {counted(count, 'time')}" for fault, count in watch.counts.items() if count]
    return f"{text}; the times {', '.join(faults)}" if faults else f"{text}, steady"


def _totals(summary: _SeriesSummary, source: Source) -> Iterator[tuple[str, str]]:
    yield "samples", f"{summary.count:,}"
    yield "step", _step_text(source)
    orders = source.watch.parser.orders
    if len(orders) < len(ORDERS):
        yield "dates", " or ".join(orders)
    yield "gaps", f"{summary.gaps:,}, the first at {summary.first_gap}" if summary.gaps else "none"
    if summary.gaps < summary.count:
        yield "range", f"{summary.low:.10g} to {summary.high:.10g}"


def _describe(source: Source, picture: "StretchPicture | None") -> None:
    account = source.account
    _print_section(
        _printable(source.name), [pair for pair in account.description.facts.items() if pair[1]]
    )
    _print_section("Lines above the data", _lines_above(account))
    if account.description.channels:
        _print_section("Channels", _channel_rows(source), whole=True)
    else:
        _print_section("Columns", _column_rows(account))

    lines_above = len(account.description.skipped)
    summary = _SeriesSummary()
    for chunk in with_progress(source):
        summary.add(chunk)
        if picture:
            picture.add(chunk)
    _print_section("Lines below the data", account.description.skipped[lines_above:])
    _print_section(f"Samples of {_printable(source.column)}", _sample_rows(summary))
    _print_section("In all", _totals(summary, source))

    for note in account.notes.texts:
        print(f"Note: {note}")
    for extreme in {summary.low, summary.high}:
        if _LIKELY_GAP_MARKER.fullmatch(repr(extreme)):
            print(f"Note: if {extreme:.10g} marks a gap, give --gap={extreme:.10g}")


def _empty_picture(source: Source, edges: list[int], length: int | None) -> "StretchPicture":
    from elb.plots.stretch_plots import StretchPicture

    if length is not None:
        edges = [edges[0], edges[0] + check_count("--length", length)]
    return StretchPicture(source.account.timing.label, *edges)


def run(arguments: Namespace) -> None:
    stretch_flags = [arguments.start, arguments.end, arguments.length]
    if not arguments.plot and any(flag is not None for flag in stretch_flags):
        raise ValueError("--start, --end and --length choose the stretch to draw, so give --plot")
    check_plot(arguments.plot, *arguments.data)
    options = replace(read_options(arguments), any_column=True, many_columns=True, quiet=True)
    several_passes = has_time([arguments.start, arguments.end])
    with data_file(arguments.data, options, several_passes) as data:
        edges = data.positions([arguments.start or "0"], arguments.end)
        with data.open() as source:
            length = arguments.length
            if isinstance(length, str):
                source, step = with_step_known(source)
                length = as_samples("--length", length, step, source.account)
            picture = _empty_picture(source, edges, length) if arguments.plot else None
            _describe(source, picture)
    if picture:
        from elb.plots import canvas

        canvas.save(picture.figure(source.title), arguments.plot)
