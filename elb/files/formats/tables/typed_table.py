"""Reading a table whose columns have types, whatever its format."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.files.account import Account, Column
from elb.files.bad_lines import BadLines
from elb.files.chunk import Chunk, Chunks, NoSamplesError, rows_a_chunk
from elb.files.columns import fields
from elb.files.columns.fields import EMPTY, NUMBER, TEXT, TIME
from elb.files.columns.selection import Selection
from elb.files.limits import check_sample_count
from elb.support.arrays import Flags, Floats, Integers, Numbers, loses_digits
from elb.times.arrow_text import arrow_times, is_text, period_starts, texts

_CHUNK_ROWS = 2**18
_HEAD_ROWS = 1000
_BINARY_TYPES = (pa.binary(), pa.large_binary(), pa.binary_view())

Batches = Iterator[list[pa.Array]]  # each holds some rows of the columns that were asked for
BatchReader = Callable[[Sequence[int], int], Batches]  # takes columns, and a good number of rows


class TypedTable(NamedTuple):
    """What the module of a format makes of a file."""

    names: list[str]
    rows: int
    batches: BatchReader


def column_of(batch: pa.RecordBatch, key: int | str) -> pa.Array:
    """Return a column. pandas' periods, which are stored as their numbers, become times."""
    column, marks = batch.column(key), batch.schema.field(key).metadata or {}
    if getattr(column.type, "extension_name", "") == "pandas.period":  # once pandas has loaded it
        column, details = column.storage, column.type.__arrow_ext_serialize__()
    elif marks.get(b"ARROW:extension:name") == b"pandas.period":
        details = marks[b"ARROW:extension:metadata"]
    else:
        return column
    ordinals = column.fill_null(np.iinfo(np.int64).min).to_numpy()
    return arrow_times(period_starts(ordinals, json.loads(details)["freq"]))


def by_names(
    names: list[str], read: Callable[[list[str] | None, int], Iterable[pa.RecordBatch]]
) -> BatchReader:
    """Adapt a library that takes columns by name, or all of them for None."""

    def batches(places: Sequence[int], rows: int) -> Batches:
        if len(set(names)) < len(names):  # a name would not tell which
            return ([column_of(batch, i) for i in places] for batch in read(None, rows))
        wanted = [names[i] for i in places]
        return ([column_of(batch, name) for name in wanted] for batch in read(wanted, rows))

    return batches


def _plain_array(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if is_text(array) or array.type == pa.string_view():
        array = array.cast(pa.string())
    if array.type in _BINARY_TYPES or pa.types.is_fixed_size_binary(array.type):
        with suppress(pa.ArrowInvalid):  # some programs store text without saying that it is
            array = array.cast(pa.binary()).cast(pa.string())
    return array


def _column(name: str, head: pa.Array, account: Account) -> Column:
    numeric_types = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    if any(is_of_type(head.type) for is_of_type in numeric_types):
        return Column(name, NUMBER, texts(head))
    if pa.types.is_temporal(head.type):
        return Column(name, TIME, texts(head))
    if pa.types.is_boolean(head.type):
        return Column(name, TEXT, texts(head))
    if not is_text(head):
        return Column(name, TEXT, [""] * len(head))
    given = texts(head)
    kind = fields.column_kind(account.options.as_judged(given))
    return Column(name, TEXT if kind == EMPTY else kind, given)


def _heads(table: TypedTable, account: Account) -> list[pa.Array]:
    for batch in table.batches(range(len(table.names)), _HEAD_ROWS):
        if batch and len(batch[0]):
            return [_plain_array(array[:_HEAD_ROWS]) for array in batch]
    raise NoSamplesError(f"{account.file} is empty")


def _from_text(array: pa.Array, rows: Integers, account: Account) -> tuple[Floats, Flags]:
    """Read values that need the options. Also return which are kept. `rows` are their numbers."""
    options = account.options
    bad_lines = BadLines(account, "row")
    values = np.full(len(array), math.nan)
    is_kept = np.ones(len(array), dtype=bool)
    for place, field in enumerate(texts(array)):
        try:
            values[place] = options.to_number(field, options.decimal or ".")
        except ValueError as error:
            bad_lines.take(int(rows[place]), error, field)
            is_kept[place] = bad_lines.become_gaps
    return values, is_kept


def _as_numbers(array: pa.Array, name: str, account: Account) -> Numbers:
    """Raise `ArrowInvalid` for text that needs the options."""
    if pa.types.is_float16(array.type):  # it stays, so that a gap's marker is rounded alike
        return array.to_numpy(zero_copy_only=False)
    if pa.types.is_decimal(array.type):  # Arrow's own way misses the nearest float
        array = array.cast(pa.string())
    is_wide = array.type in (pa.int64(), pa.uint64())
    if is_wide and loses_digits(array.drop_null().to_numpy()):
        account.note_lost_digits(name)
    return array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _chunk(
    columns: dict[int, pa.Array], first_row: int, selection: Selection, account: Account
) -> Chunk:
    numbers = np.arange(first_row, first_row + len(columns[selection.values[0]]))
    (numbers,), kept = selection.kept_rows([numbers], columns)
    values = []
    is_kept = np.ones(len(numbers), dtype=bool)
    for place in selection.values:
        try:
            values.append(_as_numbers(kept[place], account.name_of(place), account))
        except pa.ArrowInvalid:
            parsed, is_readable = _from_text(kept[place], numbers, account)
            values.append(parsed)
            is_kept &= is_readable
    if not is_kept.all():
        values = [column[is_kept] for column in values]
        kept = {place: column.filter(is_kept) for place, column in kept.items()}
    return selection.chunk(values, kept)


def _chunks(table: TypedTable, selection: Selection, account: Account) -> Chunks:
    places = list(dict.fromkeys([*selection.values, *selection.others]))
    size = rows_a_chunk(len(places), _CHUNK_ROWS)
    rows_read = 0
    for batch in table.batches(places, size):
        for start in range(0, len(batch[0]), size):
            columns = {
                place: _plain_array(array[start : start + size])
                for place, array in zip(places, batch, strict=True)
            }
            chunk = _chunk(columns, rows_read + 1, selection, account)
            rows_read += len(columns[places[0]])
            yield chunk._replace(done=rows_read / table.rows)
    selection.finish()


def read_table(table: TypedTable, account: Account) -> Chunks:
    """Choose the columns now, and return the chunks, which are read as they are asked for."""
    check_sample_count(table.rows, account.size, account.file)
    heads = _heads(table, account)
    account.columns = [_column(*pair, account) for pair in zip(table.names, heads, strict=True)]
    selection = Selection(account)
    for place in selection.values:
        column = account.columns[place]
        if column.kind != NUMBER and not any(map(fields.is_number, column.head)):
            raise ValueError(f"{account.file}: column {column.name!r} does not hold numbers")
        if is_text(heads[place]):
            account.applied |= {"decimal", "bad_lines"}
    return _chunks(table, selection, account)
