"""Reading Parquet, ORC and .npy files in chunks."""

import os
from collections.abc import Iterator
from importlib import resources
from typing import Any

import numpy as np
import pyarrow as pa

from elb.arrays import as_floats
from elb.files.columns import NUMBER, OTHER, TIME, Choice, Chunk, ReadOptions, choose

_ROWS = 2**18


def _kind(data_type: Any) -> str:
    types = pa.types
    if types.is_integer(data_type) or types.is_floating(data_type) or types.is_decimal(data_type):
        return NUMBER
    return TIME if types.is_temporal(data_type) else OTHER


def _choose(names: list[str], kinds: list[str], options: ReadOptions, file: str) -> Choice:
    value, times = choose(names, kinds, options, file)
    if kinds[value] != NUMBER:
        raise ValueError(f"{file}: column {names[value]!r} does not hold numbers")
    return Choice(value, times[:1])


def _arrow_columns(schema: Any, options: ReadOptions, file: str) -> list[str]:
    value, times = _choose(schema.names, [_kind(field.type) for field in schema], options, file)
    return [schema.names[i] for i in (value, *times)]


def _arrow_chunks(batches: Any, columns: list[str], rows: int) -> Iterator[Chunk]:
    done = 0
    for batch in batches:
        for first in range(0, batch.num_rows, _ROWS):
            part = batch.slice(first, _ROWS)
            values = part[columns[0]].cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
            done += len(values)
            yield Chunk(values, part[columns[1]] if len(columns) > 1 else None, done / rows)


def read_parquet(path: str, options: ReadOptions) -> tuple[str, Iterator[Chunk]]:
    from pyarrow import parquet

    file = parquet.ParquetFile(path, buffer_size=2**20, pre_buffer=False)
    columns = _arrow_columns(file.schema_arrow, options, path)
    batches = file.iter_batches(_ROWS, columns=columns)
    return columns[0], _arrow_chunks(batches, columns, file.metadata.num_rows)


def _offer_time_zones() -> None:
    """ORC's timestamps need a time-zone database, which Windows and small containers lack."""
    if not os.path.isdir(os.environ.get("TZDIR", "/usr/share/zoneinfo")):
        os.environ["TZDIR"] = str(resources.files("tzdata") / "zoneinfo")


def read_orc(path: str, options: ReadOptions) -> tuple[str, Iterator[Chunk]]:
    from pyarrow import orc

    _offer_time_zones()
    file = orc.ORCFile(path)
    columns = _arrow_columns(file.schema, options, path)
    stripes = (file.read_stripe(stripe, columns) for stripe in range(file.nstripes))
    return columns[0], _arrow_chunks(stripes, columns, file.nrows)


def read_npy(path: str, options: ReadOptions) -> tuple[str, Iterator[Chunk]]:
    def mapped() -> Any:
        # Mapped anew for each chunk, so that pages already read leave the process.
        try:
            return np.load(path, mmap_mode="r", allow_pickle=False)
        except ValueError as error:
            raise ValueError(f"{path}: cannot be read as an array of numbers: {error}") from error

    def column(rows: Any, index: int) -> Any:
        return rows[fields[index]] if fields else rows.reshape(len(rows), -1)[:, index]

    shape, dtype = mapped().shape, mapped().dtype
    fields = list(dtype.names or [])
    if not 1 <= len(shape) <= (1 if fields else 2):
        raise ValueError(f"{path}: expected one row a sample, but the shape is {shape}")
    types = [dtype[name] for name in fields] or [dtype] * (shape[1] if len(shape) > 1 else 1)
    kinds = [NUMBER if t.kind in "fiub" else TIME if t.kind in "Mm" else OTHER for t in types]
    names = fields or [""] * len(types)
    value, times = _choose(names, kinds, options, path)
    step = max(1, _ROWS * 4 // len(types))

    def chunks() -> Iterator[Chunk]:
        for first in range(0, shape[0], step):
            rows = mapped()[first : first + step]
            stamps = pa.array(np.array(column(rows, times[0]))) if times else None
            values = as_floats(np.array(column(rows, value)))
            yield Chunk(values, stamps, (first + len(rows)) / shape[0])

    return names[value] or f"column {value + 1}", chunks()
