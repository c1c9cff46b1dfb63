"""A log's files at one moment, oldest first, and which of them a bookmark belongs to.

Neither a name nor an inode can tell that alone. Names shift at each rotation, a copy has a new
inode, and the system hands out old inodes again. So the bytes decide, and the rest breaks ties.
"""

import os
from contextlib import suppress
from enum import IntEnum
from typing import NamedTuple

from elb.watching.following.bookmark import Bookmark, LogFile
from elb.watching.following.rotated_names import (
    PACKED_ENDINGS,
    FileOrder,
    FolderListing,
    is_a_backup,
    likely_orders,
)


class _Follows(IntEnum):
    """What comes right before a file, from the weakest sign that it is ours to the strongest."""

    NOTHING_KNOWN = 0
    NO_FILE = 1  # the previous file may have been deleted
    ITS_BYTES = 2  # a file that begins as the previous one did
    THE_PREVIOUS = 3


class _Merit(NamedTuple):
    """What speaks for a file that has the bookmark's bytes. Earlier fields weigh more."""

    is_after_previous: bool
    is_new_enough: bool  # or else it was finished before our last reading
    is_no_backup: bool
    follows: _Follows
    is_unchanged: bool  # since our last reading
    has_its_inode: bool


class Position(NamedTuple):
    """Where reading stands among a log's files."""

    own: str | None  # the path of the bookmark's file, if that is among them
    later: list[str]  # the paths that come after it, or after where it was
    before: str | None = None  # the path that comes right before it
    counts_upwards: bool | None = None  # in the order that has been taken
    is_order_proved: bool = False  # by the previous file

    @classmethod
    def at(cls, order: FileOrder, place: int, is_proved: bool = False) -> "Position":
        own, *later = order.names[place:]
        before = order.names[place - 1] if place else None
        is_proved &= order.counts_upwards is not None
        return cls(own, later, before, order.counts_upwards, is_proved)


class Lineup:
    """`previous` marks the end of the file that was read before the bookmark's own."""

    def __init__(
        self,
        path: str,
        listing: FolderListing,
        previous: Bookmark | None,
        counts_upwards: bool | None,
    ) -> None:
        self._path = path
        self._listing = listing
        self._previous = previous
        self.rotated, self.statuses = self._look()
        times = {
            name: self.statuses[os.path.join(listing.path, name)].st_mtime_ns
            for name in self.rotated
        }
        current = [path] if path in self.statuses else []
        self._orders = [
            FileOrder([os.path.join(listing.path, name) for name in names] + current, is_upwards)
            for names, is_upwards in likely_orders(os.path.basename(path), times, counts_upwards)
        ]

    def _look(self) -> tuple[dict[str, int], dict[str, os.stat_result]]:
        rotated = self._listing.rotated_files(os.path.basename(self._path))
        paths = [os.path.join(self._listing.path, name) for name in rotated]
        statuses = {path: os.stat(path) for path in paths}
        with suppress(FileNotFoundError):
            statuses[self._path] = os.stat(self._path)
        return rotated, statuses

    def _outline(self, statuses: dict[str, os.stat_result]) -> dict[str, tuple[int, int]]:
        return {
            path: (status.st_ino, 0 if path == self._path else status.st_size)
            for path, status in statuses.items()
        }

    def still_stands(self) -> bool:
        """Tell whether no file has moved meanwhile, and only the current one has changed."""
        return self._outline(self._look()[1]) == self._outline(self.statuses)

    def _holds(self, path: str, mark: Bookmark) -> bool:
        with LogFile(path) as file:
            return file.holds(mark)

    def _is_previous(self, path: str) -> bool:
        status, previous = self.statuses[path], self._previous
        if previous is None or path == self._path or status.st_mtime_ns != previous.modified:
            return False
        may_be = path.endswith(PACKED_ENDINGS) or status.st_size == previous.offset
        return may_be and self._holds(path, previous)

    def _what_it_follows(self, order: FileOrder, place: int) -> _Follows:
        paths = order.names
        if place and self._is_previous(paths[place - 1]):
            return _Follows.THE_PREVIOUS
        times = [self.statuses[path].st_mtime_ns for path in paths if path != self._path]
        if order is not self._orders[0] and times[0] > times[-1]:  # too unlikely for weak signs
            return _Follows.NOTHING_KNOWN
        if place == 0:
            return _Follows.NO_FILE
        previous = self._previous
        if previous is None or not self._holds(paths[place - 1], previous):
            return _Follows.NOTHING_KNOWN
        if self._holds(paths[place], previous):  # one without rows fits any file, and shows nothing
            return _Follows.NOTHING_KNOWN
        return _Follows.ITS_BYTES

    def _best_of(self, paths: list[str], mark: Bookmark) -> tuple[Position, _Follows]:
        options = []
        for order in self._orders:
            for place in sorted(map(order.names.index, paths)):
                status = self.statuses[order.names[place]]
                is_rotated = order.names[place] != self._path
                if order is not self._orders[0] and not is_rotated:  # it is last in either order
                    continue
                follows = self._what_it_follows(order, place)
                has_its_inode = status.st_ino == mark.inode
                merit = _Merit(
                    is_after_previous=not any(map(self._is_previous, order.names[place + 1 :])),
                    is_new_enough=status.st_mtime_ns >= mark.modified,
                    is_no_backup=has_its_inode or not is_a_backup(order.names[place]),
                    follows=follows,
                    is_unchanged=status.st_mtime_ns == mark.modified,
                    has_its_inode=has_its_inode,
                )
                is_proof = is_rotated and follows is _Follows.THE_PREVIOUS
                options.append((merit, Position.at(order, place, is_proof)))
        merit, position = max(options, key=lambda option: option[0])  # the oldest on a tie
        return position, merit.follows

    def position_of(self, mark: Bookmark | None, is_open: bool) -> Position:
        """`is_open` says that the bookmark's file is still open, so that its inode is its own."""
        order = self._orders[0].names
        if mark is None:
            return Position(None, order)
        rotated = [path for path in order if path != self._path]
        moved = [path for path in rotated if self.statuses[path].st_ino == mark.inode]
        holders = moved
        if not (is_open and moved):
            holders = [path for path in order if self._holds(path, mark)]
            holders = [path for path in holders if not self._is_previous(path)]
        # Weighing the evidence could mean unpacking the previous file.
        if holders == [self._path] or len(holders) == len(self._orders) == 1:
            return Position.at(self._orders[0], order.index(holders[0]))
        if holders:
            return self._best_of(holders, mark)[0]
        # We may have read the rows that came between a copy and the truncation.
        short_copies = [path for path in rotated if self._is_short_copy(path, mark)]
        if short_copies:
            position, follows = self._best_of(short_copies, mark)
            if follows is not _Follows.NOTHING_KNOWN:
                return position
        return Position(None, self._later_than(mark))

    def _is_short_copy(self, path: str, mark: Bookmark) -> bool:
        with LogFile(path) as file:
            return file.stops_short_of(mark) and not self._is_previous(path)

    def _later_than(self, mark: Bookmark) -> list[str]:
        """Return the files that have come since the bookmark's own, which is gone."""
        return [
            path
            for path in self._orders[0].names
            if path == self._path or self.statuses[path].st_mtime_ns >= mark.modified
            if not self._is_previous(path)
        ]
