"""Reading the columns of a table of labels as numbers, timestamps or durations."""

import re
from collections.abc import Iterable

import numpy as np

from elb.files.columns import fields
from elb.files.labels.label_columns import PlaceColumn, date_column
from elb.files.labels.stated import Texts, text_array
from elb.files.text.records import Record
from elb.support.arrays import Floats
from elb.support.decoding import plain_name
from elb.times import spelling
from elb.times.calendar import SECOND
from elb.times.durations import is_duration, seconds_in


def _decimal_shown_by(texts: Iterable[str]) -> str:
    """Return the decimal mark of the first number that leaves no doubt, or an empty text."""
    for text in filter(fields.is_number, texts):
        marks = re.findall("[.,]", text)
        if len(marks) > 1 and len(set(marks)) == 1:  # as in 1,200,000
            return "." if marks[0] == "," else ","
        if len(marks) > 1 or (marks and not fields.could_be_grouped(text)):
            return str(marks[-1])
    return ""


class LabelRows:
    def __init__(self, file: str, names: list[str], rows: list[Record]) -> None:
        self.file = file
        self.names = names
        self.plain_names = list(map(plain_name, names))
        self.rows = rows

    def column(self, number: int) -> list[str]:
        return [row.fields[number] if number < len(row.fields) else "" for row in self.rows]

    def kind(self, number: int) -> str:
        return fields.column_kind(self.column(number))

    def fault(self, row: int, cause: str, column: int | None = None) -> ValueError:
        where = "" if column is None else f", in the column {self.names[column]!r}"
        return ValueError(f"{self.file}, line {self.rows[row].line}: {cause}{where}")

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
                raise self.fault(row, str(error), number) from None
        return values

    def timestamps(self, column: PlaceColumn) -> Texts:
        """A time of day is joined to its date, if another column has that."""
        texts = ["" if fields.is_gap(text) else text for text in self.column(column.number)]
        dated = date_column(self.names, column)
        dates = [""] * len(texts) if dated is None else self.column(dated)
        for row, text in enumerate(texts):
            spelt = spelling.of(text)
            if text and spelt is None:
                raise self.fault(row, f"{text[:60]!r} is not a time", column.number)
            if spelt and not spelt.has_date:
                texts[row] = f"{dates[row]} {text}".strip()
        return text_array(texts)

    def has_spelt_durations(self, column: PlaceColumn) -> bool:
        texts = self.column(column.number)
        return any(
            ":" in text or (is_duration(text) and not fields.is_number(text)) for text in texts
        )

    def spelt_durations(self, column: PlaceColumn) -> Floats:
        """Read durations such as 1 min or 0:01:30, as seconds."""
        seconds = np.full(len(self.rows), np.nan)
        for row, text in enumerate(self.column(column.number)):
            as_terms = re.sub(r"^(\d+):(\d\d):([\d.]+)$", r"\1h\2min\3s", text.replace(",", "."))
            try:
                seconds[row] = np.nan if fields.is_gap(text) else seconds_in(as_terms)
            except ValueError as error:
                raise self.fault(row, str(error), column.number) from None
        return seconds

    def in_stated_unit(self, column: PlaceColumn) -> Floats:
        """Read numbers. Those whose name states a unit of time become seconds."""
        factor = (column.nanoseconds or SECOND) / SECOND
        return self.numbers(column.number, column.counts_samples) * factor
