"""A stream of bytes as blocks of whole lines, in an encoding that agrees with ASCII."""

import codecs
import itertools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.support.decoding import decode, marked_encoding

MAX_LINE_BYTES = 2**20
_BLOCK_BYTES = 2**22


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
    codes = np.frombuffer(data, dtype=np.uint8)
    feeds = codes == ord("\n")
    count = np.count_nonzero(feeds)
    if b"\r" in data:
        returns = codes == ord("\r")
        count += np.count_nonzero(returns) - np.count_nonzero(returns[:-1] & feeds[1:])
    return int(count)


def _first_bytes(read: Callable[[int], bytes]) -> bytes:
    """Read enough to show a byte-order mark, but do not wait once a line is complete."""
    data = read(_BLOCK_BYTES)
    while len(data) < 4 and not data.endswith((b"\n", b"\r")):
        more = read(_BLOCK_BYTES)
        if not more:
            break
        data += more
    return data


def _recoded(read: Callable[[int], bytes], encoding: str | None, file: str) -> Iterator[bytes]:
    data = _first_bytes(read)
    encoding = marked_encoding(data) or encoding
    if encoding == "utf-8-sig":
        data = data.removeprefix(codecs.BOM_UTF8) or read(_BLOCK_BYTES)
        encoding = None
    try:
        decoder = codecs.getincrementaldecoder(encoding)(errors="replace") if encoding else None
    except LookupError:
        raise ValueError(f"{file}: unknown encoding {encoding!r}") from None
    while data:
        yield decoder.decode(data).encode() if decoder else data
        data = read(_BLOCK_BYTES)
    if decoder:
        yield decoder.decode(b"", final=True).encode()


def _last_break(data: bytes, start: int, stop: int) -> int:
    """Return the position of the last line break in data[start:stop], or -1."""
    feed = data.rfind(b"\n", start, stop)
    return max(feed, data.rfind(b"\r", max(feed, start), stop))


def _check_line_lengths(data: bytes, first_line: int, file: str) -> None:
    start = 0
    while len(data) - start > MAX_LINE_BYTES:
        line_end = _last_break(data, start, start + MAX_LINE_BYTES + 1)
        if line_end < 0:
            raise ValueError(
                f"{file}, line {first_line + _count_lines(data[:start])}: "
                f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes"
            )
        start = line_end + 1


def line_blocks(
    read: Callable[[int], bytes], encoding: str | None, file: str
) -> Iterator[LineBlock]:
    """Yield the lines that each call of `read` completes, so a live pipe is never held up."""
    line = 1
    unfinished = b""
    after_return = False
    for piece in _recoded(read, encoding, file):
        if not piece:
            continue
        if after_return:
            piece = piece.removeprefix(b"\n")  # the second half of a line ending
        after_return = piece.endswith(b"\r")
        data = unfinished + piece
        _check_line_lengths(data, line, file)
        stop = _last_break(data, 0, len(data)) + 1
        whole, unfinished = data[:stop], data[stop:]
        if whole:
            block = LineBlock(whole, line, _count_lines(whole))
            line += block.lines
            yield block
    unfinished = unfinished.rstrip(b"\x1a\0")  # DOS ends a file with one, and a power cut the other
    if unfinished:
        yield LineBlock(unfinished + b"\n", line, 1, is_unfinished=True)


def from_line(given: Iterator[LineBlock], first: int) -> Iterator[LineBlock]:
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
