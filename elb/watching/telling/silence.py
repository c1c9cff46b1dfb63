"""Noticing that a source, or a group within it, has gone quiet, and that it is back."""

import datetime
import logging
import time
from collections.abc import Iterable

from elb.support.saving import Resumable
from elb.support.wording import printable
from elb.watching.telling.event_lines import as_message

log = logging.getLogger(__name__)


def clock_text(seconds: float) -> str:
    """Write a moment in UTC, which does not depend on the machine's zone."""
    return datetime.datetime.fromtimestamp(int(seconds), datetime.UTC).isoformat()


class Hearing(Resumable):
    """When a source last sent a row. Each key is a group, or None for the whole source."""

    SAVED = ("heard", "silent")

    def __init__(self, source: str) -> None:
        self._source = source
        self.heard: dict[str | None, float] = {}  # in seconds since 1970
        self.silent: set[str | None] = set()  # those that have been reported

    def _subject(self, group: str | None) -> str:
        return printable(self._source if group is None else f"{self._source}: group {group}")

    def _message(self, kind: str, group: str | None, **more: int) -> str:
        labels = {"source": self._source} | ({} if group is None else {"group": group})
        heard = datetime.datetime.fromtimestamp(self.heard[group], datetime.UTC)
        last_heard = heard.isoformat(timespec="microseconds")
        return as_message(kind, {**labels, "last_heard": last_heard, **more})

    def hear(self, groups: Iterable[str], moment: float) -> list[str]:
        """Take note of new rows. Return a message for each key that is back."""
        messages = []
        if None in self.silent:  # its other groups get their full time to come back too
            self.heard |= dict.fromkeys(self.heard.keys() - self.silent, moment)
        for group in (None, *groups):
            if group in self.silent and moment <= self.heard[group]:
                continue  # these rows were heard before a restart, and are only being read again
            self.heard[group] = moment
            if group in self.silent:
                self.silent.remove(group)
                log.info("%s is back", self._subject(group))
                messages.append(self._message("back", group))
        return messages

    def start_listening(self, was_deaf: bool) -> None:
        """A pipe `was_deaf` while no watch was running, so that time does not count."""
        self.heard.setdefault(None, time.time())
        if was_deaf:
            self.heard |= dict.fromkeys(self.heard.keys() - self.silent, time.time())

    def forget_groups(self) -> None:
        self.heard = {None: self.heard[None]}
        self.silent &= {None}

    def newly_quiet(self, longest: float) -> list[str | None]:
        """The silence of a whole source stands for that of its groups."""
        if None in self.silent:
            return []
        earliest = time.time() - longest
        quiet = [group for group, heard in self.heard.items() if heard < earliest]
        return [None] if None in quiet else [group for group in quiet if group not in self.silent]

    def report(self, quiet: list[str | None], waiting: int) -> list[str]:
        """Return a message for each. `waiting` counts the source's matches that wait for rows."""
        for group in quiet:
            since = clock_text(self.heard[group])
            log.warning("%s is silent: it has sent no row since %s", self._subject(group), since)
        self.silent.update(quiet)
        return [self._message("silence", group, waiting_matches=waiting) for group in quiet]
