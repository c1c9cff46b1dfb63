"""What the commands that read data share."""

import os
import shutil
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from elb.files import lookup
from elb.files.columns import Chunk, ReadOptions
from elb.files.source import Source, open_source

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


@contextmanager
def opener(arguments: Namespace, again: bool = True) -> Iterator[Opener]:
    """Yield a way to open the data. A pipe is first copied, if it will be read `again`."""
    path, options = arguments.data, read_options(arguments)
    if not again or (path != "-" and not Path(path).is_fifo()):
        yield partial(open_source, path, options)
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "input")
        with copy.open("wb") as out, sys.stdin.buffer if path == "-" else open(path, "rb") as pipe:
            shutil.copyfileobj(pipe, out)
        yield partial(open_source, str(copy), options, "standard input" if path == "-" else path)


def position_in(opened: Opener, mark: str, after: bool = False) -> int:
    """Return a position as it is, and look a time up."""
    if (given := lookup.as_position(mark)) is not None:
        return given
    with opened() as source:
        return lookup.position_of(source, mark, after)


def read_options(arguments: Namespace, patience: int = 20) -> ReadOptions:
    return ReadOptions(
        arguments.column,
        arguments.time_column,
        arguments.decimal,
        arguments.delimiter,
        arguments.encoding,
        arguments.blank_lines,
        patience,
    )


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
