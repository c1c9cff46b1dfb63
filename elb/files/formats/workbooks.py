"""Reading a sheet of a workbook. Its rows become text, and are judged as a CSV file's are."""

import csv
import datetime
import io
import zipfile
from dataclasses import replace
from typing import TYPE_CHECKING

from elb.files.account import Account
from elb.files.chunk import Chunks
from elb.files.text.lines import line_blocks
from elb.files.text.reader import read_text

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_ROUNDING = datetime.timedelta(microseconds=500)
_ZIP_ADVICE = "a zip archive, and no workbook; unpack it. From an .npz file, that gives .npy files"

_Sheet = list[list[object]]


def _as_field(value: object) -> str:
    if isinstance(value, datetime.datetime):  # a workbook holds a float, good to a millisecond
        return (value + _ROUNDING).isoformat(" ", "milliseconds").removesuffix(".000")
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return " ".join(str(value).split())


def _add_midnights(sheet: _Sheet) -> None:
    """A time at 00:00 comes as a date, which would not be spelt like its neighbours."""
    timed_columns = {
        place
        for row in sheet
        for place, value in enumerate(row)
        if isinstance(value, datetime.datetime)
    }
    for row in sheet:
        for place in timed_columns:
            value = row[place]
            if type(value) is datetime.date:
                row[place] = datetime.datetime.combine(value, datetime.time())


def _sheet_named(names: list[str], wanted: str, file: str) -> str:
    if wanted in names:
        return wanted
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise ValueError(f"{file}: there is no sheet {wanted!r}; the sheets are {names}")


def _count_numbers(sheet: _Sheet) -> int:
    return sum(type(value) in (int, float) for row in sheet for value in row)


def _chosen_sheet(book: "CalamineWorkbook", account: Account) -> tuple[str, _Sheet]:
    """Return the sheet that is asked for, or else the first with a good share of the numbers."""
    names = book.sheet_names
    if account.options.sheet is not None:
        names = [_sheet_named(names, account.options.sheet, account.file)]
    sheets: dict[str, _Sheet] = {}
    for name in names:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        sheets[name] = [list(row) for row in rows]
    numbers = {name: _count_numbers(sheet) for name, sheet in sheets.items()}
    chosen = next(name for name in names if 2 * numbers[name] >= max(numbers.values()))
    if sum(count > 0 for count in numbers.values()) > 1:
        account.note(f"sheet {chosen!r} is read; give --sheet for another of {names}")
    return chosen, sheets[chosen]


def read_workbook(path: str, account: Account) -> Chunks:
    import python_calamine

    try:
        with open(path, "rb") as file:
            name, sheet = _chosen_sheet(python_calamine.load_workbook(file), account)
    except python_calamine.CalamineError as error:
        if zipfile.is_zipfile(path):
            raise ValueError(f"{account.file} is {_ZIP_ADVICE}") from None
        raise ValueError(f"{account.file} is a damaged or locked workbook: {error}") from None
    _add_midnights(sheet)
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(map(_as_field, row) for row in sheet)

    account.facts["format"] = f"workbook, sheet {name!r}; its rows are the lines"
    account.facts["delimiter"] = ""  # the tabs are ours, so `elb inspect` does not show them
    account.options = replace(account.options, delimiter="\t")
    data = io.BytesIO(text.getvalue().encode())
    return read_text(line_blocks(data.read, None, account.file), account, live=False)
