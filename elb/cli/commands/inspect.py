"""`elb inspect`."""

import datetime
import os
import re
from argparse import Namespace
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from elb.cli import reading
from elb.files import positions
from elb.files.options import Chunk, Reading
from elb.files.source import Source
from elb.matching.arguments import check_count
from elb.times.clock import NUMBERS, ORDERS, texts

_ROWS, _MOST_LINES, _WIDEST = 3, 24, 100
# What loggers write for a gap.
_CODE = re.compile(r"-?9{3,}(\.(0|9+))?|-32768\.0|[-+]?\d(\.\d+)?e\+[3-9]\d")
Sample = tuple[int, str, float]  # position, time and value


def _printable(text: str) -> str:
    text = "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in text)
    return text if len(text) <= _WIDEST else text[: _WIDEST - 3] + "..."


def _section(title: str, rows: Iterable[Iterable[object]]) -> None:
    lines = [[_printable(str(cell)) for cell in row] for row in rows]
    if len(lines) > 2 * _MOST_LINES:
        lines[_MOST_LINES:-_MOST_LINES] = [["...", *[""] * (len(lines[0]) - 1)]]
    if lines:
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        print(
            title,
            *("  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines),
            "",
            sep="\n",
        )


def _columns(found: Reading) -> Iterator[list[object]]:
    for place, (name, kind, sample) in enumerate(found.columns):
        role = "<- values" if place == found.value else "<- times" if place in found.times else ""
        yield [place + 1, name or "(no name)", kind, next(filter(None, sample), "")[:32], role]


class _Summary:
    def __init__(self) -> None:
        self.count = self.gaps = 0
        self.first_gap: int | None = None
        self.low, self.high = np.inf, -np.inf
        self.first: list[Sample] = []
        self.last: list[Sample] = []

    def _samples(self, chunk: Chunk, rows: range) -> list[Sample]:
        times = (
            [""] * len(rows) if chunk.times is None else texts(chunk.times[rows.start : rows.stop])
        )
        return [
            (self.count + row, time, float(chunk.values[row]))
            for row, time in zip(rows, times, strict=True)
        ]

    def add(self, chunk: Chunk) -> None:
        finite, rows = np.isfinite(chunk.values), range(len(chunk.values))
        self.first = (self.first + self._samples(chunk, rows[:_ROWS]))[:_ROWS]
        self.last = (self.last + self._samples(chunk, rows[-_ROWS:]))[-_ROWS:]
        if self.first_gap is None and not finite.all():
            self.first_gap = self.count + int(finite.argmin())
        self.low = float(chunk.values.min(initial=self.low, where=finite))
        self.high = float(chunk.values.max(initial=self.high, where=finite))
        self.count, self.gaps = self.count + len(rows), self.gaps + len(rows) - int(finite.sum())


def _step_text(source: Source) -> str:
    watch = source.watch
    if watch.step is None:
        return "not known" if source.reading.times else "not known: there are no times"
    size = abs(watch.step)
    if watch.kind == NUMBERS:
        text = f"{size:g}"
    else:
        text = f"{size / 1e9:g} s" if size < 60e9 else str(datetime.timedelta(seconds=size / 1e9))
    odd = [
        f"{kind} {count:,} time{'s' * (count > 1)}" for kind, count in watch.counts.items() if count
    ]
    return (
        text
        + ", newest first" * (watch.step < 0)
        + (f"; the times {', '.join(odd)}" if odd else ", steady")
    )


def _facts(summary: _Summary, source: Source) -> Iterator[tuple[str, str]]:
    yield "samples", f"{summary.count:,}"
    yield "step", _step_text(source)
    if len(orders := source.watch.clock.orders) < len(ORDERS):
        yield "dates", " or ".join(orders)
    yield "gaps", f"{summary.gaps:,}, the first at {summary.first_gap}" if summary.gaps else "none"
    if summary.gaps < summary.count:
        yield "range", f"{summary.low:.10g} to {summary.high:.10g}"


def _describe(source: Source, drawing: Any) -> None:
    found, summary = source.reading, _Summary()
    skipped = [
        (f"1-{n}" if n > 1 else 1, "--skip-lines", "") for n in [found.options.skip_lines or 0] if n
    ]
    _section(_printable(source.name), [(key, fact) for key, fact in found.facts.items() if fact])
    _section("Lines above the data", [*skipped, *found.skipped])
    _section("Columns", _columns(found))
    above = len(found.skipped)
    for chunk in reading.with_progress(source):
        summary.add(chunk)
        if drawing:
            drawing.add(chunk)
    _section("Lines below the data", found.skipped[above:])
    last = [sample for sample in summary.last if sample[0] >= len(summary.first)]
    between = [("...", "", "")] * (summary.count > 2 * _ROWS)
    rows = [
        [f"{x:.10g}" if isinstance(x, float) else x for x in row]
        for row in [*summary.first, *between, *last]
    ]
    _section(f"Samples of {_printable(source.column)}", rows)
    _section("In all", _facts(summary, source))
    codes = (x for x in {summary.low, summary.high} if _CODE.fullmatch(repr(x)))
    notes = [*found.notes, *(f"if {x:.10g} marks a gap, give --gap={x:.10g}" for x in codes)]
    print(*(f"Note: {note}" for note in notes), sep="\n", end="\n" * bool(notes))


def run(arguments: Namespace) -> None:
    marks = [arguments.start or "0", arguments.end or "0"]
    if not arguments.plot and (arguments.start, arguments.end, arguments.length) != (None,) * 3:
        raise ValueError("--start, --end and --length choose the stretch to draw, so give --plot")
    reading.check_plot(arguments.plot, arguments.data)
    by_time = None in map(positions.as_position, marks)
    with reading.opener(arguments, by_time, any_column=True, quiet=True) as opened:
        drawing = None
        if arguments.plot:
            from elb.plots.stretch_plots import Stretch

            first, *ends = reading.positions_in(opened, marks[:1], arguments.end)
            if arguments.length is not None:
                ends = [first + check_count("--length", arguments.length)]
            drawing = Stretch(first, *ends)
        with opened() as source:
            _describe(source, drawing)
    if drawing:
        from elb.plots.canvas import save

        save(drawing.figure(f"{source.column} in {os.path.basename(source.name)}"), arguments.plot)
