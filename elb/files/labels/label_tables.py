"""Labels from rows of text: a table with names, Raven's among them, or Audacity's rows without."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elb.files.columns import fields
from elb.files.labels import label_columns as columns
from elb.files.labels.label_columns import DURATION, INSTANT, PlaceColumn
from elb.files.labels.label_rows import LabelRows
from elb.files.labels.stated import (
    AS_SOUND,
    SAMPLES,
    SECONDS,
    TIMESTAMPS,
    UNCLEAR,
    StatedLabels,
    Texts,
    text_array,
)
from elb.files.labels.text_rows import AUDACITY_ROW, is_place
from elb.files.text.records import Record, is_comment
from elb.support.arrays import Floats
from elb.support.spreadsheet import without_guard
from elb.support.wording import first_few, listed

_MOST_TITLE_LINES = 30  # above the names


def _with_timestamps(table: LabelRows, start: PlaceColumn, end: PlaceColumn | None) -> StatedLabels:
    starts = table.timestamps(start)
    if "" in starts:
        raise table.fault(starts.tolist().index(""), "the start is missing")
    empty_texts = text_array([""] * len(starts))
    stated = StatedLabels(table.file, TIMESTAMPS, starts, ends=empty_texts, classes=empty_texts)
    if end is None:
        return replace(stated, ends=starts) if start.role == INSTANT else stated
    if end.role != DURATION:
        return replace(stated, ends=table.timestamps(end))
    if table.has_spelt_durations(end):
        return replace(stated, durations=table.spelt_durations(end))
    if end.nanoseconds is None:
        raise ValueError(
            f"{table.file}: its starts are timestamps, so the name {end.name!r} must state "
            "a unit of time, as duration_s or duration_min does"
        )
    return replace(stated, durations=table.in_stated_unit(end))


def _has_fractions(numbers: Floats) -> bool:
    return bool((numbers[np.isfinite(numbers)] % 1 > 0).any())


def _ends(table: LabelRows, start: PlaceColumn, end: PlaceColumn, starts: Floats) -> Floats:
    """An end whose name states no unit has that of the start."""
    is_spelt = end.role == DURATION and table.has_spelt_durations(end)
    if not (end.counts_samples or end.nanoseconds or is_spelt):
        end = end._replace(counts_samples=start.counts_samples, nanoseconds=start.nanoseconds)
    are_starts_seconds = bool(start.nanoseconds) or _has_fractions(starts)
    are_ends_seconds = bool(end.nanoseconds) or is_spelt
    if end.counts_samples != start.counts_samples or (are_ends_seconds and not are_starts_seconds):
        raise ValueError(
            f"{table.file}: {start.name!r} and {end.name!r} may not have the same unit; "
            "state it in both names, as in start_s and end_s"
        )
    values = table.spelt_durations(end) if is_spelt else table.in_stated_unit(end)
    ends = starts + values if end.role == DURATION else values
    is_wrong = (ends < starts) | np.isinf(ends)
    if is_wrong.any():
        cause = "the end is infinite or before the start; if it is a duration, name its column so"
        raise table.fault(int(is_wrong.argmax()), cause)
    return ends


def _with_numbers(table: LabelRows, start: PlaceColumn, end: PlaceColumn | None) -> StatedLabels:
    starts = table.in_stated_unit(start)
    if not np.isfinite(starts).all():
        raise table.fault(int(np.isfinite(starts).argmin()), "the start is missing")
    if end:
        ends = _ends(table, start, end, starts)
    else:
        ends = starts if start.role == INSTANT else np.full(len(starts), np.nan)
    unit = SECONDS if start.nanoseconds or _has_fractions(np.r_[starts, ends]) else UNCLEAR
    if start.counts_samples:
        unit = SAMPLES
    no_classes = text_array([""] * len(starts))
    return StatedLabels(table.file, unit, starts, ends, no_classes, start_column=start.name)


def _classes(table: LabelRows, wanted: Sequence[str]) -> Texts:
    """Take the likeliest column, unless only another has the classes that are asked for."""
    with_text = [at for at in range(len(table.names)) if table.kind(at) == fields.TEXT]
    choices = [
        [without_guard(field) for field in table.column(number)]
        for number in columns.class_columns(table.names, with_text)
    ]
    choices = [column for column in choices if set(wanted) & set(column)] or choices
    return text_array(next(filter(any, choices), [""] * len(table.rows)))


def _check_one_series(table: LabelRows, series_names: Sequence[str]) -> None:
    for number, name in enumerate(table.plain_names):
        if name not in series_names:
            continue
        series = list(dict.fromkeys(filter(None, table.column(number))))
        if len(series) > 1:
            raise ValueError(
                f"{table.file} is about several series, since its column {table.names[number]} "
                f"has {first_few([repr(each) for each in series], 4)}; keep the rows of one"
            )


def _start_column(table: LabelRows) -> PlaceColumn:
    choices = columns.start_columns(table.names)
    usable = [each for each in choices if table.kind(each.number) in (fields.NUMBER, fields.TIME)]
    if not usable and table.rows:
        raise table.fault(0, "there is no number or time", choices[0].number)
    start = (usable or choices)[0]
    pieces = [each.name for each in usable if each.is_piece_of_a_time]
    if start.is_piece_of_a_time and len(pieces) > 1:
        raise ValueError(
            f"{table.file}: a time is split into {listed(pieces)}; make one column of it"
        )
    return start


def _end_column(table: LabelRows, start: PlaceColumn) -> PlaceColumn | None:
    for column in columns.end_columns(table.names, start):
        has_places = any(map(is_place, table.column(column.number)))
        if has_places or (column.role == DURATION and table.has_spelt_durations(column)):
            return column
    return None


def _plain_labels(table: LabelRows, start: PlaceColumn, wanted: Sequence[str]) -> StatedLabels:
    read = _with_timestamps if table.kind(start.number) == fields.TIME else _with_numbers
    stated = read(table, start, _end_column(table, start))
    stated = replace(stated, classes=_classes(table, wanted))
    names = table.plain_names
    if "score" in names and table.kind(names.index("score")) == fields.NUMBER:
        stated = replace(stated, scores=table.numbers(names.index("score")))
    return stated


def _own_output(table: LabelRows, wanted: Sequence[str]) -> StatedLabels:
    _check_one_series(table, ["file", "source", "group"])
    names = table.plain_names
    start = next(each for each in columns.start_columns(names) if each.name == "start")
    stated = _plain_labels(table, start._replace(counts_samples=True), wanted)
    if "start_time" not in names or "end_time" not in names:
        return stated
    times = [table.column(names.index(name)) for name in ("start_time", "end_time")]
    return replace(stated, times=np.array(times, dtype=object).T)


def _raven_labels(table: LabelRows, wanted: Sequence[str]) -> StatedLabels:
    """Raven writes a selection once for each view, such as the waveform and the spectrogram."""
    start = _start_column(table)
    if "selection" in table.plain_names:
        numbers = table.column(table.plain_names.index("selection"))
        keys = zip(numbers, table.column(start.number), strict=True)  # joined tables repeat numbers
        rows: dict[tuple[str, str], Record] = {}
        for key, row in zip(keys, table.rows, strict=True):
            rows.setdefault(key, row)
        table = LabelRows(table.file, table.names, list(rows.values()))
    return replace(_plain_labels(table, start, wanted), counting=AS_SOUND)


def _named_labels(table: LabelRows, wanted: Sequence[str]) -> StatedLabels:
    names = table.plain_names
    has_distances = any(name.startswith("distance_") for name in names)
    if has_distances and {"start", "end", "score"} <= set(names):
        return _own_output(table, wanted)
    if "begin time (s)" in names:
        return _raven_labels(table, wanted)
    _check_one_series(table, ["file", "filename", "file name", "file_name", "recording"])
    return _plain_labels(table, _start_column(table), wanted)


def _nameless_labels(file: str, rows: list[Record], wanted: Sequence[str]) -> StatedLabels:
    """The columns are the start, perhaps the end, and perhaps the class."""
    # Audacity puts a label's frequencies into a second line, which begins with a backslash.
    labels = [row for row in rows if row.fields[0] != "\\"]
    table = LabelRows(file, ["start", "end", "label"], labels)
    if table.kind(1) != table.kind(0):
        table = LabelRows(file, ["start", "label"], labels)
        return replace(_named_labels(table, wanted), start_column="")
    stated = replace(_named_labels(table, wanted), start_column="", counting=AS_SOUND)
    is_audacity = len(labels) < len(rows) or AUDACITY_ROW.match("\t".join(rows[0].fields))
    return replace(stated, unit=SECONDS) if is_audacity else stated


def _names_in(row: Record) -> list[str]:
    """They may follow a comment's mark. Between spaces, that mark is no column of its own."""
    if "#" in row.fields and re.search(r"(^| )# ", row.text) and row.fields == row.text.split():
        return [field for field in row.fields if field != "#"]
    return [row.fields[0].lstrip("# "), *row.fields[1:]]


def _row_of_names(rows: list[Record]) -> int | None:
    """Of the rows before the first label, return the one that is most like names of columns."""
    choices: list[int] = []
    for number, row in enumerate(rows[:_MOST_TITLE_LINES]):
        has_a_place = any(map(is_place, row.fields)) and not is_comment(row.text)
        if has_a_place and (choices or is_place(row.fields[0])):
            break
        if not has_a_place and columns.start_columns(_names_in(row)):
            choices.append(number)
    choices = [number for number in choices if not is_comment(rows[number].text)] or choices
    # Names differ from each other more than units do. Of equal rows, the last is taken.
    return max(reversed(choices), key=lambda number: len(set(rows[number].fields)), default=None)


def _is_a_remark(row: Record, start: PlaceColumn) -> bool:
    """A label may begin like a comment, if its class or its number comes first."""
    has_a_start = 0 < start.number < len(row.fields) and is_place(row.fields[start.number])
    return is_comment(row.text) and not has_a_start


def labels_in_rows(rows: list[Record], file: str, wanted: Sequence[str]) -> StatedLabels:
    """`wanted` are the classes that the user has asked for, which may show their column."""
    header = _row_of_names(rows)
    if header is not None:
        names = _names_in(rows[header])
        # Files that were joined repeat their names.
        body = [row for row in rows[header + 1 :] if row.fields != rows[header].fields]
        start = columns.start_columns(names)[0]
        body = [row for row in body if not _is_a_remark(row, start)]
        return _named_labels(LabelRows(file, names, body), wanted)
    body = [row for row in rows if not is_comment(row.text)]
    if not body:
        return _named_labels(LabelRows(file, ["start"], []), wanted)
    first = next((at for at, row in enumerate(body) if is_place(row.fields[0])), len(body))
    titles, body = body[:first], body[first:]
    # A line of several fields has names that we do not know, so the columns could mean anything.
    if not body or len(titles) > _MOST_TITLE_LINES or any(any(row.fields[1:]) for row in titles):
        raise ValueError(
            f"{file} has no column of starts. Name one start, as in the header start,end,label. "
            f"Its first line is {rows[0].text[:80]!r}"
        )
    return _nameless_labels(file, body, wanted)
