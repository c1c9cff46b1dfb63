"""Finding the logs that the user's paths stand for."""

import fnmatch
import glob
import os
from collections.abc import Container, Iterator, Sequence

from elb.files.folders import could_be_data, is_hidden_name
from elb.watching.following.pipe_feed import STANDARD_INPUT
from elb.watching.following.rotated_names import readings_of


def _is_glob(path: str) -> bool:
    return glob.has_magic(path) and not os.path.lexists(path)


def absolute(path: str) -> str:
    return path if path == STANDARD_INPUT else os.path.abspath(path)


class WatchedPaths:
    """Each path is a file, a folder, a glob or standard input. `own` are the watch's own files."""

    def __init__(self, paths: Sequence[str], own: Sequence[str]) -> None:
        self.given = list(paths)
        self._own = {os.path.realpath(path) for path in own}

    def is_own(self, path: str) -> bool:
        return os.path.realpath(path) in self._own

    def _within(self, folder: str) -> Iterator[str]:
        for parent, folders, names in os.walk(folder):
            folders[:] = [name for name in folders if not is_hidden_name(name)]
            prefix = os.path.join(parent, "")
            yield from (prefix + name for name in names if could_be_data(name))

    def files_of(self, given: str) -> Iterator[str]:
        """Yield paths as the user would write them. Rotated files are among them."""
        if given == STANDARD_INPUT:
            yield given
        elif os.path.isdir(given):
            yield from self._within(given)
        elif _is_glob(given):
            folders = {path.rstrip(os.sep) for path in glob.iglob(given + os.sep, recursive=True)}
            for path in glob.iglob(given, recursive=True):
                if path.rstrip(os.sep) in folders:
                    yield from self._within(path)
                else:
                    yield path
        elif os.path.exists(given):
            yield given

    def files(self) -> set[str]:
        return {path for given in self.given for path in self.files_of(given)}

    def covers(self, path: str) -> bool:
        """Tell whether a log at this absolute path is asked for, even if it is not there now."""
        return any(
            path == given or path.startswith(os.path.join(given, "")) or _fits(path, given)
            for given in map(absolute, self.given)
        )


def _fits(path: str, given: str) -> bool:
    """Unlike in `fnmatch`, only two stars reach into other folders."""
    has_same_depth = "**" in given or path.count(os.sep) == given.count(os.sep)
    return has_same_depth and fnmatch.fnmatchcase(path, given)


def log_of(file: str, logs: Container[str]) -> str | None:
    """Return the path of the log that a file belongs to, which is most often the file itself.

    `logs` has the absolute paths of the known logs. Return None for a rotated file that has been
    moved to a folder below its log's.
    """
    folder, name = os.path.split(file)
    if absolute(file) in logs:
        return file
    for reading in readings_of(name):
        log = os.path.join(folder, reading.log)
        if absolute(log) in logs or os.path.isfile(log):
            return log
        if absolute(os.path.join(folder, os.pardir, reading.log)) in logs:
            return None
        if reading.is_certain:
            return log
    return file
