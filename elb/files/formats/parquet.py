"""Parquet files, and folders of them."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from elb.files.account import Account
from elb.files.chunk import Chunks
from elb.files.folders import PARQUET_ENDINGS, visible_files
from elb.files.formats.typed_table import Batches, TypedTable, by_names, read_table


def _file_table(path: str) -> TypedTable:
    from pyarrow import parquet

    file = parquet.ParquetFile(path, buffer_size=2**20, pre_buffer=False)

    def read(names: list[str] | None, rows: int) -> Iterable[pa.RecordBatch]:
        return file.iter_batches(rows, columns=names)

    names = file.schema_arrow.names
    return TypedTable(names, file.metadata.num_rows, by_names(names, read))


def read_parquet(path: str, account: Account) -> Chunks:
    return read_table(_file_table(path), account)


def _labels(member: Path) -> dict[str, str]:
    """Return what the subfolders that are named KEY=VALUE say of a file's rows."""
    pairs = [part.split("=", 1) for part in member.parent.parts if "=" in part]
    return {key: unquote(value) for key, value in pairs}


def _member_batches(folder: str, member: Path, wanted: list[str], rows: int) -> Batches:
    path = os.path.join(folder, member)
    table = _file_table(path)
    labels = _labels(member)
    for name in wanted:
        if name not in table.names and name not in labels:
            raise ValueError(f"{path} has no column {name!r}")
    # Some column must be read, if only to count the rows.
    stored = [name for name in wanted if name in table.names] or table.names[:1]
    for batch in table.batches([table.names.index(name) for name in stored], rows):
        columns = dict(zip(stored, batch, strict=True))
        for name in wanted:
            if name not in columns:
                columns[name] = pa.repeat(labels[name], len(batch[0]))
        yield [columns[name] for name in wanted]


def read_parquet_folder(folder: str, account: Account) -> Chunks:
    """Join a folder's Parquet files in the natural order of their names."""
    account.facts["format"] = "a folder of Parquet files"
    members = [file for file in visible_files(folder) if file.suffix in PARQUET_ENDINGS]
    stored = _file_table(os.path.join(folder, members[0])).names
    names = stored + [key for key in _labels(members[0]) if key not in stored]
    total_rows = sum(_file_table(os.path.join(folder, member)).rows for member in members)

    def batches(places: Sequence[int], rows: int) -> Batches:
        for member in members:
            yield from _member_batches(folder, member, [names[i] for i in places], rows)

    return read_table(TypedTable(names, total_rows, batches), account)
