"""Several files as one series. Each is read by its own layout, and must give the same columns."""

import math
from collections.abc import Callable, Sequence

import pyarrow as pa

from elb.files.account import Account
from elb.files.chunk import Chunk, Chunks, NoSamplesError
from elb.files.columns.column_names import fits_glob, is_glob
from elb.files.options import ReadOptions
from elb.files.timeline.even_times import at_rate
from elb.support.decoding import plain_name
from elb.support.wording import counted
from elb.times.arrow_text import texts

Opener = Callable[[str, Account], Chunks]  # takes the path


def passed_over(error: NoSamplesError) -> str:
    return f"{error}, so it is passed over"


def options_for_the_rest(first: Account) -> ReadOptions:
    """A glob stands for the columns that it found in the first file, in that order."""
    wanted = []
    for given, names in first.choice.names.items():
        wanted += names if is_glob(given, names) else [given]
    return first.options.with_columns(wanted)


def check_alike(first: Account, later: Account) -> None:
    differs = f"{later.file} cannot be joined to {first.file}"
    if later.has_times != first.has_times:
        option = first.options.spelt("time_column", "none")
        raise ValueError(f"{differs}, since only one of them has times; give {option}")
    if (
        later.timing.rate
        and first.timing.rate
        and not math.isclose(later.timing.rate, first.timing.rate, rel_tol=1e-3)
    ):
        raise ValueError(
            f"{differs}: their rates are {later.timing.rate:g} and {first.timing.rate:g} Hz"
        )
    if len(later.choice.values) != len(first.choice.values):
        raise ValueError(f"{differs}: it gives {later.value_names}, not {first.value_names}")
    for own_place, first_place in zip(later.choice.values, first.choice.values, strict=True):
        own, name = later.columns[own_place].name, first.columns[first_place].name
        if own and name and plain_name(own) != plain_name(name):
            later.note(f"its column {own!r} is joined to {name!r} of {first.file}")
    globs = [given for given, names in first.choice.names.items() if is_glob(given, names)]
    known = {column.name for column in first.columns}
    for column in later.columns:
        if column.name not in known and any(fits_glob(column.name, glob) for glob in globs):
            later.note(f"its column {column.name!r} is left out, since {first.file} lacks it")


def _with_times_as(kind: pa.DataType, chunk: Chunk, file: str) -> Chunk:
    if chunk.times is None or chunk.times.type == kind:
        return chunk
    if kind == pa.string():
        return chunk._replace(times=pa.array([text or None for text in texts(chunk.times)], kind))
    try:
        return chunk._replace(times=chunk.times.cast(kind))
    except pa.ArrowException:
        raise ValueError(f"{file} has its times as {chunk.times.type}, not as {kind}") from None


class _Joiner:
    def __init__(self, first: Account, count: int) -> None:
        name = f"{first.file} and {counted(count - 1, 'more file')}"
        self.account = first.for_whole(name)
        self._first = first
        self._count = count
        self._time_type: pa.DataType | None = None
        self._last_file = ""  # that had samples

    def _of_file(self, number: int, chunks: Chunks, account: Account) -> Chunks:
        joint = (self._last_file, account.file) if self._last_file else None
        for chunk in chunks:
            if len(chunk.values) == 0:
                continue
            if self._time_type is None and chunk.times is not None:
                self._time_type = chunk.times.type
            chunk = _with_times_as(self._time_type, chunk, account.file)
            yield chunk._replace(done=(number + (chunk.done or 0)) / self._count, joint=joint)
            joint = None
            self._last_file = account.file
        self.account.take_notes_of(account)

    def chunks(self, first_chunks: Chunks, later_paths: Sequence[str], opener: Opener) -> Chunks:
        yield from self._of_file(0, first_chunks, self._first)
        options = options_for_the_rest(self._first)
        for number, path in enumerate(later_paths, start=1):
            account = Account(path, options)
            with account.open_files:
                try:
                    chunks = opener(path, account)
                except NoSamplesError as error:
                    self.account.note(passed_over(error))
                    continue
                check_alike(self._first, account)
                self.account.applied |= account.applied
                yield from self._of_file(number, chunks, account)
        for warning in options.unused(self.account.applied):
            self.account.note(warning)


def joined(
    first: Account, first_chunks: Chunks, later_paths: Sequence[str], opener: Opener
) -> tuple[Account, Chunks]:
    """Return the account and the chunks of the whole. A later file is opened in its turn."""
    joiner = _Joiner(first, 1 + len(later_paths))
    chunks = joiner.chunks(first_chunks, later_paths, opener)
    if first.timing.rate and first.timing.start is None:  # each file would count its seconds from 0
        chunks = at_rate(chunks, first.timing.rate, None)
    return joiner.account, chunks
