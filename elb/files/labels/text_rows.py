"""From the bytes of a small table to its rows of fields."""

import json
import re

from elb.files.columns import fields
from elb.files.text.records import ONE_COLUMN, SPACES, Record, is_comment, records_of
from elb.support.decoding import decode_file

AUDACITY_ROW = re.compile(r"\d+[.,]\d{6}\t\d+[.,]\d{6}")
_DELIMITERS = "\t;|,"  # the first that fits is taken, since a comma may also be a decimal mark
_LINES_TO_JUDGE = 200
_NUMBER_THEN_SPACE = re.compile(r"\s*[\d.,:eE+-]+ +\S")


def text_of(raw: bytes) -> str:
    return decode_file(raw).rstrip("\0\x1a")  # padding, and the end mark of old programs


def is_place(field: str) -> bool:
    """Tell whether a field could say where an event is."""
    return fields.kind(field) in (fields.NUMBER, fields.TIME)


def _has_decimal_commas_only(lines: list[str]) -> bool:
    """A column of numbers such as 12,5 shows that by its one name, or by a row without a comma."""
    numbers = [line.strip() for line in lines if re.match(r'\s*"?\d', line)]
    if not numbers or not all(re.fullmatch(r"\d+(,\d+)?", number) for number in numbers):
        return False
    names = lines[: len(lines) - len(numbers)]
    return "," not in names[-1] if names else any("," not in number for number in numbers)


def _delimiter_of(lines: list[str]) -> str:
    """Return the one by which the most rows have a number or a time, as one field of several."""
    filled = [line for line in lines if line.strip() and not is_comment(line)][:_LINES_TO_JUDGE]
    if _has_decimal_commas_only(filled):
        return ONE_COLUMN

    def rows_with_places(delimiter: str) -> int:
        rows = [record.fields for record in records_of(filled, 1, delimiter)]
        least = 1 if delimiter == ONE_COLUMN else 2
        return sum(len(row) >= least and any(map(is_place, row)) for row in rows)

    choices = [*_DELIMITERS, ONE_COLUMN]
    if filled and _NUMBER_THEN_SPACE.match(filled[-1]):
        choices.append(SPACES)
    if not any(map(rows_with_places, choices)):  # there are only names
        return max(_DELIMITERS, key="".join(filled).count)
    return max(choices, key=rows_with_places)


def _json_rows(text: str, lines: list[str], file: str) -> list[Record]:
    """Read an object a line, or one list of objects. The first row has the keys."""
    is_a_list = text.lstrip().startswith("[")
    objects = []
    for number, line in enumerate([text] if is_a_list else lines, start=1):
        try:
            if line.strip():
                parsed = json.loads(line) if is_a_list else [json.loads(line)]
                objects += [(number, dict(each.items())) for each in parsed]
        except (ValueError, AttributeError, RecursionError):
            raise ValueError(f"{file}, line {number}: this is not made of JSON objects") from None
    keys = list(dict.fromkeys(key for _, each in objects for key in each))
    rows = [Record(0, "", keys)]
    for number, each in objects:
        rows.append(
            Record(number, "", ["" if each.get(key) is None else str(each[key]) for key in keys])
        )
    return rows


def rows_of(text: str, file: str) -> list[Record]:
    """Return the rows that are not empty. Comments are among them, since one may have the names."""
    lines = re.split(r"\r*\n|\r", text)
    if re.match(r"\s*(\[\s*)?\{", text):
        return _json_rows(text, lines, file)
    stated_delimiter = re.fullmatch(r'"?sep=(.)"?', lines[0])  # a first line that Excel reads
    if stated_delimiter:
        rows = records_of(lines[1:], 2, stated_delimiter[1])
    elif AUDACITY_ROW.match(text):  # it does not quote, so a label such as "loud opens no field
        rows = [
            Record(number, line, [_unquoted(field) for field in line.split("\t")])
            for number, line in enumerate(lines, start=1)
        ]
    else:
        rows = records_of(lines, 1, _delimiter_of(lines))
    return [row for row in rows if any(row.fields)]


def _unquoted(field: str) -> str:
    is_quoted = field.startswith('"') and field.endswith('"')
    return fields.tidy(field).replace('""', '"') if is_quoted else fields.tidy(field)
