"""Refusing a file that must not or cannot be written, before any work."""

import os


def check_output(path: str, *inputs: str) -> None:
    for other in inputs:
        both_exist = os.path.exists(path) and os.path.exists(other)
        is_same_file = both_exist and os.path.samefile(path, other)
        if is_same_file or os.path.abspath(path) == os.path.abspath(other):
            raise ValueError(f"writing {path} would overwrite {other}")


def check_plot(path: str | None, *inputs: str) -> None:
    if path is not None:
        from elb.plots.canvas import image_format

        image_format(path)
        check_output(path, *inputs)
