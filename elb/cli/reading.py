"""What `elb match` and `elb pattern` share."""

import os
from argparse import Namespace

from elb.files.columns import ReadOptions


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
