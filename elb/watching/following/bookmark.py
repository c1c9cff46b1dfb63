"""Knowing a file again by its bytes, after it has been renamed, copied or compressed."""

import errno
import lzma
import os
import zlib
from contextlib import suppress
from typing import NamedTuple, Self

from elb.files.packing import unpacked
from elb.support.saving import savable
from elb.watching.following.feed import BLOCK_BYTES, rough_fields
from elb.watching.following.rotated_names import PACKED_ENDINGS

_HEAD_BYTES, _TAIL_BYTES = 4096, 1024
_TELLING_LINES = 5  # which show a place in an edited file, if they all differ
_ZEROS = bytes(8)  # no text begins with these


class DamagedPackingError(ValueError):
    """A compressed file cannot be unpacked any further."""


@savable
class Bookmark(NamedTuple):
    """How far one file of a log has been read."""

    inode: int
    modified: int  # the file's time at the last reading, in nanoseconds
    first: int = 0  # the offset of its text, which is 0 unless zero bytes come before that
    offset: int = 0  # of the next byte
    head: bytes = b""  # the first bytes of the text
    tail: bytes = b""  # the last bytes before the offset

    @property
    def is_monotonous(self) -> bool:
        """Whether its last lines are all the same, so that other files may well have them too."""
        lines = self.tail[: self.tail.rfind(b"\n") + 1].splitlines()[1:]
        if len(lines) == 1:  # a row with a time would be unlike any other
            return len(rough_fields(lines[0])) == 1
        return len(set(lines)) == 1

    def after(self, data: bytes, modified: int) -> "Bookmark":
        head = self.head + data[: _HEAD_BYTES - len(self.head)]
        tail = (self.tail + data[-_TAIL_BYTES:])[-_TAIL_BYTES:]
        return Bookmark(self.inode, modified, self.first, self.offset + len(data), head, tail)


class LogFile:
    """One open file of a log. Offsets count its bytes as they are after unpacking."""

    def __init__(self, path: str) -> None:
        self.path = path  # when it was opened
        self._file = open(path, "rb")  # noqa: SIM115
        self._unpacked = unpacked(self._file)[0] if path.endswith(PACKED_ENDINGS) else None
        self.inode = self.status().st_ino

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    @property
    def is_packed(self) -> bool:
        return self._unpacked is not None

    def status(self) -> os.stat_result:
        return os.fstat(self._file.fileno())

    def read(self, offset: int, count: int) -> bytes:
        if self._unpacked is None:
            return os.pread(self._file.fileno(), count, offset)
        try:
            self._unpacked.seek(offset)
            return self._unpacked.read(count)
        except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
            if getattr(error, "errno", None) in errno.errorcode:  # the disk's fault, which may pass
                raise
            raise DamagedPackingError(f"{self.path} is damaged: {error}") from None

    def read_after(self, mark: Bookmark) -> bytes | None:
        """Return the next bytes, or None if those before them are no longer the same."""
        if self.is_packed:  # it never changes, and going back in it is slow
            return self.read(mark.offset, BLOCK_BYTES)
        unread = min(max(self.status().st_size - mark.offset, 0), BLOCK_BYTES)
        data = self.read(mark.offset, unread)
        return data if self._has_tail(mark) else None

    def _has_tail(self, mark: Bookmark) -> bool:
        return self.read(mark.offset - len(mark.tail), len(mark.tail)) == mark.tail

    def head_at(self, mark: Bookmark) -> bytes:
        with suppress(DamagedPackingError):
            return self.read(mark.first, _HEAD_BYTES)
        return b""

    def holds(self, mark: Bookmark) -> bool:
        """Tell whether it begins with the bytes that have been read up to a bookmark."""
        if not self.head_at(mark).startswith(mark.head):
            return False
        with suppress(DamagedPackingError):
            return self._has_tail(mark)
        return False

    def stops_short_of(self, mark: Bookmark) -> bool:
        """Tell whether it has some of those bytes, but ends before the bookmark."""
        head = self.head_at(mark)
        is_alike = mark.head.startswith(head) or head.startswith(mark.head)
        if not is_alike or len(head.splitlines()) < 2:
            return False
        with suppress(DamagedPackingError):
            return not self.read(max(mark.offset - 1, 0), 1)
        return False

    def at_start(self) -> Bookmark:
        """A logger that is truncated, and writes on at its old offset, leaves zero bytes first."""
        first = 0
        with suppress(DamagedPackingError):
            is_zero = self.read(0, len(_ZEROS)) == _ZEROS
            while is_zero:
                block = self.read(first, BLOCK_BYTES)
                zeros = len(block) - len(block.lstrip(b"\0"))
                first += zeros
                is_zero = zeros == BLOCK_BYTES
        return Bookmark(self.inode, self.status().st_mtime_ns, first, first)

    def at_last_lines_of(self, mark: Bookmark) -> Bookmark | None:
        """Return the place after the last few lines that were read, wherever they now lie."""
        lines = mark.tail.splitlines(keepends=True)[1:][-_TELLING_LINES:]
        if len(set(lines)) < _TELLING_LINES:
            return None
        wanted = b"".join(lines)
        for first in range(0, self.status().st_size, BLOCK_BYTES):
            place = self.read(first, BLOCK_BYTES + len(wanted)).find(wanted)
            if place >= 0:
                offset = first + place + len(wanted)
                head = self.read(0, min(offset, _HEAD_BYTES))
                tail = self.read(max(offset - _TAIL_BYTES, 0), min(offset, _TAIL_BYTES))
                return Bookmark(self.inode, self.status().st_mtime_ns, 0, offset, head, tail)
        return None
