"""Opening a file, a folder or a pipe, and handing it to the reader of its format."""

import gzip
import io
import os
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple, cast

import pyarrow as pa

from elb.files import order, sorting
from elb.files.account import Account
from elb.files.chunk import Chunks
from elb.files.formats import known_formats
from elb.files.formats.parquet import read_parquet_folder
from elb.files.options import ReadOptions
from elb.files.text.lines import line_blocks
from elb.files.text.reader import read_text

_DAMAGE = (EOFError, zlib.error, pa.ArrowException, OSError)
_GZIP_SIGNATURE = b"\x1f\x8b"
_HEAD_BYTES = 4096


class Source(NamedTuple):
    """An open file. Its chunks can be gone through once."""

    account: Account
    chunks: Chunks
    live: bool  # whether it is a pipe, whose rows may still be on their way
    watch: order.StepWatch

    @property
    def name(self) -> str:
        return self.account.file

    @property
    def column(self) -> str:
        return self.account.name_of(self.account.value)

    @property
    def title(self) -> str:
        """What a picture or a summary calls the series."""
        return f"{self.column} in {os.path.basename(self.name)}"


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ValueError(f"{name} is damaged or unreadable: {error}") from error


def _guarded(chunks: Chunks, account: Account) -> Chunks:
    with _naming_damage(account.file):
        yield from chunks
    account.note_totals()


def _read_file(
    path: str, file: io.BufferedReader, account: Account, live: bool, stack: ExitStack
) -> Chunks:
    name = account.file
    is_gzipped = file.peek(8).startswith(_GZIP_SIGNATURE)
    stream = stack.enter_context(gzip.GzipFile(fileobj=file)) if is_gzipped else file
    binary = known_formats.recognise(stream.peek(_HEAD_BYTES)[:_HEAD_BYTES], name)
    if binary and (live or is_gzipped or path == "-"):
        raise ValueError(f"{name}: a {binary.name} file must be given by name, and not be gzipped")
    if account.options.sheet is not None and not (binary and binary.has_sheets):
        raise ValueError(
            f"{name} is no workbook, so {account.options.spelt('sheet')} does not apply"
        )
    if binary:
        account.facts["format"] = binary.name
        return binary.read(path, account)

    read = stream.read1 if live else stream.read  # read1 does not wait for a pipe to fill up
    chunks = read_text(line_blocks(read, account.options.encoding, name), account, live)
    size = 0 if live else os.fstat(file.fileno()).st_size
    if not size:
        return chunks
    return (chunk._replace(done=file.tell() / size) for chunk in chunks)


@contextmanager
def open_source(path: str, options: ReadOptions, name: str | None = None) -> Iterator[Source]:
    """Open a file, a folder of Parquet files, or standard input for `-`."""
    is_standard_input = path == "-"
    name = name or ("standard input" if is_standard_input else path)
    account = Account(name, options)
    with ExitStack() as stack:
        if not is_standard_input and os.path.isdir(path):
            live = False
            with _naming_damage(name):
                chunks = read_parquet_folder(path, account)
        else:
            file = sys.stdin.buffer if is_standard_input else stack.enter_context(open(path, "rb"))
            live = not stat.S_ISREG(os.fstat(file.fileno()).st_mode)
            with _naming_damage(name):
                chunks = _read_file(path, cast(io.BufferedReader, file), account, live, stack)
        if options.sort:
            if not account.times:
                raise ValueError(
                    f"{name} has no times to {options.spelt('sort')} by; "
                    f"name them with {options.spelt('time_column')}"
                )
            chunks = sorting.oldest_first(chunks, account)
        watch = order.StepWatch(account)
        yield Source(account, _guarded(watch.over(chunks), account), live, watch)
