"""Reading a sheet of a workbook. Its rows become text, and are judged as a CSV file's are."""

import csv
import datetime
import inspect
import io
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from elb.files.account import Account
from elb.files.chunk import Chunks
from elb.files.columns import fields
from elb.files.formats.tables.sheet_extent import (
    check_area,
    check_sheet,
    check_workbook_before_opening,
)
from elb.files.recordings.libraries import ONE_CALL_AT_A_TIME
from elb.files.text.reader import read_text
from elb.files.text.row_shape import FEWEST_ROWS_TO_JUDGE

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_ROUNDING = datetime.timedelta(microseconds=500)

_Sheet = list[list[Any]]  # of whatever the library makes of a cell


def _duration_text(duration: datetime.timedelta) -> str:
    """Write it as [h]:mm:ss does, whose hours run on past a day."""
    sign = "-" if duration < datetime.timedelta(0) else ""
    milliseconds = round(abs(duration.total_seconds()) * 1000)
    minutes, milliseconds = divmod(milliseconds, 60_000)
    text = f"{sign}{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
    return text.removesuffix(".000")


def _as_field(value: object) -> str:
    if isinstance(value, datetime.datetime):  # a workbook holds a float, good to a millisecond
        return (value + _ROUNDING).isoformat(" ", "milliseconds").removesuffix(".000")
    if isinstance(value, datetime.timedelta):
        return _duration_text(value)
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


def _is_a_number(value: object) -> bool:
    return type(value) in (int, float) or (isinstance(value, str) and fields.is_number(value))


@contextmanager
def _panic_as_error(what: str) -> Iterator[None]:
    """The library panics on a duration that is out of range, and prints its own trace."""
    standard_error = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # which cannot be imported
            raise
        raise ValueError(
            f"{what} has a cell, such as a duration, that is out of range: {error}"
        ) from None
    finally:
        os.dup2(standard_error, 2)
        os.close(standard_error)


def _sheet_of(book: "CalamineWorkbook", name: str) -> "CalamineSheet":
    """From version 0.12 on, the library warns unless it is told whether to list merged cells."""
    load: Callable[..., CalamineSheet] = book.get_sheet_by_name
    if "load_merged_cells" in inspect.signature(load).parameters:
        return load(name, load_merged_cells=False)
    return load(name)


def _chosen_sheet(book: "CalamineWorkbook", path: str, account: Account) -> tuple[str, _Sheet]:
    """Return the sheet that is asked for, or else the first with data.

    A few numbers, as on a sheet of notes, count as data only if no sheet has more.
    """
    from python_calamine import SheetVisibleEnum

    shown = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
    names = shown or book.sheet_names
    if account.options.sheet is not None:
        names = [_sheet_named(book.sheet_names, account.options.sheet, account.file)]
    sheets: dict[str, _Sheet] = {}
    data_rows: dict[str, int] = {}
    for name in names:
        what = f"{account.file}, sheet {name!r}"
        check_sheet(path, account.size, (book.sheet_names.index(name) + 1, name), what)
        with ONE_CALL_AT_A_TIME, _panic_as_error(what):
            sheet = _sheet_of(book, name)
            check_area(sheet.end, account.size, what)
            sheets[name] = sheet.to_python(skip_empty_area=False)
        data_rows[name] = sum(any(map(_is_a_number, row)) for row in sheets[name])
        if data_rows[name] >= FEWEST_ROWS_TO_JUDGE:
            break
    chosen = max(sheets, key=lambda name: data_rows[name])
    option = account.options.spelt("sheet")
    hidden = [name for name in book.sheet_names if name not in names]
    if account.options.sheet is None and hidden:
        has_data = data_rows[chosen] >= FEWEST_ROWS_TO_JUDGE
        level = logging.INFO if has_data else logging.WARNING
        account.note(f"the hidden sheets {hidden} are passed over; give {option} for one", level)
    if len(names) > 1:
        account.note(f"sheet {chosen!r} is read; give {option} for another of {names}")
    return chosen, sheets[chosen]


def sheet_as_text(path: str, account: Account) -> tuple[str, str]:
    """Return the name of the chosen sheet, and its rows with tabs between the fields."""
    import python_calamine

    check_workbook_before_opening(path, account.size, account.file)
    try:
        with open(path, "rb") as file:
            name, sheet = _chosen_sheet(python_calamine.load_workbook(file), path, account)
    except python_calamine.CalamineError as error:
        raise ValueError(f"{account.file} is a workbook that cannot be read: {error}") from None
    _add_midnights(sheet)
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(map(_as_field, row) for row in sheet)
    return name, text.getvalue()


def read_workbook(path: str, account: Account) -> Chunks:
    name, text = sheet_as_text(path, account)
    account.description.facts["format"] = "workbook, whose rows are the lines"
    account.description.facts["sheet"] = name
    account.description.facts["delimiter"] = (
        ""  # the tabs are ours, so `elb inspect` does not show them
    )
    account.options = replace(account.options, delimiter="\t")
    data = io.BytesIO(text.encode())
    chunks = read_text(data.read, account, encoding=None)
    account.applied = (account.applied - {"delimiter", "encoding"}) | {"sheet"}
    return chunks
