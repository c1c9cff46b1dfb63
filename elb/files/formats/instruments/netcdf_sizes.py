"""Checking the size that a NetCDF 3 file states against the size that it has.

Variables that can grow are stored in turns, one *record* after another, and the header counts the
records. The library trusts that count. It leaves later records out, and reads missing ones as 0.
"""

import math
import os
import shutil
from typing import IO, NamedTuple

from elb.files.account import Account
from elb.support.scratch import scratch_folder, writing_scratch

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}
_COUNT_AT = 4  # the byte at which the count of records begins


class _Placement(NamedTuple):
    """Where a variable lies, or its first record."""

    first_byte: int
    size: int
    grows: bool


def _padded(size: int) -> int:
    return size + -size % 4


class _ClassicHeader:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        version = file.read(4)[3]
        self.count_bytes = 8 if version == 5 else 4
        self._position_bytes = 4 if version == 1 else 8
        self.records = self._count()
        self._dimensions = [self._dimension() for _ in self._items()]
        self._skip_attributes()
        self.variables = [self._variable() for _ in self._items()]

    def _integer(self, width: int) -> int:
        data = self._file.read(width)
        if len(data) < width:
            raise EOFError("it is cut short")
        return int.from_bytes(data)

    def _count(self) -> int:
        return self._integer(self.count_bytes)

    def _skip(self, item_bytes: int = 1) -> None:
        """Pass a name, or the values of an attribute."""
        self._file.seek(_padded(self._count() * item_bytes), os.SEEK_CUR)

    def _items(self) -> range:
        self._integer(4)  # says what kind of list follows
        return range(self._count())

    def _dimension(self) -> int:
        self._skip()
        return self._count()

    def _skip_attributes(self) -> None:
        for _ in self._items():
            self._skip()
            self._skip(_TYPE_BYTES[self._integer(4)])

    def _variable(self) -> _Placement:
        self._skip()
        shape = [self._dimensions[self._count()] for _ in range(self._count())]
        self._skip_attributes()
        item_bytes = _TYPE_BYTES[self._integer(4)]
        self._count()  # its size, which overflows for large variables
        size = item_bytes * math.prod(filter(None, shape))  # the growing dimension has length 0
        return _Placement(self._integer(self._position_bytes), size, grows=shape[:1] == [0])


def _records_there(header: _ClassicHeader, file: IO[bytes], file_size: int) -> int:
    if any(not each.grows and each.first_byte + each.size > file_size for each in header.variables):
        raise EOFError("it is cut short")
    growing = [each for each in header.variables if each.grows]
    if not growing:
        return header.records
    record_bytes = sum(_padded(each.size) for each in growing) if growing[1:] else growing[0].size
    last = max(growing)
    padding = _padded(last.size) - last.size  # which follows the last record, or may be missing
    stated_end = last.first_byte + last.size + (header.records - 1) * record_bytes
    if stated_end <= file_size:
        file.seek(stated_end + padding)
        if not file.read(2**20).strip(b"\0"):  # a file that was written in memory ends in zeros
            return header.records
    return max((file_size - last.first_byte - _padded(last.size)) // record_bytes + 1, 0)


def with_true_size(path: str, account: Account) -> str:
    """Return the path of this file, or else of a copy that states its true count of records."""
    with open(path, "rb") as file:
        if file.peek(3)[:3] != b"CDF":
            return path
        header = _ClassicHeader(file)
        there = _records_there(header, file, account.size)
    if there == header.records:
        return path
    is_streamed = header.records == 256**header.count_bytes - 1  # which states no count
    if not is_streamed:
        account.note(
            f"its header says {header.records:,} records, but {there:,} are there and read"
        )
    copy = os.path.join(account.open_files.enter_context(scratch_folder()), "copy.nc")
    with writing_scratch(), open(shutil.copyfile(path, copy), "r+b") as file:
        file.seek(_COUNT_AT)
        file.write(there.to_bytes(header.count_bytes))
    return copy
