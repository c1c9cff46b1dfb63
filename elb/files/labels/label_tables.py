"""Labels from rows of text: a table with names, Raven's among them, or Audacity's rows without."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from elb.files.columns import fields
from elb.files.labels import label_columns as columns
from elb.files.labels.label_columns import DURATION, INSTANT, PlaceColumn
from elb.files.labels.stated import SAMPLES, SECONDS, TIMESTAMPS, UNCLEAR, StatedLabels, text_array
from elb.files.labels.text_rows import AUDACITY_ROW, is_place
from elb.files.text.records import Record, is_comment
from elb.support.arrays import Floats, Numbers
from elb.support.decoding import plain_name
from elb.support.spreadsheet import without_guard
from elb.support.wording import first_few
from elb.times import spelling
from elb.times.calendar import SECOND

_MOST_TITLE_LINES = 30  # above the names


def _decimal_shown_by(texts: Iterable[str]) -> str:
    """Return the decimal mark of the first number that leaves no doubt, or an empty text."""
    for text in filter(fields.is_number, texts):
        marks = re.findall("[.,]", text)
        if len(marks) > 1 and len(set(marks)) == 1:  # as in 1,200,000
            return "." if marks[0] == "," else ","
        if len(marks) > 1 or (marks and not fields.could_be_grouped(text)):
            return str(marks[-1])
    return ""


class _LabelRows:
    def __init__(self, file: str, names: list[str], rows: list[Record]) -> None:
        self.file = file
        self.names = names
        self.plain_names = list(map(plain_name, names))
        self.rows = rows

    def column(self, number: int) -> list[str]:
        return [row.fields[number] if number < len(row.fields) else "" for row in self.rows]

    def kind(self, number: int) -> str:
        return fields.column_kind(self.column(number))

    def fault(self, row: int, cause: str) -> ValueError:
        return ValueError(f"{self.file}, line {self.rows[row].line}: {cause}")

    def first_with_places(self, choices: list[PlaceColumn]) -> PlaceColumn | None:
        usable = (
            each for each in choices if self.kind(each.number) in (fields.NUMBER, fields.TIME)
        )
        return next(usable, None)

    def _decimal_mark(self, column: list[str], are_whole: bool) -> str:
        """1,200 may have a decimal mark or a thousands mark. The other numbers may show which."""
        marked = [field for field in column if re.search("[.,]", field) and fields.is_number(field)]
        if not marked:
            return "."
        all_fields = (field for row in self.rows for field in row.fields)
        shown = _decimal_shown_by(marked) or (not are_whole and _decimal_shown_by(all_fields))
        if shown:
            return shown
        if are_whole:
            return "." if "," in marked[0] else ","
        if "." in marked[0]:
            return "."
        if ";" in self.rows[0].text:  # which a spreadsheet writes if its decimal mark is the comma
            return ","
        cause = f"the comma in {marked[0]} could mark decimals or thousands; write it without one"
        raise self.fault(column.index(marked[0]), cause)

    def numbers(self, number: int, are_whole: bool = False) -> Floats:
        """Read a column, with NaN where it is empty."""
        column = self.column(number)
        decimal = self._decimal_mark(column, are_whole)
        values = np.empty(len(column))
        for row, field in enumerate(column):
            try:
                values[row] = fields.to_number(field, decimal, grouping=True)
            except ValueError as error:
                raise self.fault(row, str(error)) from None
        return values

    def timestamps(self, column: PlaceColumn) -> Numbers:
        texts = ["" if fields.is_gap(text) else text for text in self.column(column.number)]
        dates = columns.date_column(self.names, column)
        for row, text in enumerate(texts):
            spelt = spelling.of(text)
            if text and spelt is None:
                raise self.fault(row, f"{text[:60]!r} is not a time")
            if spelt and not spelt.has_date and dates is not None:
                texts[row] = f"{self.rows[row].fields[dates]} {text}"
        return text_array(texts)


def _as_seconds(values: Floats, column: PlaceColumn) -> Floats:
    return values * ((column.nanoseconds or SECOND) / SECOND)


def _durations(table: _LabelRows, column: PlaceColumn) -> Floats:
    """Return seconds, for starts that are timestamps."""
    if table.kind(column.number) == fields.TIME:
        import pandas as pd

        return np.asarray(pd.to_timedelta(table.timestamps(column)).total_seconds())
    if column.nanoseconds is None:
        raise ValueError(
            f"{table.file}: its starts are timestamps, so the name {column.name!r} must state "
            "a unit of time, as duration_s or duration_min does"
        )
    return _as_seconds(table.numbers(column.number), column)


def _with_timestamps(
    table: _LabelRows, start: PlaceColumn, end: PlaceColumn | None
) -> StatedLabels:
    starts = table.timestamps(start)
    none = text_array([""] * len(starts))
    if "" in starts:
        raise table.fault(starts.tolist().index(""), "the start is missing")
    stated = StatedLabels(table.file, TIMESTAMPS, starts, none, none)
    if end is None:
        return replace(stated, ends=starts) if start.role == INSTANT else stated
    if end.role == DURATION:
        return replace(stated, durations=_durations(table, end))
    return replace(stated, ends=table.timestamps(end))


def _with_numbers(table: _LabelRows, start: PlaceColumn, end: PlaceColumn | None) -> StatedLabels:
    if end and not (end.counts_samples or end.nanoseconds):
        end = end._replace(counts_samples=start.counts_samples, nanoseconds=start.nanoseconds)
    if end and end.counts_samples != start.counts_samples:
        raise ValueError(
            f"{table.file}: of {start.name!r} and {end.name!r}, only one counts samples; "
            "give both the same unit in their names"
        )
    starts = _as_seconds(table.numbers(start.number, start.counts_samples), start)
    ends = starts if start.role == INSTANT else np.full(len(starts), np.nan)
    if end:
        ends = _as_seconds(table.numbers(end.number, end.counts_samples), end)
        ends = starts + ends if end.role == DURATION else ends
    if not np.isfinite(starts).all():
        raise table.fault(int(np.isfinite(starts).argmin()), "the start is missing")
    is_wrong = (ends < starts) | np.isinf(ends)
    if is_wrong.any():
        cause = "the end is infinite or before the start; if it is a duration, name its column so"
        raise table.fault(int(is_wrong.argmax()), cause)

    has_fractions = bool((np.r_[starts, ends] % 1 > 0).any())
    unit = SECONDS if start.nanoseconds or has_fractions else UNCLEAR
    if start.counts_samples:
        unit = SAMPLES
    none = text_array([""] * len(starts))
    return StatedLabels(table.file, unit, starts, ends, none, start_column=start.name)


def _classes(table: _LabelRows, choices: list[int], wanted: Sequence[str]) -> Numbers:
    """Take the likeliest column, unless only another has the classes that are asked for."""
    texts = [[without_guard(field) for field in table.column(number)] for number in choices]
    with_wanted = [column for column in texts if set(wanted) & set(column)]
    filled = [column for column in texts if any(column)]
    return text_array([*with_wanted, *filled, [""] * len(table.rows)][0])


def _check_one_series(table: _LabelRows) -> None:
    for number in columns.series_columns(table.plain_names):
        series = list(dict.fromkeys(table.column(number)))
        if len(series) > 1:
            raise ValueError(
                f"{table.file} is about several series, since its column {table.names[number]} "
                f"has {first_few([repr(name) for name in series], 4)}; keep the rows of one"
            )


def _one_row_a_selection(table: _LabelRows, start: PlaceColumn) -> _LabelRows:
    """Raven writes a selection once for each view, such as the waveform and the spectrogram."""
    keys = zip(
        table.column(table.plain_names.index("selection")), table.column(start.number), strict=True
    )
    rows: dict[tuple[str, str], Record] = {}
    for key, row in zip(keys, table.rows, strict=True):
        rows.setdefault(key, row)
    return _LabelRows(table.file, table.names, list(rows.values()))


def _named_labels(table: _LabelRows, wanted: Sequence[str]) -> StatedLabels:
    names, plain_names = table.names, table.plain_names
    is_ours = {"start", "end", "score"} <= set(plain_names)
    is_raven = "begin time (s)" in plain_names
    choices = columns.start_columns(names)
    if is_ours:
        _check_one_series(table)
        choices.sort(key=lambda each: plain_names[each.number] != "start")
    start = table.first_with_places(choices) if table.rows else choices[0]
    if start is None:
        raise table.fault(0, f"the column {choices[0].name!r} has no number or time")
    if is_raven and "selection" in plain_names:
        table = _one_row_a_selection(table, start)

    end = table.first_with_places(columns.end_columns(names, start))
    if table.kind(start.number) == fields.TIME:
        stated = _with_timestamps(table, start, end)
    else:
        # Another program's table may have our names, and seconds.
        are_ours_whole = is_ours and any(name.startswith("distance_") for name in plain_names)
        stated = _with_numbers(
            table, start._replace(counts_samples=True) if are_ours_whole else start, end
        )
    if is_ours and stated.unit == UNCLEAR:
        stated = replace(stated, unit=SAMPLES)

    texts = [number for number in range(len(names)) if table.kind(number) == fields.TEXT]
    stated = replace(stated, classes=_classes(table, columns.class_columns(names, texts), wanted))
    if "score" in plain_names and plain_names.index("score") not in texts:
        stated = replace(stated, scores=table.numbers(plain_names.index("score")))
    if "start_time" in plain_names:
        stated = replace(stated, times=text_array(table.column(plain_names.index("start_time"))))
    return replace(stated, is_of_sound=is_raven)


def _nameless_labels(file: str, rows: list[Record], wanted: Sequence[str]) -> StatedLabels:
    """The columns are the start, perhaps the end, and perhaps the class."""
    # Audacity puts a label's frequencies into a second line, which begins with a backslash.
    table = _LabelRows(file, [], [row for row in rows if row.fields[0] != "\\"])
    has_ends = table.kind(1) == table.kind(0)
    names = ["start", "end", "label"] if has_ends else ["start", "label"]
    stated = _named_labels(_LabelRows(file, names, table.rows), wanted)
    is_audacity = len(table.rows) < len(rows) or AUDACITY_ROW.match("\t".join(rows[0].fields))
    if is_audacity and has_ends:
        stated = replace(stated, unit=SECONDS)
    return replace(stated, start_column="", is_of_sound=has_ends)


def _names_in(row: Record) -> list[str]:
    """They may follow a comment's mark. Between spaces, that mark is no column of its own."""
    if "#" in row.fields and re.search(r"(^| )# ", row.text) and row.fields == row.text.split():
        return [field for field in row.fields if field != "#"]
    return [row.fields[0].lstrip("# "), *row.fields[1:]]


def _row_of_names(rows: list[Record]) -> int | None:
    """Of the rows before the first label, return the one that is most like names of columns."""
    merits: dict[int, tuple[bool, int, int]] = {}
    for number, row in enumerate(rows[:_MOST_TITLE_LINES]):
        has_a_place = any(map(is_place, row.fields)) and not is_comment(row.text)
        if has_a_place and (merits or is_place(row.fields[0])):
            break
        names = _names_in(row)
        if not has_a_place and columns.start_columns(names):
            merits[number] = not is_comment(row.text), len(set(filter(None, names))), number
    return max(merits, key=merits.__getitem__, default=None)


def labels_in_rows(rows: list[Record], file: str, wanted: Sequence[str]) -> StatedLabels:
    """`wanted` are the classes that the user has asked for, which may show their column."""
    header = _row_of_names(rows)
    if header is not None:
        names = _names_in(rows[header])
        # Files that were joined repeat their names.
        body = [row for row in rows[header + 1 :] if row.fields != rows[header].fields]
        body = [row for row in body if not is_comment(row.text)]
        return _named_labels(_LabelRows(file, names, body), wanted)
    body = [row for row in rows if not is_comment(row.text)]
    if not body:
        return _named_labels(_LabelRows(file, ["start"], []), wanted)
    first = next((at for at, row in enumerate(body) if is_place(row.fields[0])), len(body))
    titles, body = body[:first], body[first:]
    # A line of several fields has names that we do not know, so the columns could mean anything.
    if not body or len(titles) > _MOST_TITLE_LINES or any(any(row.fields[1:]) for row in titles):
        raise ValueError(
            f"{file} has no column of starts. Name one start, as in the header start,end,label. "
            f"Its first line is {rows[0].text[:80]!r}"
        )
    return _nameless_labels(file, body, wanted)
