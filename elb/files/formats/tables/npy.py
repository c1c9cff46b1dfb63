"""NumPy's .npy files: a vector, a matrix with one row a sample, or an array of records."""

from collections.abc import Sequence
from tokenize import TokenError

import numpy as np
import pyarrow as pa

from elb.files.account import Account
from elb.files.chunk import Chunks, NoSamplesError
from elb.files.formats.tables.typed_table import Batches, TypedTable, read_table
from elb.times.arrow_text import arrow_times

_MOST_VALUES_AT_ONCE = 2**20
_MOST_COLUMNS = 10_000
# What float64 would spoil: long integers, and a gap's marker as float16 has rounded it.
_ARROW_TYPES = {
    "f2": np.float16,
    "u8": np.uint64,
    **{f"i{size}": np.int64 for size in (1, 2, 4, 8)},
}


def _is_channels_first(shape: tuple[int, ...]) -> bool:
    """Tell whether a matrix is so wide that each of its rows must be a series."""
    return len(shape) == 2 and (shape[0] == 1 or shape[1] > 5 * shape[0])


def _loaded(path: str) -> np.memmap:
    try:
        return np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, SyntaxError, TokenError, OverflowError, TypeError) as error:  # a bad header
        raise ValueError(f"{path}: cannot be read as an array of numbers: {error}") from error


def _one_row_a_sample(array: np.ndarray) -> np.ndarray:
    return array.T if _is_channels_first(array.shape) else array


def _column_names(array: np.ndarray, path: str) -> list[str]:
    if array.ndim == 1:
        return list(array.dtype.names or [""])
    if array.ndim == 2 and not array.dtype.names and array.shape[1] <= _MOST_COLUMNS:
        return [""] * array.shape[1]
    raise ValueError(f"{path}: expected one row a sample, but the shape is {array.shape}")


def _as_arrow(column: np.ndarray) -> pa.Array:
    kind = column.dtype.kind
    if column.ndim > 1 or kind not in "fiubMmSU":
        return pa.nulls(len(column))
    if kind in "Mm":
        return arrow_times(column)
    if kind in "SU":
        return pa.array(column.astype(str))
    return pa.array(column.astype(_ARROW_TYPES.get(column.dtype.str[1:], np.float64)))


def read_npy(path: str, account: Account) -> Chunks:
    stored = _loaded(path)
    array = _one_row_a_sample(stored)
    if array.size == 0:
        raise NoSamplesError(f"{account.file} is empty")
    names = _column_names(array, path)
    shape = stored.shape
    if _is_channels_first(shape) and shape[0] > 1:
        account.note(f"its shape is {shape}, so each of its rows is read as a column")
    spare_bytes = account.size - stored.offset - array.nbytes
    if spare_bytes > 0:
        account.note(
            f"{spare_bytes:,} bytes follow its array of shape {shape}, and are left out. "
            "If several arrays were saved into it, load them one by one, and save them as one"
        )
    total_rows = len(array)

    def batches(places: Sequence[int], most_rows: int) -> Batches:
        step = max(1, min(most_rows, _MOST_VALUES_AT_ONCE // len(names)))
        for first in range(0, total_rows, step):
            # Mapped anew for each batch, so that pages already read leave the process.
            rows = _one_row_a_sample(_loaded(path))[first : first + step]
            if rows.dtype.names:
                yield [_as_arrow(rows[names[place]]) for place in places]
            else:
                matrix = rows.reshape(len(rows), -1)
                yield [_as_arrow(matrix[:, place]) for place in places]

    return read_table(TypedTable(names, total_rows, batches), account)
