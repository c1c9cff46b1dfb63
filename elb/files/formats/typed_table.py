"""Reading a table whose columns have types, whatever its format."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.arrays import Flags, Floats, Integers
from elb.files.account import Account, Column
from elb.files.bad_lines import BadLines
from elb.files.chunk import Chunk, Chunks, NoSamplesError, rows_a_chunk
from elb.files.columns import fields
from elb.files.columns.fields import EMPTY, NUMBER, TEXT, TIME
from elb.files.columns.selection import Selection
from elb.times.arrow_text import is_text, texts

_CHUNK_ROWS = 2**18
_HEAD_ROWS = 1000

Batches = Iterator[list[pa.Array]]  # each holds some rows of the columns that were asked for
BatchReader = Callable[[Sequence[int], int], Batches]  # takes columns, and a good number of rows


class TypedTable(NamedTuple):
    """What the module of a format makes of a file."""

    names: list[str]
    rows: int
    batches: BatchReader


def by_names(
    names: list[str], read: Callable[[list[str] | None, int], Iterable[pa.RecordBatch]]
) -> BatchReader:
    """Adapt a library that takes columns by name, or all of them for None."""

    def batches(places: Sequence[int], rows: int) -> Batches:
        if len(set(names)) < len(names):  # a name would not tell which
            return ([batch.column(i) for i in places] for batch in read(None, rows))
        wanted = [names[i] for i in places]
        return ([batch.column(name) for name in wanted] for batch in read(wanted, rows))

    return batches


def _plain_array(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if is_text(array) or array.type == pa.string_view():
        array = array.cast(pa.string())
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


def _columns(table: TypedTable, account: Account) -> list[Column]:
    for batch in table.batches(range(len(table.names)), _HEAD_ROWS):
        if batch and len(batch[0]):
            return [
                _column(name, _plain_array(array[:_HEAD_ROWS]), account)
                for name, array in zip(table.names, batch, strict=True)
            ]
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


def _chunk(
    columns: dict[int, pa.Array], first_row: int, selection: Selection, account: Account
) -> Chunk:
    numbers = np.arange(first_row, first_row + len(columns[selection.values[0]]))
    (numbers,), kept = selection.kept_rows([numbers], columns)
    values = []
    is_kept = np.ones(len(numbers), dtype=bool)
    for place in selection.values:
        try:
            values.append(kept[place].cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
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
    if account.options.skip_lines:
        raise ValueError(
            f"{account.file} has no lines, so {account.options.spelt('skip_lines')} does not apply"
        )
    account.columns = _columns(table, account)
    selection = Selection(account)
    for place in selection.values:
        column = account.columns[place]
        if column.kind != NUMBER and not any(map(fields.is_number, column.head)):
            raise ValueError(f"{account.file}: column {column.name!r} does not hold numbers")
    return _chunks(table, selection, account)
