"""Refusing an .xlsx sheet with a stray cell far from the rest.

The library fills the whole rectangle up to that cell, which takes minutes and gigabytes.
"""

import re
import zipfile
from contextlib import suppress
from pathlib import PurePosixPath
from xml.etree import ElementTree

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')
_HARMLESS_AREA = 10**6  # cells
_MOST_AREA_A_FILLED_CELL = 100


def _member_of(archive: zipfile.ZipFile, sheet_name: str) -> str:
    """Return the name under which the archive holds a sheet."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    sheet = {each.get("name"): each for each in book.iterfind(".//{*}sheet")}[sheet_name]
    (link,) = [value for key, value in sheet.items() if key.endswith("}id")]
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {each.get("Id"): each.attrib["Target"] for each in links}[link]
    return str(PurePosixPath("/xl", target)).lstrip("/")


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _far_cell(xml: bytes) -> str | None:
    cells = _FILLED_CELL.findall(xml)
    if not cells:
        return None
    lowest = cells[-1]
    rightmost = max(cells, key=lambda cell: (len(cell[0]), cell[0]))
    rows = int(lowest[1])
    if rows * _column_number(rightmost[0]) <= max(
        _HARMLESS_AREA, _MOST_AREA_A_FILLED_CELL * len(cells)
    ):
        return None
    is_far_down = rows > 2 * len({row for _, row in cells})
    return b"".join(lowest if is_far_down else rightmost).decode()


def refuse_far_cell(path: str, sheet_name: str, what: str) -> None:
    """`what` is how the error calls the sheet."""
    cell = None
    # Whatever is no .xlsx file, or is damaged, is left to the library.
    with (
        suppress(zipfile.BadZipFile, ElementTree.ParseError, LookupError, ValueError),
        zipfile.ZipFile(path) as archive,
    ):
        cell = _far_cell(archive.read(_member_of(archive, sheet_name)))
    if cell:
        raise ValueError(
            f"{what}: cell {cell} lies far from all the others; delete it, or save the sheet as CSV"
        )
