"""A stream of bytes as blocks of whole lines, in an encoding that agrees with ASCII."""

import codecs
import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from elb.decoding import marked_encoding

MAX_LINE_BYTES = 2**20
_BLOCK_BYTES = 2**22


class Block(NamedTuple):
    data: bytes
    first_line: int  # from 1
    lines: int


def count_lines(data: bytes) -> int:
    codes = np.frombuffer(data, dtype=np.uint8)
    feeds = codes == ord("\n")
    count = np.count_nonzero(feeds)
    if b"\r" in data:
        returns = codes == ord("\r")
        count += np.count_nonzero(returns) - np.count_nonzero(returns[:-1] & feeds[1:])
    return int(count)


def _recoded(read: Callable[[int], bytes], encoding: str | None, file: str) -> Iterator[bytes]:
    data = read(_BLOCK_BYTES)
    while len(data) < 4 and not data.endswith((b"\n", b"\r")) and (more := read(_BLOCK_BYTES)):
        data += more
    encoding = marked_encoding(data) or encoding
    if encoding == "utf-8-sig":
        data, encoding = data.removeprefix(codecs.BOM_UTF8) or read(_BLOCK_BYTES), None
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
    feed = data.rfind(b"\n", start, stop)
    return max(feed, data.rfind(b"\r", max(feed, start), stop))


def blocks(read: Callable[[int], bytes], encoding: str | None, file: str) -> Iterator[Block]:
    """Yield the lines that each call of `read` completes, so a live pipe is never held up."""
    line, carry, after_return = 1, b"", False
    for piece in _recoded(read, encoding, file):
        if not piece:
            continue
        if after_return:
            piece = piece.removeprefix(b"\n")  # the second half of a line ending
        after_return = piece.endswith(b"\r")
        data, start = carry + piece, 0
        while len(data) - start > MAX_LINE_BYTES:
            found = _last_break(data, start, start + MAX_LINE_BYTES + 1)
            if found < 0:
                raise ValueError(
                    f"{file}, line {line + count_lines(data[:start])}: "
                    f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes"
                )
            start = found + 1
        stop = _last_break(data, 0, len(data)) + 1
        data, carry = data[:stop], data[stop:]
        if data:
            block = Block(data, line, count_lines(data))
            line += block.lines
            yield block
    if carry := carry.rstrip(b"\x1a"):  # the end-of-file mark of DOS
        yield Block(carry + b"\n", line, 1)


def from_line(given: Iterator[Block], first: int) -> Iterator[Block]:
    for block in given:
        skipped = first - block.first_line
        if skipped <= 0:
            yield block
        elif skipped < block.lines:
            ends = re.finditer(rb"\r\n|\n|\r", block.data)
            start = next(itertools.islice(ends, skipped - 1, None)).end()
            yield Block(block.data[start:], first, block.lines - skipped)


def for_arrow(data: bytes) -> Any:
    """Return a reader of a copy that Arrow owns.

    Its threads may let go of their input after the call has returned. Were that a Python object,
    they would ask for the GIL, and if Python is shutting down by then, the process aborts.
    """
    copy = pa.allocate_buffer(len(data))
    pa.FixedSizeBufferWriter(copy).write(data)
    return pa.BufferReader(copy)
