"""Opening DATA, for the commands that read it."""

import os
import shutil
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from elb.files.chunk import Chunks
from elb.files.options import ReadOptions, user_options
from elb.files.positions import as_position, positions_of
from elb.files.source import Source, open_source
from elb.support.scratch import scratch_folder, writing_scratch
from elb.times.lookup import WantedTime


def progress_bar(title: str | None, total: float, hidden: bool = False) -> tqdm:
    look = "{l_bar}{bar}| {elapsed}<{remaining}"
    hidden = hidden or not sys.stderr.isatty()
    return tqdm(desc=title, total=total, bar_format=look, delay=1, leave=False, disable=hidden)


def with_progress(source: Source, title: str | None = None) -> Chunks:
    with progress_bar(title, 1, hidden=source.live) as bar:
        for chunk in source.chunks:
            yield chunk
            bar.update(min(chunk.done or 0, 0.999) - bar.n)


def read_options(arguments: Namespace) -> ReadOptions:
    # argparse drops a value of two hyphens, as in --gap=--, and leaves an empty list.
    gap = ["--" if marker == [] else marker for marker in arguments.gap]
    given = user_options({**vars(arguments), "gap": gap})
    return ReadOptions(**given).with_columns(arguments.column)


def has_time(marks: Sequence[str | None]) -> bool:
    """Tell whether some of these are times. Looking those up takes a pass of its own."""
    return any(mark and as_position(mark) is None for mark in marks)


def positions_in(
    open_data: Callable[[], AbstractContextManager[Source]],
    starts: Sequence[str],
    end: str | None = None,
) -> list[int]:
    """Return positions as they are, and look times up. An `end` comes last, if given."""
    marks = [*starts] if end is None else [*starts, end]
    given = [as_position(mark) for mark in marks]
    times = [
        WantedTime(mark, is_end=number == len(starts))
        for number, mark in enumerate(marks)
        if given[number] is None
    ]
    looked_up = []
    if times:
        with open_data() as source:
            looked_up = positions_of(source._replace(chunks=with_progress(source)), times)
    return [looked_up.pop(0) if position is None else position for position in given]


class DataFile:
    """DATA, to be opened once for each pass. Its notes are logged the first time only."""

    def __init__(self, paths: list[str], options: ReadOptions, name: str | None = None) -> None:
        self._paths = paths
        self._options = options
        self._name = name

    def open(self) -> AbstractContextManager[Source]:
        options = self._options
        self._options = replace(options, quiet=True)
        return open_source(self._paths, options, self._name)

    def positions(self, starts: Sequence[str], end: str | None = None) -> list[int]:
        return positions_in(self.open, starts, end)


@contextmanager
def data_file(paths: list[str], options: ReadOptions, several_passes: bool) -> Iterator[DataFile]:
    """A pipe can be read only once, so for several passes it is first copied."""
    pipes = [path for path in paths if path == "-" or Path(path).is_fifo()]
    if not (pipes and several_passes):
        yield DataFile(paths, options)
        return
    path = pipes[0]
    if len(paths) > 1:
        raise ValueError(f"{path} is a pipe, which can be read only once; give it alone")
    with ExitStack() as stack:
        pipe = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        copy = os.path.join(stack.enter_context(scratch_folder()), "input")
        with writing_scratch(), open(copy, "wb") as file:
            shutil.copyfileobj(pipe, file)
        yield DataFile([copy], options, name="standard input" if path == "-" else path)
