"""Reading a sheet of a workbook. Its rows become text, and are judged as a CSV file's are."""

import csv
import datetime
import io
import zipfile
from dataclasses import replace
from typing import Any

from elb.files.formats import signatures
from elb.files.options import Chunks, Reading
from elb.files.text.lines import blocks
from elb.files.text.reader import read_text

_ROUNDING = datetime.timedelta(microseconds=500)


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime):  # a workbook holds it as a float, good to a millisecond
        return (cell + _ROUNDING).isoformat(" ", "milliseconds").removesuffix(".000")
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return " ".join(str(cell).split())


def _with_midnights(rows: list[list[Any]]) -> None:
    """A time at 00:00 comes as a date, which would not be spelt like its neighbours."""
    timed = {i for row in rows for i, cell in enumerate(row) if isinstance(cell, datetime.datetime)}
    for row in rows:
        for place in timed:
            if type(row[place]) is datetime.date:
                row[place] = datetime.datetime.combine(row[place], datetime.time())


def _sheet(book: Any, reading: Reading) -> tuple[str, list[list[Any]]]:
    """Return the sheet that is asked for, or else the first with a good share of the numbers."""
    names, wanted = book.sheet_names, reading.options.sheet
    if wanted is not None:
        if wanted not in names and not (wanted.isdecimal() and 1 <= int(wanted) <= len(names)):
            raise ValueError(
                f"{reading.file}: there is no sheet {wanted!r}; the sheets are {names}"
            )
        names = [wanted if wanted in names else names[int(wanted) - 1]]
    sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    numbers = {
        name: sum(type(c) in (int, float) for row in rows for c in row)
        for name, rows in sheets.items()
    }
    name = next(name for name in names if 2 * numbers[name] >= max(numbers.values()))
    if sum(map(bool, numbers.values())) > 1:
        reading.note(f"sheet {name!r} is read; give --sheet for another of {names}")
    return name, sheets[name]


def read_workbook(path: str, reading: Reading) -> Chunks:
    import python_calamine

    try:
        with open(path, "rb") as file:
            name, rows = _sheet(python_calamine.load_workbook(file), reading)
    except python_calamine.CalamineError as error:
        cause = (
            signatures.ZIP if zipfile.is_zipfile(path) else f"a damaged or locked workbook: {error}"
        )
        raise ValueError(f"{reading.file} is {cause}") from None
    _with_midnights(rows)
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows([_text(cell) for cell in row] for row in rows)
    reading.facts |= {
        "format": f"workbook, sheet {name!r}; its rows are the lines",
        "delimiter": "",
    }
    reading.options = replace(reading.options, delimiter="\t")
    return read_text(
        blocks(io.BytesIO(text.getvalue().encode()).read, None, reading.file), reading, False
    )
