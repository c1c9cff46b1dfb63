"""The file that a log's follower has last left, to which its logger may still add rows."""

import os
from contextlib import suppress

from elb.support.saving import Resumable
from elb.watching.following.bookmark import Bookmark, DamagedPackingError, LogFile
from elb.watching.following.feed import Joint, NewBytes


class PreviousFile(Resumable):
    SAVED = ("mark",)

    def __init__(self) -> None:
        self.mark: Bookmark | None = None  # at its end
        self.path: str | None = None  # where it should be now
        self._strangers_time: int | None = None  # of another file that has been found there

    def leave(self, file: LogFile | None, mark: Bookmark, path: str | None) -> None:
        """`file` is None if it has not been read to its end."""
        self.mark = mark._replace(modified=file.status().st_mtime_ns) if file else None
        self.path = path

    def may_have_late_rows(self, own: Bookmark | None) -> bool:
        """`own` is in the file that is being read. Late rows can only come between its lines."""
        if not (self.path and self.mark and own) or own.tail[-1:] not in (b"", b"\n"):
            return False
        if own.head.startswith(self.mark.head):  # then its bytes cannot tell it from other files
            return False
        with suppress(FileNotFoundError):
            return os.stat(self.path).st_mtime_ns not in (self.mark.modified, self._strangers_time)
        return False

    def late_rows(self, own: Bookmark | None) -> NewBytes | None:
        """Return whole lines only."""
        if not (self.may_have_late_rows(own) and self.path and self.mark):
            return None
        with LogFile(self.path) as file:
            status = file.status()
            with suppress(DamagedPackingError):
                if file.holds(self.mark):
                    data = file.read_after(self.mark) or b""
                    lines = data[: data.rfind(b"\n") + 1]
                    # It counts as changed until a look finds no more lines.
                    modified = self.mark.modified if lines else status.st_mtime_ns
                    self.mark = self.mark.after(lines, modified)
                    return NewBytes(lines, Joint.LATE, status.st_mtime) if lines else None
        self._strangers_time = status.st_mtime_ns
        return None
