"""Opening a file or a pipe, whose format is told from its first bytes."""

import gzip
import os
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import pyarrow as pa

from elb.files import binary
from elb.files.columns import Chunk, ReadOptions
from elb.files.lines import blocks
from elb.files.text import read_text

_BINARY = {b"PAR1": binary.read_parquet, b"ORC": binary.read_orc, b"\x93NUMPY": binary.read_npy}
_UNSUPPORTED = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook; save the sheet as CSV",
    b"\xfd7zXZ": "compressed with xz; unpack it, or pipe it in through xzcat",
    b"BZh9": "compressed with bzip2; unpack it, or pipe it in through bzcat",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or pipe it in through zstdcat",
}
_DAMAGE = (EOFError, zlib.error, pa.ArrowException, OSError)


class Source(NamedTuple):
    name: str
    column: str
    chunks: Iterator[Chunk]
    live: bool


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ValueError(f"{name} is damaged or unreadable: {error}") from error


def _guarded(chunks: Iterator[Chunk], name: str, file: Any, size: int) -> Iterator[Chunk]:
    with _naming_damage(name):
        for chunk in chunks:
            yield chunk._replace(done=file.tell() / size) if size and chunk.done is None else chunk


def _magic(head: bytes, table: dict[bytes, Any]) -> Any:
    return next((found for magic, found in table.items() if head.startswith(magic)), None)


@contextmanager
def open_source(path: str, options: ReadOptions, name: str | None = None) -> Iterator[Source]:
    """Open a file, or standard input for `-`."""
    name = name or ("standard input" if path == "-" else path)
    with ExitStack() as stack:
        file: Any = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        status = os.fstat(file.fileno())
        live = not stat.S_ISREG(status.st_mode)
        with _naming_damage(name):
            packed = file.peek(8).startswith(b"\x1f\x8b")
            stream: Any = stack.enter_context(gzip.GzipFile(fileobj=file)) if packed else file
            head = stream.peek(64)[:64]
            if problem := _magic(head, _UNSUPPORTED):
                raise ValueError(f"{name} is {problem}")
            # A header such as ORCHARD or PAR1_mean begins like a binary format, but is all text.
            reader = (
                _magic(head, _BINARY) if any(byte < 9 or 13 < byte < 32 for byte in head) else None
            )
            if reader and (live or packed or path == "-"):
                raise ValueError(
                    f"{name}: Parquet, ORC and .npy must be plain files, given by name"
                )
            if reader:
                column, chunks = reader(path, options)
            else:
                lines = blocks(stream.read1 if live else stream.read, options.encoding, name)
                column, chunks = read_text(lines, options, name, live)
        yield Source(
            name, column, _guarded(chunks, name, file, 0 if live else status.st_size), live
        )
