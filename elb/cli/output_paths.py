"""Refusing a file that must not or cannot be written, before any work."""

import os

from elb.pattern.file import is_pattern_file


def _check_apart(path: str, *inputs: str) -> None:
    for other in inputs:
        both_exist = os.path.exists(path) and os.path.exists(other)
        is_same_file = both_exist and os.path.samefile(path, other)
        if is_same_file or os.path.abspath(path) == os.path.abspath(other):
            raise ValueError(f"writing {path} would overwrite {other}")


def _check_place(path: str) -> None:
    folder = os.path.dirname(path) or "."
    if not os.path.isdir(folder):
        raise ValueError(f"{path}: the folder {folder} does not exist")
    if os.path.isdir(path):
        raise ValueError(f"{path} is a folder; give -o the name of a file")


def check_events_output(path: str, state: str, *inputs: str) -> None:
    """The events may lie in the state's folder, which the watch makes."""
    _check_apart(path, state, *inputs)
    if os.path.dirname(os.path.abspath(path)) != os.path.abspath(state):
        _check_place(path)


def check_pattern_output(path: str, *data: str) -> None:
    """A pattern may replace only another pattern, or an empty file."""
    _check_apart(path, *data)
    _check_place(path)
    if os.path.isfile(path) and os.path.getsize(path) and not is_pattern_file(path):
        raise ValueError(f"{path} is no pattern file, so -o does not replace it; give another name")


def check_plot(path: str | None, *inputs: str) -> None:
    if path is not None:
        from elb.plots.canvas import image_format

        image_format(path)
        _check_apart(path, *inputs)
