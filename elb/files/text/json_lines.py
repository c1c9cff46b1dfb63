"""Reading JSON Lines. Arrow takes each block, and Python those where it balks."""

import json
import re
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from elb.decoding import decode
from elb.files.account import Account, Column
from elb.files.chunk import Chunk, Chunks
from elb.files.columns import fields
from elb.files.columns.selection import Selection
from elb.files.text.lines import LineBlock, for_arrow
from elb.files.text.records import is_comment

NOT_JSON_LINES = (
    "JSON, but not one record a line; convert it with jq -c '.[]', or in Python with "
    "pandas.read_json(FILE).to_csv('data.csv')"
)
_OPENING = re.compile(r'\s*(\{\s*("|$)|\[\s*([\[{"]|$|-?[\d.eE+-]+\s*[,\]]\s*([\d"n-]|$)))')
_FEWEST_BYTES_FOR_ARROW = 2**12
_LONGEST_LIST = 16  # whose items become columns


def _has_content(line: str) -> bool:
    return bool(line.strip()) and not is_comment(line)


def is_json(lines: Sequence[str]) -> bool:
    """Tell whether text is JSON of any kind, rather than a table under a line of it."""
    filled = [line.strip() for line in lines if _has_content(line)]
    if not filled:
        return False
    if 2 * sum(line.startswith('{"') for line in filled) > len(filled):
        return True
    ends_in_a_row = re.fullmatch(r"[\d+-].*[,;\s].*\d", filled[-1])
    return bool(_OPENING.match(filled[0])) and not ends_in_a_row


def _flat(record: dict[str, object] | list[object], prefix: str = "") -> dict[str, str]:
    """Return a record's fields. Those within another are named as in wind.speed."""
    items = record.items() if isinstance(record, dict) else enumerate(record, start=1)
    flat: dict[str, str] = {}
    for key, value in items:
        if isinstance(value, dict) or (isinstance(value, list) and len(value) <= _LONGEST_LIST):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = "" if value is None else fields.tidy(str(value))
    return flat


def _parse_record(text: str) -> dict[str, str]:
    try:
        record = json.loads(text)
        if isinstance(record, dict | list):
            return _flat(record)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON: {getattr(error, 'msg', error)}") from None
    raise ValueError("it is not a JSON object")


def _first_records(lines: Sequence[str], file: str) -> list[dict[str, str]]:
    filled = [line.strip() for line in lines if _has_content(line)]
    records = []
    for line in filled:
        try:
            records.append(_parse_record(line))
        except ValueError:  # a later bad line is named when its turn comes
            break
    if not records and not _OPENING.match(filled[0]):
        raise ValueError(f"{file}: {filled[0][:60]!r} is no JSON; give --skip-lines N")
    if not records or (len(filled) == 1 and "[" in filled[0]):
        raise ValueError(f"{file} is {NOT_JSON_LINES}")
    return records


def read_json_lines(lines: Sequence[str], blocks: Iterator[LineBlock], account: Account) -> Chunks:
    """`lines` are the first of the file, and `blocks` hold all of it."""
    records = _first_records(lines, account.file)
    for name in dict.fromkeys(name for record in records for name in record):
        head = account.options.with_gaps([record.get(name, "") for record in records])
        account.columns.append(Column(name, fields.column_kind(head), head))
    account.facts["format"] = "JSON Lines"
    return _chunks(blocks, account, Selection(account))


def _chunks(blocks: Iterator[LineBlock], account: Account, selection: Selection) -> Chunks:
    for block in blocks:
        yield _all_at_once(block, account, selection) or _line_by_line(block, account, selection)
    selection.finish()


def _arrow_type(column: Column, is_value: bool) -> pa.DataType | None:
    """Return None for a column that Arrow cannot give as we need it."""
    if "." in column.name:  # nested
        return None
    if is_value:
        return pa.float64()
    if column.kind != fields.NUMBER:
        return pa.string()
    if all(field.lstrip("-").isdecimal() for field in column.head):
        return pa.int64()
    return None  # a float would not keep its text


def _all_at_once(block: LineBlock, account: Account, selection: Selection) -> Chunk | None:
    if len(block.data) < _FEWEST_BYTES_FOR_ARROW:
        return None
    from pyarrow import json as arrow_json

    columns = account.columns
    types = {
        columns[place].name: _arrow_type(columns[place], is_value=place == selection.value)
        for place in (*selection.others, selection.value)
    }
    if any(each is None for each in types.values()):
        return None
    options = arrow_json.ParseOptions(pa.schema(types), unexpected_field_behavior="ignore")
    try:
        table = arrow_json.read_json(for_arrow(block.data), parse_options=options)
    except pa.ArrowException:
        return None
    values = table[columns[selection.value].name].to_numpy()
    others = {
        place: table[columns[place].name].combine_chunks().cast(pa.string())
        for place in selection.others
    }
    return selection.chunk(*selection.kept_rows(values, others))


def _line_by_line(block: LineBlock, account: Account, selection: Selection) -> Chunk:
    values = []
    rows = []
    for line, data in enumerate(block.data.splitlines(), start=block.first_line):
        text = decode(data)
        if not _has_content(text):
            continue
        try:
            record = _parse_record(text)
            row = [record.get(column.name, "") for column in account.columns]
            if selection.keeps(row):
                (field,) = account.options.with_gaps([row[selection.value]])
                decimal = account.options.decimal or "."
                values.append(fields.to_number(field, decimal, grouping=False))
                rows.append(row)
        except ValueError as error:
            raise ValueError(f"{account.file}, line {line}: {error}") from None
    others = {
        place: pa.array([row[place] or None for row in rows], pa.string())
        for place in selection.others
    }
    return selection.chunk(np.array(values), others)
