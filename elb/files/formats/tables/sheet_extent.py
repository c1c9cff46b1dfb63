"""Refusing a sheet that stands for far more cells than it spells out.

The library fills the whole rectangle up to the last cell, and gives each cell its own copy of a
text. So one stray cell, or one that is repeated, can take minutes and gigabytes.
"""

import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree

from elb.files.limits import IF_TRUSTED, are_sizes_trusted, check_expansion

_HARMLESS_AREA = 10**6  # cells
_MOST_AREA_A_WRITTEN_CELL = 100

_XLSX_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^<>]*(?<!/)>""")
_XLSX_SHARED_TEXT = re.compile(rb"""\bt=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d+)""")
_ODS_TAG = re.compile(rb"<\w+:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d{1,18})""")
_ODS_SPACES = re.compile(rb"""<\w+:s\s[^<>]*?:c=["'](\d{1,18})""")
_XLSB_ROW, _XLSB_FILLED_CELLS = 0, range(2, 12)  # the types of its records
# Whatever is damaged, or of another format, is left to the library.
_NOT_OURS = (zipfile.BadZipFile, ElementTree.ParseError, LookupError)


class _SheetCell(NamedTuple):
    """A filled cell as it is written. If it is repeated, this is the place of its last copy."""

    row: int  # from 1
    column: int
    copies: int = 1

    @property
    def name(self) -> str:
        letters = ""
        rest = self.column
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{self.row}"


def _check_cells(cells: Iterable[_SheetCell], what: str) -> None:
    lowest = rightmost = _SheetCell(0, 0)
    written = filled = rows = 0
    for cell in cells:
        written += 1
        filled += cell.copies
        if cell.row > lowest.row:
            lowest = cell
            rows += 1
        if cell.column > rightmost.column:
            rightmost = cell
    most = max(_HARMLESS_AREA, _MOST_AREA_A_WRITTEN_CELL * written)
    if filled > most:
        raise ValueError(
            f"{what} repeats its cells to {filled:,}, past the limit of {most:,}; {IF_TRUSTED}"
        )
    if lowest.row * rightmost.column > most:
        far = lowest if lowest.row > 2 * rows else rightmost
        raise ValueError(
            f"{what}: cell {far.name} lies far from all the others; "
            "delete it, or save the sheet as CSV"
        )


def _xlsx_member(archive: zipfile.ZipFile, sheet_name: str) -> str:
    """Return the name under which the archive holds a sheet."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    sheet = {each.get("name"): each for each in book.iterfind(".//{*}sheet")}[sheet_name]
    link = [value for key, value in sheet.items() if key.endswith("}id")][0]  # noqa: RUF015
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {each.get("Id"): each.attrib["Target"] for each in links}[link]
    return str(PurePosixPath("/xl", target)).lstrip("/")


@cache
def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _check_xlsx(archive: zipfile.ZipFile, sheet_name: str, size: int, what: str) -> None:
    xml = archive.read(_xlsx_member(archive, sheet_name))
    places = _XLSX_CELL.findall(xml)
    _check_cells((_SheetCell(int(row), _column_number(letters)) for letters, row in places), what)
    texts = re.split(rb"<(?:\w+:)?si[\s/>]", archive.read("xl/sharedStrings.xml"))[1:]
    check_expansion(sum(len(texts[int(n)]) for n in _XLSX_SHARED_TEXT.findall(xml)), size, what)


def _xlsb_cells(data: bytes) -> Iterator[_SheetCell]:
    """A record begins with its type and its size, each in as many groups of 7 bits as it needs."""
    place = row = 0
    while place < len(data):
        numbers = [0, 0]
        for which in range(2):
            for shift in range(0, 28, 7):
                numbers[which] |= (data[place] & 127) << shift
                place += 1
                if data[place - 1] < 128:
                    break
        kind, size = numbers
        position = int.from_bytes(data[place : place + 4], "little") + 1
        if kind == _XLSB_ROW:
            row = position
        elif kind in _XLSB_FILLED_CELLS:
            yield _SheetCell(row, position)
        place += size


def _ods_sheets(xml: bytes) -> tuple[list[list[_SheetCell]], int]:
    """Return the cells of each sheet, and the bytes that all their copies take."""
    sheets: list[list[_SheetCell]] = [[]]
    row = column = rows = size = 0
    for tag in _ODS_TAG.finditer(xml):
        stated = _ODS_REPEATS.search(tag[2])
        repeats = int(stated[1]) if stated else 1
        if tag[1] == b"table":
            sheets.append([])
            row = 0
        elif tag[1] == b"table-row":
            row, column, rows = row + repeats, 0, repeats
        else:
            column += repeats
            if b"value" in tag[2]:
                sheets[-1].append(_SheetCell(row, column, rows * repeats))
                end = tag.end() if tag[2].endswith(b"/") else xml.find(b"table-cell", tag.end())
                size += rows * repeats * (max(end, tag.end()) - tag.start())
    return sheets, size + sum(map(int, _ODS_SPACES.findall(xml)))


def check_workbook_before_opening(path: str, size: int, file: str) -> None:
    """The library loads all sheets of an .ods file as it opens it."""
    if are_sizes_trusted():
        return
    with suppress(*_NOT_OURS), zipfile.ZipFile(path) as archive:
        sheets, expanded = _ods_sheets(archive.read("content.xml"))
        for number, cells in enumerate(sheets):
            _check_cells(cells, f"{file}, sheet {number}")
        check_expansion(expanded, size, file)


def check_sheet(path: str, size: int, sheet: tuple[int, str], what: str) -> None:
    """`sheet` is its number from 1 and its name, and `what` is how an error calls it."""
    if are_sizes_trusted():
        return
    number, name = sheet
    with suppress(*_NOT_OURS), zipfile.ZipFile(path) as archive:
        if "xl/workbook.bin" in archive.namelist():
            _check_cells(_xlsb_cells(archive.read(f"xl/worksheets/sheet{number}.bin")), what)
        else:
            _check_xlsx(archive, name, size, what)


def check_area(last_cell: tuple[int, int] | None, size: int, what: str) -> None:
    """Check a loaded sheet of any format, before its cells become objects. They count from 0."""
    last = _SheetCell(last_cell[0] + 1, last_cell[1] + 1) if last_cell else _SheetCell(0, 0)
    most = max(_HARMLESS_AREA, _MOST_AREA_A_WRITTEN_CELL * size)
    if last.row * last.column > most and not are_sizes_trusted():
        raise ValueError(
            f"{what}: its cells reach as far as {last.name}, though few are filled; "
            "delete the stray ones, or save the sheet as CSV"
        )
