"""What `elb match` and `elb pattern` share."""

import os
from argparse import Namespace

from elb.files.columns import ReadOptions


def read_options(arguments: Namespace, patience: int = 20) -> ReadOptions:
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(
        arguments.delimiter, arguments.delimiter
    )
    if delimiter is not None and (len(delimiter.encode()) != 1 or delimiter in '"\r\n'):
        raise ValueError(f"--delimiter must be one character, tab or space, not {delimiter!r}")
    return ReadOptions(
        arguments.column,
        arguments.time_column,
        arguments.decimal,
        delimiter,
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
