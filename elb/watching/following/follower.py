"""Reading a log's bytes in order and once, through any rotations."""

import os
import time
from contextlib import suppress

from elb.support.saving import Resumable
from elb.watching.following.bookmark import Bookmark, DamagedPackingError, LogFile
from elb.watching.following.feed import BLOCK_BYTES, Joint, NewBytes, Standing, could_be_names
from elb.watching.following.lineup import Lineup, Position
from elb.watching.following.rotated_names import PACKED_ENDINGS, FolderListing

LATE_ROWS_SECONDS = 2.0  # for which a renamed file must be quiet, before the new one is read
_RENAMING, _COPYING = "renaming", "copying"  # the two ways to rotate
_FIRST_BYTES = 2**12  # of a later file. Its names are parsed slowly, with all of their block.


class Follower(Resumable):
    """Most polls only look at the current file. The others are lined up when one has moved."""

    SAVED = (
        *("mark", "is_rotated", "_is_given_up", "_joint"),
        *("_previous", "_previous_path", "_rotation", "_counts_upwards", "other_names"),
    )

    def __init__(self, path: str, listing: FolderListing, begins_small: bool = False) -> None:
        """With `begins_small`, the log's first bytes are few, so its layout is told sooner."""
        self._begins_small = begins_small
        self.path = path
        self._listing = listing
        self.mark: Bookmark | None = None  # in the file that is being read
        self._previous: Bookmark | None = None  # at the end of the file before that one
        self._previous_path = ""  # if late rows could still go to that file
        self._rotation = ""  # the way in which it was last rotated, if that is known
        self._counts_upwards: bool | None = None  # in the rotated files' names, if that is known
        self._joint = Joint.NONE.name  # of the next bytes
        self.other_names: dict[str, int] = {}  # of its files, by path, each with its inode

        self.standing = Standing.BEHIND
        self.is_rotated = False  # whether the bookmark's file is no longer the current one
        self.has_files = True
        self.damage = ""  # why the last rotated file was not read to its end
        self._file: LogFile | None = None
        self._is_given_up = False
        self._rotated: dict[str, int] | None = None  # the rotated files, as they were lined up
        self._last_look: object = None
        self._quiet_since: float | None = None

    def close(self) -> None:
        """Let go of the open file. It is found again when it is needed."""
        if self._file:
            self._file.close()
        self._file = None

    def anew(self) -> "Follower":
        """Close this follower, and return one of the same log that has read nothing."""
        self.close()
        return Follower(self.path, self._listing)

    def give_up_file(self, damage: str) -> None:
        """Pass over the rest of the bookmark's file, which must be a rotated one."""
        self.damage, self._is_given_up = damage, True
        self.standing = Standing.BEHIND

    def is_own(self, path: str) -> bool:
        """Tell whether a file is the bookmark's own under another name, and if so remember it."""
        with suppress(OSError), LogFile(path) as file:
            if self.mark and file.inode == self.mark.inode and file.holds(self.mark):
                self.other_names[path] = file.inode
                return True
        return False

    def _look(self) -> object:
        """Return something that changes whenever there may be more to read."""
        try:
            status = os.stat(self.path)
            current = status.st_ino, status.st_size, status.st_mtime_ns
        except FileNotFoundError:
            current = None
        if current and self.mark and not self.is_rotated:
            return current
        own = self._file.status().st_size if self._file else None
        rotated = self._listing.rotated_files(os.path.basename(self.path))
        newest = self._file is None and [self._size_of(name) for name in rotated]
        return current, own, rotated, newest

    def _size_of(self, name: str) -> int:
        return os.stat(os.path.join(self._listing.path, name)).st_size

    def read(self) -> NewBytes | None:
        """Return the next bytes if there are any, and set `standing`."""
        try:
            late = self._late_rows()
            if late:
                return late
            look = self._look()
            if look == self._last_look and self.standing is Standing.CAUGHT_UP:
                return None
            self._last_look = look
            self.standing = Standing.BEHIND
            new = self._read_on()
            if new is None and self.standing is Standing.BEHIND:
                self._find_place()
            return new
        except FileNotFoundError:
            self.has_files = os.path.isdir(self._listing.path)
            # Unless its whole folder has gone, a file has been renamed under our hands.
            self.standing = Standing.WAITING if self.has_files else Standing.CAUGHT_UP
            self._last_look = None
            return None

    def _is_still_current(self) -> bool:
        """Bytes that fit the bookmark could be a truncated file's, if a new copy has appeared."""
        assert self.mark
        with suppress(FileNotFoundError):
            is_there = os.stat(self.path).st_ino == self.mark.inode
            name = os.path.basename(self.path)
            return is_there and self._listing.rotated_files(name) == self._rotated
        return False

    def _read_on(self) -> NewBytes | None:
        if self._file is None or self.mark is None or self._is_given_up:
            return None
        try:
            data = self._file.read_after(self.mark)
        except DamagedPackingError as error:
            self.give_up_file(str(error))
            return None
        modified = self._file.status().st_mtime_ns
        if not self.is_rotated:
            if data is None or not self._is_still_current():
                return None
            if len(data) < BLOCK_BYTES:
                self.standing = Standing.CAUGHT_UP
        if not data:
            return None
        joint = Joint[self._joint]
        is_small = joint is not Joint.NONE or (self._begins_small and not self.mark.head)
        if is_small and len(data) > _FIRST_BYTES:
            data, self.standing = data[:_FIRST_BYTES], Standing.BEHIND
        self.mark = self.mark.after(data, modified)
        self._joint = Joint.NONE.name
        self._quiet_since = None
        return NewBytes(data, joint, modified / 1e9)

    def _late_rows(self) -> NewBytes | None:
        """Return whole lines that have gone to the previous file, at a line's end in this one."""
        if not (self._previous_path and self._previous and self.mark) or self._is_given_up:
            return None
        with suppress(FileNotFoundError):
            status = os.stat(self._previous_path)
            has_grown = status.st_size > self._previous.offset
            if has_grown and status.st_ino == self._previous.inode:
                with LogFile(self._previous_path) as file:
                    data = file.read_after(self._previous) or b""
                lines = data[: data.rfind(b"\n") + 1]
                if lines and self.mark.tail.endswith(b"\n"):
                    self._previous = self._previous.after(lines, status.st_mtime_ns)
                    self.standing = Standing.BEHIND
                    return NewBytes(lines, Joint.LATE, status.st_mtime)
        return None

    def _find_place(self) -> None:
        """Open the bookmark's file wherever it is now. If that has no more, go on to the next."""
        lineup = Lineup(self.path, self._listing, self._previous, self._counts_upwards)
        position = lineup.position_of(self.mark, is_open=self._file is not None)
        own = self._opened_own(position, lineup)
        if not lineup.still_stands():
            if own and own is not self._file:
                own.close()
            self.standing = Standing.WAITING
            return
        if own is not self._file:
            self.close()
        self._file = own
        self._take_note_of(lineup, position)
        if own and self.mark and not self.is_rotated:
            return
        if own and self._has_more(own):
            return
        self.standing = Standing.CAUGHT_UP
        if position.later:
            self._go_on_to(position.later, lineup)

    def _opened_own(self, position: Position, lineup: Lineup) -> LogFile | None:
        """Return the bookmark's file, also if it has left the log's names or has been deleted."""
        if self.mark is None:
            return None
        if position.own:
            is_open = self._file and self._file.inode == lineup.statuses[position.own].st_ino
            return self._file if is_open else LogFile(position.own)
        if self._file and (self._file.is_packed or self._file.holds(self.mark)):
            return self._file
        with os.scandir(self._listing.path) as entries:
            paths = [entry.path for entry in entries if entry.is_file()]
        for path in [*self.other_names, *paths]:
            with suppress(OSError):
                if os.stat(path).st_ino == self.mark.inode and self.is_own(path):
                    return LogFile(path)
        return None

    def _take_note_of(self, lineup: Lineup, position: Position) -> None:
        self._rotated = lineup.rotated
        if position.counts_upwards is not None:
            self._counts_upwards = position.counts_upwards
        self.has_files = bool(lineup.statuses or self.other_names)
        current = lineup.statuses.get(self.path)
        was_current = self.mark is not None and not self.is_rotated
        self.is_rotated = position.own != self.path
        if self.mark and was_current and self.is_rotated:
            is_copied = current is not None and current.st_ino == self.mark.inode
            self._rotation = _COPYING if is_copied else _RENAMING
        if self.mark and self._file:
            self.mark = self.mark._replace(inode=self._file.inode)
        self._find_previous(lineup, [position.own, *position.later])

    def _find_previous(self, lineup: Lineup, later: list[str | None]) -> None:
        self._previous_path = ""
        for path, status in lineup.statuses.items():
            is_it = self._previous and status.st_ino == self._previous.inode and path not in later
            if is_it and not path.endswith(PACKED_ENDINGS):
                self._previous_path = path

    def _has_more(self, file: LogFile) -> bool:
        assert self.mark
        if self._is_given_up:
            return False
        try:
            return bool(file.read_after(self.mark))
        except DamagedPackingError:
            return True  # which the next reading reports

    def _has_been_quiet(self, file: LogFile) -> bool:
        """Our own clock counts too, since the file's times may come from another machine's."""
        status = file.status()
        if self._quiet_since is None:
            self._quiet_since = time.monotonic()
        by_its_times = time.time() - max(status.st_mtime, status.st_ctime)
        return max(by_its_times, time.monotonic() - self._quiet_since) >= LATE_ROWS_SECONDS

    def _has_begun(self, file: LogFile, start: Bookmark) -> bool:
        """Until a new file has a row, its logger may still be writing to the old one."""
        if self.mark is None or file.is_packed:
            return True
        lines = file.head_at(start).splitlines(keepends=True)
        if len(lines) != 1:
            return len(lines) > 1
        is_whole = lines[0].endswith((b"\n", b"\r")) or file.status().st_size > 2 * _FIRST_BYTES
        repeats_names = self.mark.head.startswith(lines[0]) and could_be_names(lines[0])
        return is_whole and not repeats_names

    def _must_wait_for(self, file: LogFile) -> bool:
        """Decide whether it is too soon to go on to the current file."""
        if self.mark is None:
            return False
        if self._file is None:  # it may be being written again, whole
            return file.stops_short_of(self.mark) and not self._has_been_quiet(file)
        may_get_rows = self._rotation != _COPYING and not self._file.is_packed
        return may_get_rows and not self._has_been_quiet(self._file)

    def _has_same_rows(self, file: LogFile) -> bool:
        return self.mark is not None and bool(self.mark.head) and file.holds(self.mark)

    def _go_on_to(self, later: list[str], lineup: Lineup) -> None:
        file = LogFile(later[0])
        try:
            start = file.at_start()
            if len(later) == 1 and not self._has_begun(file, start):
                return
            self.standing = Standing.WAITING
            if later[0] == self.path and self._must_wait_for(file):
                return
            # A copy whose original has not been truncated, or not yet, has the same rows.
            is_original = self._rotation != _RENAMING and self._has_same_rows(file)
            if not lineup.still_stands() or (self._file and self._has_more(self._file)):
                return
            self._change_to(file, start, is_original)
            self._find_previous(lineup, [*later])
        finally:
            if file is not self._file:
                file.close()

    def _change_to(self, file: LogFile, start: Bookmark, is_original: bool) -> None:
        if self.mark and (self._file is None or self._is_given_up):
            self._joint = Joint.LOSS.name
        elif self.mark and not is_original and self._joint != Joint.LOSS.name:
            self._joint = (Joint.CUT if self._rotation == _COPYING else Joint.NEW_FILE).name
        if self.mark and self._file and not is_original:
            # What has been passed over must not come back as late rows.
            inode = 0 if self._is_given_up else self.mark.inode
            self._previous = self.mark._replace(
                inode=inode, modified=self._file.status().st_mtime_ns
            )
        self.close()
        if self.mark and is_original:
            start = self.mark._replace(inode=file.inode)
        self._file, self.mark = file, start
        self.is_rotated = file.path != self.path
        self._is_given_up, self._quiet_since = False, None
        self.standing = Standing.BEHIND

    def unread_bytes(self) -> int | None:
        """Return None if the bookmark is not in the current file."""
        with suppress(OSError):
            status = os.stat(self.path)
            if self.mark is None:
                return status.st_size
            if status.st_ino == self.mark.inode and status.st_size >= self.mark.offset:
                return status.st_size - self.mark.offset
        return None
