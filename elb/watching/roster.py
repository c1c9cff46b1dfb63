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
from elb.watching.following.other_names import OtherNames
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


class Roster:
    def __init__(self, paths: WatchedPaths, parts: WatchParts) -> None:
        self._paths = paths
        self._parts = parts
        self.sources: list[WatchedSource] = []
        self._by_path: dict[str, WatchedSource] = {}
        self._real_paths: set[str] = set()  # of the logs, with all links followed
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
        self._real_paths.add(os.path.realpath(path))

    def _take_up(self, given: str) -> None:
        """A log keeps its first name, so that its events' ids stay the same."""
        path = absolute(given)
        name = "stdin" if given == STANDARD_INPUT else os.path.normpath(given)
        name = name.encode(errors="backslashreplace").decode()
        if any(source.name == name for source in self.sources):
            name = path.encode(errors="backslashreplace").decode()
        names = [known for known, record in self._unwatched.items() if record.path == path]
        name = names[0] if names else name
        # A record of this name at another path is that of a log that was moved with its state.
        record = self._unwatched.pop(name, None) or SourceRecord(name)
        record.path = path
        self._add(name, record)

    def _followers(self) -> list[Follower]:
        return [source.feed for source in self.sources if isinstance(source.feed, Follower)]

    def look_for_logs(self) -> None:
        with_other_names = [each.other_names for each in self._followers() if any(each.other_names)]
        have_moved = [names.look_for_moves() for names in with_other_names]
        files = self._paths.files()
        # After a move, another file may have a name that we have seen before.
        new = files if any(have_moved) else files - self._files
        self._files = files
        if new:
            self._take_up_logs_among(new, with_other_names)

    def _take_up_logs_among(self, files: set[str], other_names: list[OtherNames]) -> None:
        by_inode = {each.mark.inode: each for each in self._followers() if each.mark}
        # A log comes before the files below it, and a file before the links to it.
        for file in sorted(
            files, key=lambda file: (os.path.islink(file), file.count(os.sep), file)
        ):
            given = log_of(file, self._by_path)
            if given is None or absolute(given) in self._by_path or self._paths.is_own(given):
                continue
            if _is_pipe(file):
                if file in self._paths.given:
                    self._take_up(file)
                continue
            try:
                path, status = absolute(file), os.stat(file)
            except OSError:  # it may have been rotated just now, so it gets another look
                self._files = self._files - {file}
                continue
            owner = by_inode.get(status.st_ino)
            is_old_file = (owner and owner.other_names.claim_if_marked(path, owner.mark)) or any(
                names.claim_if_known(path, status) for names in other_names
            )
            is_linked = os.path.realpath(given) in self._real_paths
            if stat.S_ISREG(status.st_mode) and not (is_old_file or is_linked):
                self._take_up(given)

    def tidy(self) -> None:
        now = time.time()
        for source in self.sources:
            source.rest_if_idle()
            source.note_presence()
            gone_since = source.record.gone_since
            if (
                gone_since
                and now - gone_since > FORGETTING_SECONDS
                and self._has_neighbours(source)
            ):
                log.info("%s has been gone for a week, and is forgotten", source.name)
                source.forget()

    def _has_neighbours(self, source: WatchedSource) -> bool:
        """A log without any may be on a disk that is not mounted, and may come back."""
        folder = os.path.dirname(source.record.path)
        while not os.path.isdir(folder):
            folder = os.path.dirname(folder)
        paths = [each.record.path for each in self.sources if not each.record.gone_since]
        return any(path.startswith(os.path.join(folder, "")) for path in paths)

    def drop(self, sources: list[WatchedSource]) -> None:
        for source in sources:
            source.feed.close()
            del self._by_path[source.record.path]
        if sources:
            self.sources = list(self._by_path.values())
            self._real_paths = set(map(os.path.realpath, self._by_path))
            folders = set(map(os.path.dirname, self._by_path))
            self._listings = {folder: self._listings[folder] for folder in folders}

    def close(self) -> None:
        for source in self.sources:
            source.feed.close()
