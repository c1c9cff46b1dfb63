"""Reading JSON Lines. Arrow takes each block, and Python those where it balks."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa

from elb.files.account import Account, Column
from elb.files.bad_lines import BadLines
from elb.files.chunk import Chunk, Chunks
from elb.files.columns import fields
from elb.files.columns.selection import Selection
from elb.files.text.lines import LineBlock, for_arrow
from elb.files.text.plain_blocks import tidied
from elb.files.text.records import is_comment
from elb.support.saving import Resumable

NOT_JSON_LINES = (
    "JSON, but not one record a line; convert it with jq -c '.[]', or in Python with "
    "pandas.read_json(FILE).to_csv('data.csv')"
)
_OPENING = re.compile(r'\s*(\{\s*("|$)|\[\s*([\[{"]|$|-?[\d.eE+-]+\s*[,\]]\s*([\d"n-]|$)))')
_FEWEST_BYTES_FOR_ARROW = 2**12
_LONGEST_LIST = 16  # whose items become columns
_ONLY_ARROW_READS = re.compile(rb"Inf\b|-NaN|(NaN|Infinity)[.eE]")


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


def _as_text(value: object) -> str:
    """JSON can spell half of a character, which no encoding has."""
    return str(value).encode(errors="replace").decode()


def _flat(record: dict[str, object] | list[object], prefix: str = "") -> dict[str, str]:
    """Return a record's fields. Those within another are named as in wind.speed."""
    items = record.items() if isinstance(record, dict) else enumerate(record, start=1)
    flat: dict[str, str] = {}
    for key, value in items:
        if isinstance(value, dict) or (isinstance(value, list) and len(value) <= _LONGEST_LIST):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[_as_text(f"{prefix}{key}")] = "" if value is None else fields.tidy(_as_text(value))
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
        with suppress(ValueError):  # a bad line is named when its turn comes
            records.append(_parse_record(line))
    if 2 * len(records) < len(filled) or (len(filled) == 1 and "[" in filled[0]):
        raise ValueError(f"{file} is {NOT_JSON_LINES}")
    return records


def json_columns(lines: Sequence[str], account: Account) -> list[Column]:
    """Return the columns that the first lines of a file have."""
    records = _first_records(lines, account.file)
    names = dict.fromkeys(name for record in records for name in record)
    heads = {name: [record.get(name, "") for record in records] for name in names}
    judged = account.options.as_judged
    return [Column(name, fields.column_kind(judged(head)), head) for name, head in heads.items()]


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


def _count_objects(data: bytes) -> int | None:
    """Count the lines that are not empty. Return None unless each begins with { and ends with }.

    Arrow also takes values across lines, and crashes on a `null` at the start of its own blocks.
    """
    codes = np.frombuffer(b"\n" + data, dtype=np.uint8)
    breaks = np.flatnonzero((codes == ord("\n")) | (codes == ord("\r")))
    is_filled = np.diff(breaks) > 1
    firsts = codes[breaks[:-1][is_filled] + 1]
    lasts = codes[breaks[1:][is_filled] - 1]
    return len(firsts) if (firsts == ord("{")).all() and (lasts == ord("}")).all() else None


def _all_at_once(block: LineBlock, account: Account, selection: Selection) -> Chunk | None:
    data = block.data
    if len(data) < _FEWEST_BYTES_FOR_ARROW or set(selection.values) & set(selection.others):
        return None
    objects = _count_objects(data)
    has_odd_numbers = (b"Inf" in data or b"NaN" in data) and _ONLY_ARROW_READS.search(data)
    if not objects or has_odd_numbers:
        return None
    from pyarrow import json as arrow_json

    columns = account.columns
    types = {
        columns[place].name: _arrow_type(columns[place], is_value=place in selection.values)
        for place in (*selection.others, *selection.values)
    }
    if any(each is None for each in types.values()):
        return None
    options = arrow_json.ParseOptions(pa.schema(types), unexpected_field_behavior="ignore")
    try:
        table = arrow_json.read_json(for_arrow(data), parse_options=options)
        table.validate(full=True)  # Arrow does not check that text is UTF-8
    except pa.ArrowException:
        return None
    if table.num_rows != objects:
        return None
    values = [table[columns[place].name].to_numpy() for place in selection.values]
    others = {
        place: tidied(table[columns[place].name].cast(pa.string()).fill_null(""))
        for place in selection.others
    }
    return selection.chunk(*selection.kept_rows(values, others))


class JsonParser(Resumable):
    """A line that is no JSON is held back, since the last line may be half-written."""

    SAVED = ("_selection", "broken_line")

    def __init__(self, account: Account) -> None:
        self._account = account
        self._selection = Selection(account)
        self._bad_lines = BadLines(account)
        self.broken_line: tuple[int, str, str] | None = None  # its number, its text and the cause

    def _samples(self, number: int, text: str) -> Iterator[tuple[list[float], list[str]]]:
        """Yield the values and the fields of each sample that this line settles."""
        columns = self._account.columns
        if self.broken_line:
            broken_number, broken_text, cause = self.broken_line
            self.broken_line = None
            self._bad_lines.take(broken_number, cause, was_a_sample=broken_text.startswith("{"))
            if self._bad_lines.become_gaps:
                yield [math.nan] * len(self._selection.values), [""] * len(columns)
        try:
            record = _parse_record(text)
        except ValueError as error:
            self.broken_line = number, text, str(error)
            return
        row = [record.get(column.name, "") for column in columns]
        if not self._selection.keeps(row):
            return
        options = self._account.options
        values = []
        for place in self._selection.values:
            field = row[place]
            # JSON's own numbers have a point, whatever mark its texts have.
            decimal = (options.decimal or ".") if "," in field else "."
            try:
                values.append(options.to_number(field, decimal))
            except ValueError as error:
                self._bad_lines.take(number, error, field)
                if not self._bad_lines.become_gaps:
                    return
                values.append(math.nan)
        yield values, row

    def chunk_of(self, block: LineBlock) -> Chunk:
        chunk = None if self.broken_line else _all_at_once(block, self._account, self._selection)
        return chunk or self._line_by_line(block)

    def _line_by_line(self, block: LineBlock) -> Chunk:
        samples: list[tuple[list[float], list[str]]] = []
        for number, text in block.numbered_lines():
            if _has_content(text):
                samples += self._samples(number, text.removeprefix("\ufeff").strip())
        return self._selection.chunk_of_rows(
            [values for values, _ in samples], [row for _, row in samples]
        )

    def last_chunks(self) -> Chunks:
        if self.broken_line:
            number, text, _ = self.broken_line
            self._bad_lines.take_half_written(number, text)
        self._selection.finish()
        return iter(())
