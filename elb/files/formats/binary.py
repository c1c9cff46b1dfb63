"""Parquet, ORC, Feather and .npy files as tables."""

import os
import re
from collections.abc import Callable, Sequence
from importlib import resources
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from elb.files.formats.typed_table import Batches, Table

_MOST_CELLS, _MOST_COLUMNS = 2**20, 10_000  # of a .npy file: at a time, and in all


def _by_names(
    names: list[str], read: Callable[[list[str] | None, int], Any]
) -> Callable[[Sequence[int], int], Batches]:
    """Ask a library for columns by name. Where names repeat, take all, and choose by position."""

    def batches(places: Sequence[int], rows: int) -> Batches:
        if len(set(names)) < len(names):
            return ([batch.column(i) for i in places] for batch in read(None, rows))
        wanted = [names[i] for i in places]
        return ([batch.column(name) for name in wanted] for batch in read(wanted, rows))

    return batches


def parquet_table(path: str) -> Table:
    from pyarrow import parquet

    file = parquet.ParquetFile(path, buffer_size=2**20, pre_buffer=False)
    names = file.schema_arrow.names
    return Table(
        names,
        file.metadata.num_rows,
        _by_names(names, lambda own, rows: file.iter_batches(rows, columns=own)),
    )


def folder_table(path: str) -> Table:
    """Join a folder's Parquet files in the natural order of their names. KEY=VALUE is a column."""

    def order(file: Path) -> list[Any]:
        return [
            int(piece) if i % 2 else piece
            for i, piece in enumerate(re.split(r"(\d+)", file.as_posix()))
        ]

    def keys(file: Path) -> dict[str, str]:
        return {
            k: unquote(v) for k, _, v in (p.partition("=") for p in file.parent.parts if "=" in p)
        }

    found = (
        file.relative_to(path)
        for end in ("parquet", "parq", "pq")
        for file in Path(path).rglob(f"*.{end}")
        if file.is_file()
    )
    files = sorted(
        (f for f in found if not any(p.startswith((".", "_")) and "=" not in p for p in f.parts)),
        key=order,
    )
    if not files:
        raise ValueError(f"{path} is a directory, and holds no .parquet files; name one file")
    own = parquet_table(os.path.join(path, files[0])).names
    names = [*own, *(key for key in keys(files[0]) if key not in own)]

    def batches(places: Sequence[int], rows: int) -> Batches:
        for file in files:
            table, labels = parquet_table(os.path.join(path, file)), keys(file)
            wanted = [names[i] for i in places]
            if lacking := set(wanted) - {*table.names, *labels}:
                raise ValueError(f"{os.path.join(path, file)} has no column {lacking.pop()!r}")
            stored = [name for name in wanted if name in table.names] or table.names[:1]
            for batch in table.batches(list(map(table.names.index, stored)), rows):
                read = dict(zip(stored, batch, strict=True))
                yield [
                    read[n] if n in read else pa.repeat(labels[n], len(batch[0])) for n in wanted
                ]

    return Table(
        names, sum(parquet_table(os.path.join(path, file)).rows for file in files), batches
    )


def _offer_time_zones() -> None:
    """ORC's timestamps need a time-zone database, which Windows and small containers lack."""
    if not os.path.isdir(os.environ.get("TZDIR", "/usr/share/zoneinfo")):
        os.environ["TZDIR"] = str(resources.files("tzdata") / "zoneinfo")


def orc_table(path: str) -> Table:
    from pyarrow import orc

    _offer_time_zones()
    file = orc.ORCFile(path)

    def read(names: list[str] | None, _: int) -> Any:
        return (file.read_stripe(stripe, names) for stripe in range(file.nstripes))

    return Table(file.schema.names, file.nrows, _by_names(file.schema.names, read))


def feather_table(path: str) -> Table:
    from pyarrow import dataset

    file = pa.ipc.open_file(pa.OSFile(path))

    def batches(places: Sequence[int], _: int) -> Batches:
        for number in range(file.num_record_batches):
            yield list(map(file.get_batch(number).column, places))

    return Table(file.schema.names, dataset.dataset(path, format="ipc").count_rows(), batches)


def _from_numpy(column: Any) -> Any:
    if column.ndim > 1 or column.dtype.kind not in "fiubMmSU":
        return pa.nulls(len(column))
    if column.dtype.kind in "Mm":  # Arrow knows only seconds to nanoseconds
        unit = np.datetime_data(column.dtype)[0]
        return pa.array(
            column.astype(f"{column.dtype.kind}8[{unit if unit in ('ms', 'us', 'ns') else 's'}]")
        )
    if column.dtype.kind in "SU":
        return pa.array(column.astype(str))
    return pa.array(column.astype(np.int64 if column.dtype.kind == "i" else np.float64))


def npy_table(path: str) -> Table:
    def mapped() -> Any:
        # Mapped anew for each chunk, so that pages already read leave the process.
        try:
            array = np.load(path, mmap_mode="r", allow_pickle=False)
        except ValueError as error:
            raise ValueError(f"{path}: cannot be read as an array of numbers: {error}") from error
        return array.T if array.ndim == 2 and len(array) == 1 else array

    shape, fields = mapped().shape, list(mapped().dtype.names or [])
    if not 1 <= len(shape) <= (1 if fields else 2) or (
        len(shape) == 2 and shape[1] > _MOST_COLUMNS
    ):
        raise ValueError(f"{path}: expected one row a sample, but the shape is {shape}")
    names = fields or [""] * (shape[1] if len(shape) > 1 else 1)

    def batches(places: Sequence[int], most: int) -> Batches:
        step = max(1, min(most, _MOST_CELLS // len(names)))
        for first in range(0, shape[0], step):
            rows = mapped()[first : first + step]
            yield [
                _from_numpy(rows[fields[i]] if fields else rows.reshape(len(rows), -1)[:, i])
                for i in places
            ]

    return Table(names, shape[0], batches)


TABLES = {"Parquet": parquet_table, "ORC": orc_table, "Feather": feather_table, "NumPy": npy_table}
