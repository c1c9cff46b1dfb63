"""Parquet files, and folders of them."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from elb.files.account import Account
from elb.files.chunk import Chunks
from elb.files.folders import PARQUET_ENDINGS, visible_files
from elb.files.formats.tables.typed_table import Batches, TypedTable, by_names, read_table
from elb.files.limits import check_block
from elb.times import calendar


def _has_far_years(path: str, names: list[str]) -> bool:
    """Look at timestamps of the old type INT96. Read as nanoseconds, a far year wraps round."""
    from pyarrow import parquet

    with parquet.ParquetFile(path, coerce_int96_timestamp_unit="ms") as file:
        return not all(
            calendar.can_hold(0, column.drop_null().cast(pa.int64()).to_numpy(), unit=10**6)
            for batch in file.iter_batches(columns=names)
            for column in batch.columns
        )


def _file_table(path: str) -> TypedTable:
    from pyarrow import parquet

    opened = partial(parquet.ParquetFile, path, buffer_size=2**20, pre_buffer=False)
    file = opened()
    names = file.schema_arrow.names
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    check_block(sum(group.total_byte_size for group in groups), os.path.getsize(path), path)
    old_times = [each.path for each in file.schema if each.physical_type == "INT96"]

    def read(wanted: list[str] | None, rows: int) -> Iterable[pa.RecordBatch]:
        suspects = [name for name in old_times if name in (wanted or names)]
        if suspects and _has_far_years(path, suspects):
            return opened(coerce_int96_timestamp_unit="us").iter_batches(rows, columns=wanted)
        return file.iter_batches(rows, columns=wanted)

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
    account.description.facts["format"] = "a folder of Parquet files"
    members = [file for file in visible_files(folder) if file.suffix in PARQUET_ENDINGS]
    account.size = sum(os.path.getsize(os.path.join(folder, member)) for member in members)
    stored = _file_table(os.path.join(folder, members[0])).names
    names = stored + [key for key in _labels(members[0]) if key not in stored]
    total_rows = sum(_file_table(os.path.join(folder, member)).rows for member in members)

    def batches(places: Sequence[int], rows: int) -> Batches:
        for member in members:
            yield from _member_batches(folder, member, [names[i] for i in places], rows)

    return read_table(TypedTable(names, total_rows, batches), account)
