"""Reading a log's bytes in order and once, through any rotations.

The *own* file is the one that the bookmark lies in. Most polls only read on in that. When it has
ended or has moved, the log's files are lined up, and the bookmark may go on to the next one.
"""

import os
import time
from contextlib import suppress

from elb.support.saving import Resumable
from elb.watching.following.bookmark import Bookmark, DamagedPackingError, LogFile
from elb.watching.following.feed import BLOCK_BYTES, Joint, NewBytes, Standing, could_be_names
from elb.watching.following.late_rows import PreviousFile
from elb.watching.following.lineup import Lineup, Position
from elb.watching.following.other_names import OtherNames
from elb.watching.following.rotated_names import FolderListing, is_a_backup, number_of

LATE_ROWS_SECONDS = 2.0  # for which a renamed file must be quiet, before the new one is read
_SHIFTING_SECONDS = 2.0  # for which a number may be missing while all are raised by one
_RENAMING, _COPYING = "renaming", "copying"  # the two ways to rotate
_FIRST_BYTES = 2**14  # of a later file, whose first block may need the slow parser
_FEW_BYTES = 2**12  # of the first file, under `begins_small`


class Follower(Resumable):
    SAVED = (
        *("mark", "has_left_current", "_is_given_up", "_joint"),
        *("_previous", "_rotation", "_counts_upwards", "other_names"),
    )

    def __init__(self, path: str, listing: FolderListing, begins_small: bool = False) -> None:
        """With `begins_small`, the log's first bytes are few, so its layout is told sooner."""
        self.path = path
        self._listing = listing
        self._begins_small = begins_small
        self.mark: Bookmark | None = None
        self.has_left_current = False  # whether the own file has been rotated, or is gone
        self._is_given_up = False  # whether the rest of the own file is passed over
        self._joint = Joint.NONE.name  # of the next bytes
        self._previous = PreviousFile()
        self._rotation = ""  # the way in which the log was last rotated, if that is known
        self._counts_upwards: bool | None = None  # in the rotated files' names, if that is known
        self.other_names = OtherNames()

        self.standing = Standing.BEHIND
        self.moves = 0  # from one file to the next
        self.has_files = True
        self.damage = ""  # why rows are lost, if that is known
        self._file: LogFile | None = None  # the own file
        self._rotated: dict[str, int] | None = None  # the rotated files at the last line-up
        self._last_look: object = None
        self._quiet_since: float | None = None

    def close(self) -> None:
        """Let go of the own file. It is found again when it is needed."""
        if self._file:
            self._file.close()
        self._file = None

    def anew(self) -> "Follower":
        """Close this follower, and return one of the same log that has read nothing."""
        self.close()
        return Follower(self.path, self._listing)

    def give_up_file(self, damage: str) -> None:
        """Pass over the rest of the own file, which must be a rotated one."""
        self.damage, self._is_given_up = damage, True
        self.standing = Standing.BEHIND

    def read(self) -> NewBytes | None:
        """Return the next bytes if there are any, and set `standing`."""
        try:
            new, self.standing = self._step()
        except FileNotFoundError:
            self.has_files = os.path.isdir(self._listing.path)
            # Unless its whole folder has gone, a file has been renamed under our hands.
            new, self.standing = None, Standing.WAITING if self.has_files else Standing.CAUGHT_UP
        if self.standing is not Standing.CAUGHT_UP or not self.has_files:
            self._last_look = None
        return new

    def _step(self) -> tuple[NewBytes | None, Standing]:
        late = self._previous.late_rows(self.mark)
        if late:
            return late, Standing.BEHIND
        look = self._look()
        if look == self._last_look:
            return None, Standing.CAUGHT_UP
        self._last_look = None  # until this step has worked
        data = self._next_in_own_file()
        if data is None or (not data and self.has_left_current):
            new, standing = None, self._find_place()
        else:
            new = self._taken(data) if data else None
            has_taken_all = new is None or len(new.data) == len(data)
            is_at_end = has_taken_all and len(data) < BLOCK_BYTES
            is_caught_up = is_at_end and not self.has_left_current
            standing = Standing.CAUGHT_UP if is_caught_up else Standing.BEHIND
        self._last_look = look
        return new, standing

    def _look(self) -> object:
        """Return something that changes whenever there may be more to read."""
        current = None
        with suppress(FileNotFoundError):
            status = os.stat(self.path)
            current = status.st_ino, status.st_size, status.st_mtime_ns
        if current and self.mark and not self.has_left_current:
            return current
        rotated = self._listing.rotated_files(os.path.basename(self.path))
        if self._file:
            return current, rotated, self._file.status().st_size
        paths = [*(os.path.join(self._listing.path, name) for name in rotated), *self.other_names]
        return current, rotated, [os.path.getsize(path) for path in paths if os.path.exists(path)]

    def _next_in_own_file(self) -> bytes | None:
        """Return None if it is not certain which file that is."""
        if self._file is None or self.mark is None or self._is_given_up:
            return None
        try:
            data = self._file.read_after(self.mark)
        except DamagedPackingError as error:
            self.give_up_file(str(error))
            return None
        if self.has_left_current:
            return data
        # Bytes that fit the bookmark could be a truncated file's, if a new copy has appeared.
        with suppress(FileNotFoundError):
            is_there = os.stat(self.path).st_ino == self.mark.inode
            rotated = self._listing.rotated_files(os.path.basename(self.path))
            return data if is_there and rotated == self._rotated else None
        return None

    def _taken(self, data: bytes) -> NewBytes:
        assert self._file and self.mark
        joint = Joint[self._joint]
        if joint is not Joint.NONE:
            data = data[:_FIRST_BYTES]
        elif self._begins_small and not self.mark.head:
            data = data[:_FEW_BYTES]
        modified = self._file.status().st_mtime_ns
        self.mark = self.mark.after(data, modified)
        self._joint, self._quiet_since = Joint.NONE.name, None
        return NewBytes(data, joint, modified / 1e9)

    def _find_place(self) -> Standing:
        """Open the own file wherever it is now. If that has no more, go on to the next."""
        lineup = Lineup(self.path, self._listing, self._previous.mark, self._counts_upwards)
        position = lineup.position_of(self.mark, is_open=self._file is not None)
        own = self._opened_own(position, lineup)
        if not lineup.still_stands():
            if own and own is not self._file:
                own.close()
            return Standing.WAITING
        if own is not self._file:
            self.close()
        self._file = own
        self._take_note_of(lineup, position)
        if own and (not self.has_left_current or self._own_has_more()):
            return Standing.BEHIND
        if self._previous.may_have_late_rows(self.mark):
            return Standing.BEHIND  # its late rows come first
        if not position.later:
            return Standing.CAUGHT_UP
        file = LogFile(position.later[0])
        try:
            return self._go_on_to(file, position, lineup)
        finally:
            if file is not self._file:
                file.close()

    def _opened_own(self, position: Position, lineup: Lineup) -> LogFile | None:
        """Return the own file, also if it has left the log's names or has been deleted."""
        if self.mark is None:
            return None
        if position.own:
            is_open = self._file and self._file.inode == lineup.statuses[position.own].st_ino
            return self._file if is_open else LogFile(position.own)
        if self._file and (self._file.is_packed or self._file.holds(self.mark)):
            return self._file
        with os.scandir(self._listing.path) as entries:
            beside = [entry.path for entry in entries if entry.is_file()]
        for path in [*self.other_names, *beside]:
            if self.other_names.claim_if_marked(path, self.mark):
                return LogFile(path)
        return None

    def _take_note_of(self, lineup: Lineup, position: Position) -> None:
        self._rotated = lineup.rotated
        self.has_files = bool(lineup.statuses or list(self.other_names))
        self._previous.path = position.before
        if position.is_order_proved:
            self._counts_upwards = position.counts_upwards
        if self.mark is None:
            return
        if position.own != self.path and not self.has_left_current:
            current = lineup.statuses.get(self.path)
            is_copied = current is not None and current.st_ino == self.mark.inode
            self._rotation = _COPYING if is_copied else _RENAMING
        self.has_left_current = position.own != self.path
        if self._file:
            self.mark = self.mark._replace(inode=self._file.inode)

    def _own_has_more(self) -> bool:
        if self._file is None or self.mark is None or self._is_given_up:
            return False
        try:
            return bool(self._file.read_after(self.mark))
        except DamagedPackingError:
            return True  # which the next reading reports

    def _go_on_to(self, file: LogFile, position: Position, lineup: Lineup) -> Standing:
        start = file.at_start()
        if len(position.later) == 1 and not self._has_begun(file, start):
            return Standing.CAUGHT_UP
        if file.path == self.path and self._is_too_soon_for(file):
            return Standing.WAITING
        is_one_missing = self._is_one_missing(position)
        if (
            is_one_missing
            and self._file
            and not self._has_been_quiet(self._file, _SHIFTING_SECONDS)
        ):
            return Standing.WAITING
        same_place = self._same_place_in(file, position)
        if not lineup.still_stands() or self._own_has_more():
            return Standing.WAITING

        if self.mark and not same_place:
            if is_one_missing:
                self.damage = f"the file after {os.path.basename(position.own or '')} is missing"
                self._joint = Joint.LOSS.name
            self._note_joint()
            self._previous.leave(None if self._is_given_up else self._file, self.mark, position.own)
        if position.counts_upwards is not None and file.path != self.path:
            self._counts_upwards = position.counts_upwards  # or we could go back and forth
        self.close()
        self._file, self.mark = file, same_place or start
        self.has_left_current = file.path != self.path
        self._is_given_up, self._quiet_since = False, None
        self.moves += 1
        return Standing.BEHIND

    def _is_one_missing(self, position: Position) -> bool:
        """Tell whether the numbers skip one. Those that count upwards may do so anyway."""
        counts_upwards = position.counts_upwards
        if counts_upwards is None:  # there is only one rotated file
            counts_upwards = self._previous.mark is not None and self._counts_upwards is not False
        if position.own is None or counts_upwards:
            return False
        own, following = (number_of(path, self.path) for path in (position.own, position.later[0]))
        return own is not None and following is not None and own - following > 1

    def _note_joint(self) -> None:
        if self._file is None or self._is_given_up:
            self._joint = Joint.LOSS.name
        elif self._joint != Joint.LOSS.name:  # which an empty file has not passed on yet
            self._joint = (Joint.CUT if self._rotation == _COPYING else Joint.NEW_FILE).name

    def _has_begun(self, file: LogFile, start: Bookmark) -> bool:
        """Until a new file has a row, its logger may still be writing to the old one."""
        if self.mark is None or file.is_packed:
            return True
        head = file.head_at(start)
        if file.status().st_size > start.first + len(head):
            return True
        whole_lines = [line for line in head.splitlines(keepends=True) if line[-1] in b"\r\n"]
        if not whole_lines:
            return False
        return not (self.mark.head.startswith(head) and could_be_names(whole_lines[-1]))

    def _is_too_soon_for(self, current: LogFile) -> bool:
        if self.mark is None:
            return False
        if self._file is None:  # it may be being written again, whole
            return current.stops_short_of(self.mark) and not self._has_been_quiet(
                current, LATE_ROWS_SECONDS
            )
        may_get_rows = self._rotation != _COPYING and not self._file.is_packed
        may_be_truncated = self.mark.is_monotonous and current.holds(self.mark)
        return (may_get_rows or may_be_truncated) and not self._has_been_quiet(
            self._file, LATE_ROWS_SECONDS
        )

    def _has_been_quiet(self, file: LogFile, seconds: float) -> bool:
        """Our own clock counts too, since the file's times may come from another machine's."""
        status = file.status()
        if self._quiet_since is None:
            self._quiet_since = time.monotonic()
        by_its_times = time.time() - max(status.st_mtime, status.st_ctime)
        return max(by_its_times, time.monotonic() - self._quiet_since) >= seconds

    def _same_place_in(self, file: LogFile, position: Position) -> Bookmark | None:
        """Return the bookmark's place in the next file, if that has the own file's rows again."""
        if self.mark is None or not self.mark.head or self._is_given_up:
            return None
        if position.own is None:  # it may have been edited, or cut down to its latest rows
            return file.at_last_lines_of(self.mark) if file.path == self.path else None
        # The own file may be a copy whose original has not been truncated, or not yet.
        may_be_a_copy = self._rotation != _RENAMING and not self.mark.is_monotonous
        if (may_be_a_copy or is_a_backup(position.own)) and file.holds(self.mark):
            return self.mark._replace(inode=file.inode)
        return None

    def unread_bytes(self) -> int | None:
        """Return None if the bookmark is not in the current file."""
        with suppress(OSError):
            status = os.stat(self.path)
            if self.mark is None:
                return status.st_size
            if status.st_ino == self.mark.inode and status.st_size >= self.mark.offset:
                return status.st_size - self.mark.offset
        return None
