"""Opening a file, a folder or a pipe."""

import gzip
import os
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import pyarrow as pa

from elb.files import order
from elb.files.formats import binary, signatures
from elb.files.formats.typed_table import read_table
from elb.files.formats.workbooks import read_workbook
from elb.files.options import Chunks, Reading, ReadOptions
from elb.files.text.lines import blocks
from elb.files.text.reader import read_text

_DAMAGE = (EOFError, zlib.error, pa.ArrowException, OSError)
_HEAD_BYTES = 4096


class Source(NamedTuple):
    reading: Reading
    chunks: Chunks
    live: bool
    watch: order.StepWatch

    @property
    def name(self) -> str:
        return self.reading.file

    @property
    def column(self) -> str:
        return self.reading.name_of(self.reading.value)


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ValueError(f"{name} is damaged or unreadable: {error}") from error


def _guarded(chunks: Chunks, name: str) -> Chunks:
    with _naming_damage(name):
        yield from chunks


def _from_file(path: str, file: Any, reading: Reading, live: bool, stack: ExitStack) -> Chunks:
    name, size = reading.file, 0 if live else os.fstat(file.fileno()).st_size
    packed = file.peek(8).startswith(b"\x1f\x8b")
    stream: Any = stack.enter_context(gzip.GzipFile(fileobj=file)) if packed else file
    kind = signatures.binary_format(stream.peek(_HEAD_BYTES)[:_HEAD_BYTES], name)
    if kind and (live or packed or path == "-"):
        raise ValueError(f"{name}: a {kind} file must be given by name, and not be gzipped")
    if kind == "workbook":
        return read_workbook(path, reading)
    if reading.options.sheet is not None:
        raise ValueError(f"{name} is no workbook, so --sheet does not apply")
    if kind:
        reading.facts["format"] = kind
        return read_table(binary.TABLES[kind](path), reading)
    lines = blocks(stream.read1 if live else stream.read, reading.options.encoding, name)
    chunks = read_text(lines, reading, live)
    return (chunk._replace(done=file.tell() / size) for chunk in chunks) if size else chunks


@contextmanager
def open_source(path: str, options: ReadOptions, name: str | None = None) -> Iterator[Source]:
    """Open a file, a folder of Parquet files, or standard input for `-`."""
    reading = Reading(name or ("standard input" if path == "-" else path), options)
    with ExitStack() as stack:
        if path != "-" and os.path.isdir(path):
            live, reading.facts["format"] = False, "a folder of Parquet files"
            with _naming_damage(reading.file):
                chunks = read_table(binary.folder_table(path), reading)
        else:
            file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            live = not stat.S_ISREG(os.fstat(file.fileno()).st_mode)
            with _naming_damage(reading.file):
                chunks = _from_file(path, file, reading, live, stack)
        if options.sort:
            if not reading.times:
                raise ValueError(
                    f"{reading.file} has no times to --sort by; name them with --time-column"
                )
            chunks = order.in_order(chunks, reading)
        watch = order.StepWatch(reading)
        yield Source(reading, _guarded(watch.over(chunks), reading.file), live, watch)
