"""A stream of bytes as blocks of whole lines, in an encoding that agrees with ASCII."""

import codecs
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import ClassVar, NamedTuple

import numpy as np
import pyarrow as pa

from elb.support.decoding import TELLING_BYTES, decode, marked_encoding
from elb.support.saving import Resumable, savable

MAX_LINE_BYTES = 2**20
_BLOCK_BYTES = 2**22
_COUNTED_BYTES = 2**16  # at a time, so that NumPy's arrays stay in the cache
_FEW_BYTES = 2**10  # which do not repay a call of NumPy


@savable
class LineBlock(NamedTuple):
    data: bytes
    first_line: int  # from 1
    lines: int
    is_unfinished: bool = False  # a last line without a line break, which is a block of its own

    def numbered_lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(map(decode, self.data.splitlines()), start=self.first_line)

    def last_filled_line(self) -> str:
        stop = len(self.data)
        while stop and self.data[stop - 1] in b"\r\n":
            stop -= 1
        return decode(self.data[_last_break(self.data, 0, stop) + 1 : stop])


def _count_lines(data: bytes) -> int:
    if len(data) < _FEW_BYTES:
        return data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")
    codes = np.frombuffer(data, dtype=np.uint8)
    has_returns = b"\r" in data
    count = 0
    for first in range(0, len(codes), _COUNTED_BYTES):
        some = codes[first : first + _COUNTED_BYTES]
        count += int(np.count_nonzero(some == ord("\n")))
        if has_returns:  # one counts unless a line feed follows it
            returns = some == ord("\r")
            feeds = codes[first + 1 : first + 1 + _COUNTED_BYTES] == ord("\n")
            pairs = returns[: len(feeds)] & feeds
            count += int(np.count_nonzero(returns) - np.count_nonzero(pairs))
    return count


def _last_break(data: bytes, start: int, stop: int) -> int:
    """Return the position of the last line break in data[start:stop], or -1."""
    feed = data.rfind(b"\n", start, stop)
    return max(feed, data.rfind(b"\r", max(feed, start), stop))


class LineCutter(Resumable):
    """Makes blocks of the lines that each push completes, so a live pipe is never held up."""

    SAVED: ClassVar[tuple[str, ...]] = (
        "_first_bytes",
        "_encoding",
        "_decoder_state",
        "_line",
        "_unfinished",
        "_after_return",
    )

    def __init__(self, file: str, encoding: str | None, live: bool) -> None:
        self._file = file
        self._live = live
        self._first_bytes: bytes | None = b""  # None once they have shown the encoding
        self._encoding = encoding  # None if the bytes need no recoding
        self._decoder_state: tuple[bytes, int] | None = None
        self._line = 1
        self._unfinished = b""
        self._after_return = False

    def _shows_encoding(self, data: bytes) -> bool:
        """A pipe is held only until a byte-order mark would show, or a line is complete."""
        if self._live:
            return len(data) >= 4 or data.endswith((b"\n", b"\r"))
        return len(data) >= TELLING_BYTES

    def _recoded(self, data: bytes, is_end: bool) -> bytes:
        if self._first_bytes is not None:
            data = self._first_bytes = self._first_bytes + data
            if not (is_end or self._shows_encoding(data)):
                return b""
            self._first_bytes = None
            self._encoding = marked_encoding(data) or self._encoding
            if self._encoding == "utf-8-sig":
                data, self._encoding = data.removeprefix(codecs.BOM_UTF8), None
        if not self._encoding:
            return data
        try:
            decoder = codecs.getincrementaldecoder(self._encoding)(errors="replace")
        except LookupError:
            raise ValueError(f"{self._file}: unknown encoding {self._encoding!r}") from None
        if self._decoder_state:
            decoder.setstate(self._decoder_state)
        text = decoder.decode(data, final=is_end)
        self._decoder_state = decoder.getstate()
        return text.encode()

    def _within_limit(self, data: bytes, before: bytes = b"") -> bytes:
        """`before` has the lines from the current one up to `data`."""
        start = 0
        while len(data) - start > MAX_LINE_BYTES:
            line_end = _last_break(data, start, start + MAX_LINE_BYTES + 1)
            if line_end < 0:
                raise ValueError(
                    f"{self._file}, line {self._line + _count_lines(before + data[:start])}: "
                    f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes"
                )
            start = line_end + 1
        return data

    def push(self, given: bytes) -> list[LineBlock]:
        """Take the next bytes. No bytes mean that the file has ended."""
        piece = self._recoded(given, is_end=not given)
        if piece:
            if self._after_return:
                piece = piece.removeprefix(b"\n")  # the second half of a line ending
            self._after_return = piece.endswith(b"\r")
        stop = _last_break(piece, 0, len(piece)) + 1
        whole = b""
        if stop:  # joined from a view, so that a long piece is copied only once
            whole = self._within_limit(b"".join([self._unfinished, memoryview(piece)[:stop]]))
            self._unfinished = b""
        self._unfinished = self._within_limit(self._unfinished + piece[stop:], before=whole)
        blocks = []
        if whole:
            blocks.append(LineBlock(whole, self._line, _count_lines(whole)))
            self._line += blocks[0].lines
        # DOS ends a file with the first of these bytes, and a power cut with the other.
        last_line = b"" if given else self._unfinished.rstrip(b"\x1a\0")
        if last_line:
            blocks.append(LineBlock(last_line + b"\n", self._line, 1, is_unfinished=True))
        return blocks


def next_bytes(read: Callable[[int], bytes]) -> bytes:
    return read(_BLOCK_BYTES)


def from_line(given: Iterable[LineBlock], first: int) -> Iterator[LineBlock]:
    for block in given:
        skipped = first - block.first_line
        if skipped <= 0:
            yield block
        elif skipped < block.lines:
            ends = re.finditer(rb"\r\n|\n|\r", block.data)
            start = next(itertools.islice(ends, skipped - 1, None)).end()
            yield LineBlock(block.data[start:], first, block.lines - skipped)


def for_arrow(data: bytes) -> pa.BufferReader:
    """Return a reader of a copy that Arrow owns.

    Its threads may let go of their input after the call has returned. Were that a Python object,
    they would ask for the GIL, and if Python is shutting down by then, the process aborts.
    """
    copy = pa.allocate_buffer(len(data))
    pa.FixedSizeBufferWriter(copy).write(data)
    return pa.BufferReader(copy)
