"""Opening files, folders or a pipe, and handing each to the reader of its format."""

import io
import lzma
import os
import stat
import sys
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple, cast

import pyarrow as pa

from elb.files import folders, packing
from elb.files.account import Account
from elb.files.chunk import Chunks, NoSamplesError
from elb.files.formats import known_formats
from elb.files.formats.instruments.wfdb_records import is_part_of_a_record
from elb.files.formats.tables.parquet import read_parquet_folder
from elb.files.options import ReadOptions
from elb.files.text.reader import read_text
from elb.files.timeline import joining, order, sorting
from elb.files.timeline.series_times import SeriesTimes

_UNPACKING_ERRORS = (zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)
_DAMAGE = (EOFError, UnicodeDecodeError, pa.ArrowException, OSError, *_UNPACKING_ERRORS)
_HEAD_BYTES = 4096
_PIPE_BYTES = 2**20  # the most that Linux allows by default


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
        return self.account.value_names[0]

    @property
    def title(self) -> str:
        """What a picture or a summary calls the series."""
        count = len(self.account.choice.values)
        what = self.column if count == 1 else f"{count} channels"
        return f"{what} in {os.path.basename(self.name)}"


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


def _read_stream(path: str, file: io.BufferedReader, account: Account, live: bool) -> Chunks:
    name = account.file
    size = 0 if live else os.fstat(file.fileno()).st_size
    account.size = size
    stream, compression = packing.unpacked(file)
    if compression:
        account.open_files.enter_context(stream)
    binary = known_formats.recognise(stream.peek(_HEAD_BYTES)[:_HEAD_BYTES], name)
    if binary and (live or compression or path == "-"):
        raise ValueError(
            f"{name}: a {binary.name} file must be given by name, and not be compressed"
        )
    if binary:
        account.description.facts["format"] = binary.name
        return binary.read(path, account)

    # read1 does not wait for a pipe to fill up.
    read: packing.ReadBytes = stream.read1 if live else stream.read
    if size and compression:
        read = packing.within_limit(read, size, name)
    chunks = read_text(read, account, account.options.encoding, live)
    if not size:
        return chunks
    return (chunk._replace(done=file.tell() / size) for chunk in chunks)


def _widen_pipe(file: io.BufferedReader) -> None:
    """Let a fast writer get further ahead, since each chunk has a fixed cost. Only Linux can."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(file.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def _read_path(path: str, account: Account) -> tuple[Chunks, bool]:
    """Return the chunks, and whether they come from a pipe."""
    if path == "-":
        file = cast(io.BufferedReader, sys.stdin.buffer)
    elif os.path.isdir(path):
        with _naming_damage(account.file):
            return read_parquet_folder(path, account), False
    elif is_part_of_a_record(path):
        account.description.facts["format"] = known_formats.WFDB.name
        return known_formats.WFDB.read(path, account), False
    else:
        file = account.open_files.enter_context(open(path, "rb"))  # noqa: SIM115
    live = not stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    if live:
        _widen_pipe(file)
    with _naming_damage(account.file):
        return _read_stream(path, file, account, live), live


def _open_file(path: str, account: Account) -> tuple[Chunks, bool]:
    chunks, live = _read_path(path, account)
    return _guarded(chunks, account), live


def _in_order_of_time(chunks: Chunks, account: Account) -> Chunks:
    spelt = account.options.spelt
    if not account.has_times:
        raise ValueError(
            f"{account.file} has no times to {spelt('sort')} by; "
            f"name them with {spelt('time_column')}"
        )
    return sorting.oldest_first(chunks, account)


def _has_no_samples(path: str, options: ReadOptions) -> str:
    """Return a warning for such a file, and otherwise an empty text."""
    if not os.path.isfile(path) or os.path.getsize(path) > _HEAD_BYTES:
        return ""
    trial = Account(path, replace(options, quiet=True))
    with trial.open_files:
        try:
            _read_path(path, trial)
        except NoSamplesError as error:
            return joining.passed_over(error)
    return ""


@contextmanager
def open_source(
    paths: str | Sequence[str], options: ReadOptions, name: str | None = None
) -> Iterator[Source]:
    """Open a file, or standard input for `-`. Several files, or a folder, are one series.

    `name` is what messages call a single file.
    """
    given = [paths] if isinstance(paths, str) else list(paths)
    (path, *later_paths), warnings = folders.expanded(given)
    if "-" in given and later_paths:
        raise ValueError("standard input cannot be joined to other files")
    while later_paths and _has_no_samples(path, options):  # the first file must show the columns
        warnings.append(_has_no_samples(path, options))
        path, *later_paths = later_paths
    if name is None or [path] != given:
        name = "standard input" if path == "-" else path
    account = Account(name, options)
    with account.open_files:
        chunks, live = _open_file(path, account)
        if later_paths:
            account, chunks = joining.joined(
                account, chunks, later_paths, lambda path, account: _open_file(path, account)[0]
            )
        elif not options.is_one_of_several:
            warnings += options.unused(account.applied)
        for warning in warnings:
            account.note(warning)
        if options.sort:
            chunks = _in_order_of_time(chunks, account)
        times = SeriesTimes(account)
        yield Source(account, _guarded(times.over(chunks), account), live, times.watch)
