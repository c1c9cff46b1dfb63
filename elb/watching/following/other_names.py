"""A log's old files whose names do not show that. They must not be taken for new logs."""

import os
from collections.abc import Iterator
from contextlib import suppress

from elb.support.saving import Resumable
from elb.watching.following.bookmark import Bookmark, LogFile
from elb.watching.following.rotated_names import without_packing


class OtherNames(Resumable):
    SAVED = ("_files",)

    def __init__(self) -> None:
        self._files: dict[str, list[int]] = {}  # the inode and the time of each, by its path
        self._moved: dict[str, list[int]] = {}  # those that no longer have these paths

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._files))

    def _add(self, path: str, status: os.stat_result) -> None:
        self._files[path] = [status.st_ino, status.st_mtime_ns]

    def claim_if_marked(self, path: str, mark: Bookmark | None) -> bool:
        """Tell whether this is the bookmark's own file, and if so remember it."""
        with suppress(OSError):
            if mark and os.stat(path).st_ino == mark.inode:
                with LogFile(path) as file:
                    if file.holds(mark):
                        self._add(path, file.status())
                        return True
        return False

    def claim_if_known(self, path: str, status: os.stat_result) -> bool:
        """Tell whether this is one of these files, perhaps renamed or packed since."""
        is_same = self._files.get(path, [None])[0] == status.st_ino
        is_renamed = [status.st_ino, status.st_mtime_ns] in self._moved.values()
        is_packed = (
            path != without_packing(path) and without_packing(path) in self._files | self._moved
        )
        is_known = is_same or is_renamed or is_packed
        if is_known:
            self._add(path, status)
        return is_known

    def look_for_moves(self) -> bool:
        """Tell whether some have lost their names. They can be claimed until the next look."""
        self._moved = dict(self._files)
        for path, file in self._files.items():
            with suppress(OSError):
                status = os.stat(path)
                if status.st_ino == file[0]:
                    file[1] = status.st_mtime_ns
                    del self._moved[path]
        self._files = {path: file for path, file in self._files.items() if path not in self._moved}
        return bool(self._moved)
