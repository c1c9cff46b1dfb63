"""Reading JSON Lines. pyarrow takes each block, and Python those where it balks."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from elb.decoding import decode
from elb.files import fields
from elb.files.formats import signatures
from elb.files.options import Chunk, Chunks, Column, Reading
from elb.files.selection import Selection
from elb.files.text.lines import Block, for_arrow
from elb.files.text.records import is_comment

_OPENING = re.compile(r'\s*(\{\s*("|$)|\[\s*([\[{"]|$|-?[\d.eE+-]+\s*[,\]]\s*([\d"n-]|$)))')
_FEWEST_BYTES_FOR_ARROW = 2**12


def _filled(lines: Sequence[str]) -> list[str]:
    return [line.strip() for line in lines if line.strip() and not is_comment(line)]


def begins(lines: Sequence[str]) -> bool:
    """Tell whether text is JSON of any kind, rather than a table under a line of it."""
    if not (filled := _filled(lines)):
        return False
    records = sum(line.startswith('{"') for line in filled)
    is_table = re.fullmatch(r"[\d+-].*[,;\s].*\d", filled[-1])
    return 2 * records > len(filled) or bool(_OPENING.match(filled[0]) and not is_table)


def _flat(record: Any, prefix: str = "") -> dict[str, str]:
    """Return a record's cells. Those within another are named as in wind.speed."""
    found: dict[str, str] = {}
    for key, value in record.items() if isinstance(record, dict) else enumerate(record, start=1):
        if isinstance(value, dict) or (isinstance(value, list) and len(value) <= 16):
            found |= _flat(value, f"{prefix}{key}.")
        else:
            found[f"{prefix}{key}"] = "" if value is None else fields.tidy(str(value))
    return found


def _record(text: str) -> dict[str, str]:
    try:
        record = json.loads(text)
        if isinstance(record, dict | list):
            return _flat(record)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON: {getattr(error, 'msg', error)}") from None
    raise ValueError("it is not a JSON object")


def read(lines: Sequence[str], blocks: Iterator[Block], reading: Reading) -> Chunks:
    filled, records = _filled(lines), list[dict[str, str]]()
    with suppress(ValueError):  # a later bad line is named when its turn comes
        records.extend(map(_record, filled))
    if not records and not _OPENING.match(filled[0]):
        raise ValueError(f"{reading.file}: {filled[0][:60]!r} is no JSON; give --skip-lines N")
    if not records or (len(filled) == 1 and "[" in filled[0]):
        raise ValueError(f"{reading.file} is {signatures.JSON}")
    for name in dict.fromkeys(name for record in records for name in record):
        sample = reading.options.unmarked([record.get(name, "") for record in records])
        reading.columns.append(Column(name, fields.common_kind(map(fields.kind, sample)), sample))
    reading.facts["format"] = "JSON Lines"
    return _chunks(blocks, reading, Selection(reading))


def _chunks(blocks: Iterator[Block], reading: Reading, selection: Selection) -> Chunks:
    for block in blocks:
        quick = len(block.data) >= _FEWEST_BYTES_FOR_ARROW
        yield (quick and _with_arrow(block, reading, selection)) or _line_by_line(
            block, reading, selection
        )
    selection.finish()


def _with_arrow(block: Block, reading: Reading, selection: Selection) -> Chunk | None:
    from pyarrow import json as arrow_json

    types = {}
    for place in (*selection.others, selection.value):
        name, kind, sample = reading.columns[place]
        whole = kind == fields.NUMBER and all(cell.lstrip("-").isdecimal() for cell in sample)
        if "." in name or (kind == fields.NUMBER and not whole and place != selection.value):
            return None  # nested, or a float that must keep its text
        types[name] = (
            pa.float64() if place == selection.value else pa.int64() if whole else pa.string()
        )
    options = arrow_json.ParseOptions(pa.schema(types), unexpected_field_behavior="ignore")
    try:
        table = arrow_json.read_json(for_arrow(block.data), parse_options=options)
    except pa.ArrowException:
        return None
    values = table[reading.columns[selection.value].name].to_numpy()
    columns = {
        i: table[reading.columns[i].name].combine_chunks().cast(pa.string())
        for i in selection.others
    }
    return selection.chunk(*selection.filtered(values, columns))


def _line_by_line(block: Block, reading: Reading, selection: Selection) -> Chunk:
    values, rows = [], []
    for line, text in enumerate(block.data.splitlines(), start=block.first_line):
        try:
            record = _record(decode(text)) if _filled([decode(text)]) else None
            row = (
                [record.get(column.name, "") for column in reading.columns]
                if record is not None
                else []
            )
            if row and selection.keeps(row):
                (cell,) = reading.options.unmarked([row[selection.value]])
                values.append(fields.to_number(cell, reading.options.decimal or ".", False))
                rows.append(row)
        except ValueError as error:
            raise ValueError(f"{reading.file}, line {line}: {error}") from None
    columns = {i: pa.array([row[i] or None for row in rows], pa.string()) for i in selection.others}
    return selection.chunk(np.array(values), columns)
