"""What the commands that read data share."""

import os
import shutil
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from elb.files import positions
from elb.files.options import Chunk, ReadOptions
from elb.files.source import Source, open_source
from elb.times.lookup import Mark

Opener = Callable[[], AbstractContextManager[Source]]


def progress_bar(title: str | None, total: float, hidden: bool = False) -> Any:
    look = "{l_bar}{bar}| {elapsed}<{remaining}"
    hidden = hidden or not sys.stderr.isatty()
    return tqdm(desc=title, total=total, bar_format=look, delay=1, leave=False, disable=hidden)


def with_progress(source: Source, title: str | None = None) -> Iterator[Chunk]:
    with progress_bar(title, 1, source.live) as bar:
        for chunk in source.chunks:
            yield chunk
            bar.update(min(chunk.done or 0, 0.999) - bar.n)


def read_options(arguments: Namespace, **more: Any) -> ReadOptions:
    plain = (
        "column",
        "time_column",
        "decimal",
        "delimiter",
        "encoding",
        "blank_lines",
        "sort",
        "skip_lines",
        "sheet",
    )
    # argparse drops a value of two hyphens, as in --gap=--, and leaves an empty list.
    gap = tuple("--" if marker == [] else marker for marker in arguments.gap)
    given = {key: getattr(arguments, key) for key in plain}
    return ReadOptions(**given, gap=gap, where=tuple(arguments.where), **more)


@contextmanager
def opener(arguments: Namespace, again: bool = True, **more: Any) -> Iterator[Opener]:
    """Yield a way to open the data, which logs its notes the first time only.

    A pipe is first copied, if it will be read `again`.
    """
    path, name, options = arguments.data, None, [read_options(arguments, **more)]

    def opened() -> AbstractContextManager[Source]:
        options.append(replace(options[0], quiet=True))
        return open_source(path, options.pop(0), name)

    with ExitStack() as stack:
        if again and (path == "-" or Path(path).is_fifo()):
            pipe = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            name = "standard input" if path == "-" else path
            path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "input")
            with open(path, "wb") as copy:
                shutil.copyfileobj(pipe, copy)
        yield opened


def positions_in(opened: Opener, marks: Sequence[str], end: str | None = None) -> list[int]:
    """Return positions as they are, and look times up. An `end` comes last, if given."""
    given = [*map(Mark, marks), *([] if end is None else [Mark(end, True)])]
    found = [positions.as_position(mark.time) for mark in given]
    looked_up: Iterator[int] = iter(())
    if times := [mark for mark, place in zip(given, found, strict=True) if place is None]:
        with opened() as source:
            looked_up = iter(
                positions.positions_of(source._replace(chunks=with_progress(source)), times)
            )
    return [next(looked_up) if place is None else place for place in found]


def check_output(path: str, *inputs: str) -> None:
    for other in inputs:
        both = os.path.exists(path) and os.path.exists(other)
        if os.path.abspath(path) == os.path.abspath(other) or (
            both and os.path.samefile(path, other)
        ):
            raise ValueError(f"writing {path} would overwrite {other}")


def check_plot(path: str | None, *inputs: str) -> None:
    """Refuse a picture that cannot be written, before any work."""
    if path is not None:
        from elb.plots.canvas import image_format

        image_format(path)
        check_output(path, *inputs)
