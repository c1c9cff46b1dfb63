"""Reading a table whose columns have types, whatever its format."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from elb.files import fields
from elb.files.fields import EMPTY, NUMBER, TEXT, TIME
from elb.files.options import Chunks, Column, Reading
from elb.files.selection import Selection
from elb.times.clock import is_text, texts

_ROWS, _SAMPLE_ROWS = 2**18, 1000
Batches = Iterator[list[Any]]  # each holds some rows of the columns that were asked for


class Table(NamedTuple):
    names: list[str]
    rows: int
    batches: Callable[[Sequence[int], int], Batches]  # takes columns, and a good number of rows


def _decoded(array: Any) -> Any:
    array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    array = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
    return array.cast(pa.string()) if is_text(array) or array.type == pa.string_view() else array


def _column(name: str, array: Any, reading: Reading) -> Column:
    types = pa.types
    if (
        types.is_integer(array.type)
        or types.is_floating(array.type)
        or types.is_decimal(array.type)
    ):
        return Column(name, NUMBER, texts(array))
    if types.is_temporal(array.type):
        return Column(name, TIME, texts(array))
    if not is_text(array):
        return Column(
            name, TEXT, texts(array) if types.is_boolean(array.type) else [""] * len(array)
        )
    sample = reading.options.unmarked(texts(array))
    kind = fields.common_kind(map(fields.kind, sample))
    return Column(name, TEXT if kind == EMPTY else kind, sample)


def _values(array: Any, reading: Reading) -> Any:
    try:
        return array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        given, decimal = reading.options.unmarked(texts(array)), reading.options.decimal
        try:
            return np.array(
                [fields.to_number(cell, decimal or ".", bool(decimal)) for cell in given]
            )
        except ValueError as error:
            raise ValueError(f"{reading.file}: {error}") from None


def read_table(table: Table, reading: Reading) -> Chunks:
    if reading.options.skip_lines:
        raise ValueError(f"{reading.file} has no lines, so --skip-lines does not apply")
    every = range(len(table.names))
    first = next(
        (batch for batch in table.batches(every, _SAMPLE_ROWS) if batch and len(batch[0])), None
    )
    if first is None:
        raise ValueError(f"{reading.file} is empty")
    reading.columns = [
        _column(table.names[i], _decoded(first[i][:_SAMPLE_ROWS]), reading) for i in every
    ]
    selection = Selection(reading)
    value = reading.columns[selection.value]
    if value.kind != NUMBER and not any(map(fields.is_number, value.sample)):
        raise ValueError(f"{reading.file}: column {value.name!r} does not hold numbers")

    def chunks() -> Chunks:
        done, places = 0, list(dict.fromkeys([selection.value, *selection.others]))
        for batch in table.batches(places, _ROWS):
            for start in range(0, len(batch[0]), _ROWS):
                columns = {
                    i: _decoded(own[start : start + _ROWS])
                    for i, own in zip(places, batch, strict=True)
                }
                done += len(columns[selection.value])
                values, others = selection.filtered(columns[selection.value], columns)
                yield selection.chunk(_values(values, reading), others, done / table.rows)
        selection.finish()

    return chunks()
