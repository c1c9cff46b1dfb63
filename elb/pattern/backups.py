"""Keeping the answers of a review, before the pattern file that holds them is replaced."""

import itertools
import os
import re
import shutil
from collections.abc import Callable
from os import PathLike

from elb.pattern.toml_files import TomlTable, read_toml
from elb.support.atomic import replacing


def _holds_other_answers(path: str, is_held: Callable[[TomlTable], bool]) -> bool:
    try:
        toml = read_toml(path)
    except (OSError, ValueError):
        return False
    if not re.search(r"(?m)^[ \t]*\[?[ \t]*review\b", toml.text):
        return False
    try:
        table = toml.parsed().get("review")
    except ValueError:  # its answers could still be rescued by hand
        return True
    return table is not None and not is_held(table)


def back_up_answers(
    path: str | PathLike[str], is_held: Callable[[TomlTable], bool] = lambda table: False
) -> str:
    """Copy the file aside if it has answers, and return a sentence that says so, or nothing.

    `is_held` tells whether the new file will have all answers of the old one's table `review`.
    """
    path = os.fspath(path)
    if not os.path.isfile(path) or not _holds_other_answers(path, is_held):
        return ""
    # It does not end in .toml, or it would count among the patterns of its folder.
    names = (f"{path}.backup-{number}" for number in itertools.count(1))
    backup = next(name for name in names if not os.path.lexists(name))
    with replacing(backup) as temporary:
        shutil.copyfile(path, temporary)
    return f"{path} held other answers of a review, which are now in {backup}"
