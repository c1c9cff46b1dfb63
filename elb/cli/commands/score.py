"""`elb score`."""

import dataclasses
import json
import logging
import math
import os
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from elb.cli.inputs import DataFile, data_file, read_options, with_progress
from elb.cli.label_inputs import check_within, chosen_labels, placer_for
from elb.cli.output_paths import check_plot
from elb.files.labels.label_files import stated_labels
from elb.files.labels.placing import UnclearUnitError, label_table
from elb.files.labels.sample_clock import SampleClock, seconds_text
from elb.files.labels.stated import SECONDS, UNCLEAR, StatedLabels
from elb.files.options import USER_OPTIONS, as_flag
from elb.files.positions import as_position
from elb.learning.scoring.measuring import Score, Scorer, counts_text, offset_text, shares_text
from elb.pattern.resampling import STEP_TOLERANCE
from elb.pipeline.sources import copied_to_disk
from elb.support.wording import aligned_lines, counted, printable
from elb.times.durations import samples_in, seconds_in

log = logging.getLogger(__name__)

_ROUNDING = 1e-10  # seconds, by which 0.4 - 0.3 is more than 0.1


class _PlacedFile(NamedTuple):
    """The finds, or the labels."""

    stated: StatedLabels
    table: pd.DataFrame  # whose index has the rows of `stated`


class _Ruler:
    """Finds and labels are compared in samples, or in seconds if no file gives a rate."""

    def __init__(self, clock: SampleClock, finds: StatedLabels, labels: StatedLabels) -> None:
        if not clock.has_times:
            rate = labels.rate or finds.rate
            clock = replace(clock, step=1 / rate if rate else None)
        self.clock = clock
        units = {each.unit for each in (finds, labels) if len(each)}
        self.is_seconds = units == {SECONDS} and not clock.has_times

    def placed(self, stated: StatedLabels) -> _PlacedFile:
        if self.is_seconds and stated.unit == SECONDS:
            return _PlacedFile(stated, label_table(stated, stated.starts, stated.ends))
        if self.is_seconds and len(stated):
            raise ValueError(f"{stated.file} is not in seconds, as the others are; give --data")
        return _PlacedFile(stated, placer_for(self.clock).placed(stated))

    def within(self, extent: int | str) -> float:
        check_within(extent)
        if self.is_seconds and isinstance(extent, int):
            raise ValueError(
                f"--within {extent} counts samples, but both files have seconds; "
                "give a duration such as 50ms, or else --data or --rate"
            )
        if isinstance(extent, int):
            return extent
        if self.is_seconds:
            return seconds_in(extent) + _ROUNDING
        if self.clock.step is None:
            raise ValueError(
                f"--within {extent} needs a rate; give a number of samples, --rate, "
                "or --data whose times have a steady step"
            )
        return samples_in(extent, self.clock.step) if seconds_in(extent) else 0

    def size_text(self, size: float) -> str:
        if self.is_seconds:
            return seconds_text(size)
        text = counted(round(size), "sample")
        return f"{text} ({size * self.clock.step:.4g} s)" if self.clock.step else text

    def times(self, placed: _PlacedFile, rows: pd.DataFrame) -> list[str]:
        if self.is_seconds:
            return [seconds_text(start) for start in rows.start]
        if self.clock.samples is None and placed.stated.times is not None:
            return list(placed.stated.times[rows.index, 0])
        return self.clock.time_texts(rows.start.to_numpy())


def _clock_for(finds: StatedLabels, given: SampleClock) -> SampleClock:
    """Without --data and --rate, the times in elb's own output may serve."""
    own = SampleClock.of_finds(finds)
    if own is None or own.step is None:
        return given
    if given.samples is None and not given.has_times:
        log.info("the times in %s show %g samples a second", finds.file, 1 / own.step)
        return own
    if given.step and not math.isclose(own.step, given.step, rel_tol=STEP_TOLERANCE):
        log.warning(
            "the times in %s show %g samples a second, but %s has %g; is it the right channel?",
            finds.file,
            1 / own.step,
            given.name,
            1 / given.step,
        )
    return given


def _in_known_units(
    finds: StatedLabels, labels: StatedLabels, clock: SampleClock, unit: str | None
) -> tuple[StatedLabels, StatedLabels]:
    """--label-unit is for the labels, and for the finds only if those leave it in doubt."""
    placer = placer_for(clock)
    try:
        finds = placer.with_unit(finds, None)
    except UnclearUnitError:
        finds = placer.with_unit(finds, unit)
        unit = unit if labels.unit == UNCLEAR else None
    return finds, placer.with_unit(labels, unit)


def _ignored(
    arguments: Namespace, labels: pd.DataFrame, ruler: _Ruler, data: DataFile | None
) -> pd.DataFrame:
    tables = [labels[: arguments.ignore_first]]
    paths = [
        each for each in arguments.ignore if as_position(each) is None and os.path.exists(each)
    ]
    for path in paths:
        stated = stated_labels(path)
        unit = arguments.label_unit if stated.unit == UNCLEAR else None
        tables.append(ruler.placed(placer_for(ruler.clock).with_unit(stated, unit)).table)
    marks = [each for each in arguments.ignore if each not in paths]
    for mark in marks:
        if data is None and (ruler.is_seconds or as_position(mark) is None):
            raise ValueError(f"--ignore {mark} is no file, and as a start it needs --data")
    starts = data.positions(marks) if data else [int(mark) for mark in marks]
    tables.append(pd.DataFrame({"start": np.array(starts, np.int64), "end": np.nan}))
    return pd.concat([each[["start", "end"]].astype({"end": float}) for each in tables])


def _rows_at(placed: _PlacedFile, starts: tuple[float, ...]) -> pd.DataFrame:
    """Return one row for each of these starts, which ascend. Several rows may share a start."""
    wanted = np.array(starts)
    repeats = np.arange(len(wanted)) - wanted.searchsorted(wanted)
    return placed.table.iloc[placed.table.start.searchsorted(wanted) + repeats]


def _listing(
    title: str, placed: _PlacedFile, starts: tuple[float, ...], ruler: _Ruler
) -> list[str]:
    rows = _rows_at(placed, starts)
    if rows.empty:
        return []
    columns = {
        "start": [] if ruler.is_seconds else [str(start) for start in starts],
        "time": ruler.times(placed, rows),
        "class": list(rows.label) if len(placed.stated.class_counts) > 1 else [],
    }
    if placed.stated.scores is not None:
        columns["score"] = [f"{score:.4g}" for score in placed.stated.scores[rows.index]]
    filled = [[name, *map(printable, texts)] for name, texts in columns.items() if any(texts)]
    return ["", title, *aligned_lines(list(zip(*filled, strict=True)))]


def _print_json(result: Score, finds: _PlacedFile, labels: _PlacedFile, ruler: _Ruler) -> None:
    fields = dataclasses.asdict(result)
    for name, placed in (("false", finds), ("missed", labels)):
        times = ruler.times(placed, _rows_at(placed, fields[f"{name}_starts"]))
        fields[f"{name}_times"] = [time or None for time in times]
    print(json.dumps(fields))


def _plot(
    scorer: Scorer, finds: _PlacedFile, ruler: _Ruler, data: DataFile | None, path: str
) -> None:
    from elb.plots import canvas, score_plots
    from elb.plots.time_axis import TimeAxis

    scores = finds.stated.scores
    curve = None if scores is None else scorer.curve(scores[finds.table.index])
    with ExitStack() as files:
        recording = None
        if data and not ruler.is_seconds:
            with data.open() as source:
                axis = TimeAxis(source.account.timing.label)
                chunks = axis.noting(with_progress(source, "drawing"))
                table = copied_to_disk(source, chunks, None, files)
            title = f"{source.column} in {os.path.basename(source.name)}"
            recording = score_plots.ScoredSeries(table.columns[0], title, axis)
        unit = "second" if ruler.is_seconds else "sample"
        canvas.save(score_plots.score_figure(scorer, curve, recording, unit), path)


def _score(arguments: Namespace, clock: SampleClock, data: DataFile | None) -> None:
    # The finds of several patterns have those as their classes.
    stated_finds = chosen_labels(arguments.finds, arguments.label, may_lack_them=True)
    stated_truth = chosen_labels(arguments.labels, arguments.label)
    stated = _in_known_units(stated_finds, stated_truth, clock, arguments.label_unit)
    ruler = _Ruler(_clock_for(stated_finds, clock), *stated)
    finds, labels = map(ruler.placed, stated)
    within = ruler.within(arguments.within)
    ignored = _ignored(arguments, labels.table, ruler, data)
    scorer = Scorer(finds.table, labels.table, within, ignored)
    result = scorer.result
    if arguments.plot:  # first, since a reader such as head may close the pipe
        _plot(scorer, finds, ruler, data, arguments.plot)

    if len(ignored):
        log.info("%s left out of the count", counted(scorer.ignored_labels, "label"))
    if labels.table.empty:
        log.warning("%s has no labels", labels.stated.file)
    if result.offset is not None:
        log.warning(
            "%s. The labels may mark another point of an event, or have another clock",
            offset_text(result.offset, ruler.size_text(abs(result.offset))),
        )
    if arguments.format == "json":
        _print_json(result, finds, labels, ruler)
        return
    lines = [f"{counts_text(result)}, within {ruler.size_text(within)}", shares_text(result)]
    lines += _listing("Missed:", labels, result.missed_starts, ruler)
    lines += _listing("False finds:", finds, result.false_starts, ruler)
    print("\n".join(lines))


def run(arguments: Namespace) -> None:
    inputs = [arguments.finds, arguments.labels, *arguments.data]
    if inputs.count("-") > 1:
        raise ValueError("only one file can come from standard input")
    if arguments.ignore_first < 0:
        raise ValueError(f"--ignore-first must be 0 or more, not {arguments.ignore_first}")
    check_plot(arguments.plot, *inputs, *arguments.ignore)
    options = replace(read_options(arguments), any_column=True, many_columns=True, only_times=True)
    if not arguments.data:
        for key in USER_OPTIONS:
            if getattr(options, key) and key != "rate":
                raise ValueError(f"{as_flag(key, None)} says how to read the data, so give --data")
        _score(arguments, SampleClock(step=1 / options.rate if options.rate else None), None)
        return
    with data_file(arguments.data, options, several_passes=True) as data:
        with data.open() as source:
            clock = SampleClock.of_source(source._replace(chunks=with_progress(source, "reading")))
        _score(arguments, clock, data)
