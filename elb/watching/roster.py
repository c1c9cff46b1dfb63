"""Which sources a watch has: it takes up new logs, and forgets those that are gone for good."""

import logging
import os
import resource
import stat
import time
from contextlib import suppress

from elb.support.saving import resume
from elb.watching.following.discovery import WatchedPaths, absolute, log_of
from elb.watching.following.follower import Follower
from elb.watching.following.pipe_feed import STANDARD_INPUT, PipeFeed
from elb.watching.following.rotated_names import FolderListing
from elb.watching.watched_source import SourceRecord, WatchedSource, WatchParts

log = logging.getLogger(__name__)

FORGETTING_SECONDS = 7 * 24 * 3600.0
_MANY_FILES = 100  # telling a layout from a full 1,000 lines takes a tenth of a second
_SPARE_FILES = 100  # that the process may need to open beside its logs


def _most_open_logs() -> int:
    """An open file can be read to its end even after it has been deleted or moved away."""
    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 2**14 if most == resource.RLIM_INFINITY else min(most, 2**14)
    with suppress(ValueError, OSError):
        if 0 <= allowed < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most))
            allowed = wanted
    return (wanted if allowed < 0 else allowed) - _SPARE_FILES


def _is_pipe(path: str) -> bool:
    with suppress(OSError):
        return path == STANDARD_INPUT or stat.S_ISFIFO(os.stat(path).st_mode)
    return False


def _inode_of(path: str) -> int | None:
    with suppress(OSError):
        return os.stat(path).st_ino
    return None


class Roster:
    def __init__(self, paths: WatchedPaths, parts: WatchParts) -> None:
        self._paths = paths
        self._parts = parts
        self.sources: list[WatchedSource] = []
        self._by_path: dict[str, WatchedSource] = {}
        self._listings: dict[str, FolderListing] = {}
        self._files: set[str] = set()  # that the last look found
        self._most_open = _most_open_logs()
        self._unwatched: dict[str, SourceRecord] = {}  # by name: those of earlier runs' paths
        for name, state in parts.state.records().items():
            record = SourceRecord(name)
            resume(record, state)
            if paths.covers(record.path):
                self._add(name, record)
            else:
                self._unwatched[name] = record

    @property
    def is_crowded(self) -> bool:
        """Whether there are too many logs to keep them all open."""
        return len(self.sources) > self._most_open

    def _add(self, name: str, record: SourceRecord) -> None:
        path, folder = record.path, os.path.dirname(record.path)
        if folder not in self._listings:
            self._listings[folder] = FolderListing(folder, self._by_path)
        is_one_of_many = len(self._files) > _MANY_FILES
        follower = Follower(path, self._listings[folder], begins_small=is_one_of_many)
        feed = PipeFeed(path) if _is_pipe(path) else follower
        self._by_path[path] = WatchedSource(name, record, feed, self._parts)
        self.sources.append(self._by_path[path])

    def _take_up(self, given: str) -> None:
        """A log keeps its first name, so that its events' ids stay the same."""
        path = absolute(given)
        name = "stdin" if given == STANDARD_INPUT else os.path.normpath(given)
        name = name.encode(errors="backslashreplace").decode()
        if any(source.name == name for source in self.sources):
            name = path.encode(errors="backslashreplace").decode()
        # The same name at another path means that the logs have been moved, with their state.
        names = [known for known, record in self._unwatched.items() if record.path == path]
        name = names[0] if names else name
        record = self._unwatched.pop(name, None) or SourceRecord(name)
        record.path = path
        self._add(name, record)

    def _followers(self) -> list[Follower]:
        return [source.feed for source in self.sources if isinstance(source.feed, Follower)]

    def look_for_logs(self) -> None:
        files = self._paths.files()
        new, self._files = files - self._files, files
        if not new:
            return
        by_inode = {each.mark.inode: each for each in self._followers() if each.mark}
        other_names = {pair for each in self._followers() for pair in each.other_names.items()}
        # A log comes before the files below it, and a file before the links to it.
        for file in sorted(new, key=lambda file: (os.path.islink(file), file.count(os.sep), file)):
            given = log_of(file, self._by_path)
            if given is None or absolute(given) in self._by_path or self._paths.is_own(given):
                continue
            path, inode = absolute(file), _inode_of(file)
            is_renamed = inode in by_inode and by_inode[inode].is_own(path)
            is_linked = os.path.islink(file) and os.path.realpath(file) in self._by_path
            is_text = os.path.isfile(file) or (file in self._paths.given and _is_pipe(file))
            if is_text and not (is_renamed or is_linked or (path, inode) in other_names):
                self._take_up(given)
            elif not is_text:  # it may have been rotated just now
                self._files.remove(file)

    def tidy(self) -> None:
        now = time.time()
        for source in self.sources:
            source.rest_if_idle()
            source.note_presence()
            gone_since = source.record.gone_since
            # An empty folder may be a disk that is not mounted, whose logs will come back.
            if (
                gone_since
                and now - gone_since > FORGETTING_SECONDS
                and self._has_neighbours(source)
            ):
                log.info("%s has been gone for a week, and is forgotten", source.name)
                source.forget()
        for follower in self._followers():
            for path, inode in list(follower.other_names.items()):
                if _inode_of(path) != inode:
                    del follower.other_names[path]
                    self._files = set()  # another file may have that name now

    def _has_neighbours(self, source: WatchedSource) -> bool:
        with suppress(OSError):
            return bool(os.listdir(os.path.dirname(source.record.path)))
        return False

    def drop(self, sources: list[WatchedSource]) -> None:
        for source in sources:
            source.feed.close()
            del self._by_path[source.record.path]
        if sources:
            self.sources = list(self._by_path.values())

    def close(self) -> None:
        for source in self.sources:
            source.feed.close()
