"""Showing a library some pieces of a file as if they were a file."""

import io
from typing import IO, Any


class SplicedFile(io.RawIOBase):
    """The bytes of `head`, and then those of `file` from `start` up to `stop`."""

    def __init__(self, head: bytes, file: IO[bytes], start: int, stop: int) -> None:
        self._head = head
        self._file = file
        self._start = start
        self._size = len(head) + stop - start
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}
        self._position = max(origins[whence] + offset, 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        count = max(min(len(buffer), self._size - self._position), 0)
        data = self._head[self._position : self._position + count]
        if len(data) < count:
            self._file.seek(self._start + self._position + len(data) - len(self._head))
            data += self._file.read(count - len(data))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
