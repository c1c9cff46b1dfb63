"""One log or pipe of a watch: its feed, its search, and what of them is not yet committed."""

import logging
import time
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from elb.pipeline.match_job import MatchJob
from elb.support.saving import Resumable, resume, saved
from elb.support.wording import cause_of
from elb.watching.following.feed import Joint, NewBytes, Standing
from elb.watching.following.follower import Follower
from elb.watching.following.pipe_feed import PipeFeed
from elb.watching.log_search import LogSearch
from elb.watching.search_settings import WatchSettings
from elb.watching.state_folder import StateChange, StateFolder
from elb.watching.telling.event_lines import EventText, EventWriter
from elb.watching.telling.silence import Hearing

log = logging.getLogger(__name__)

_FIRST_PAUSE, _LONGEST_PAUSE = 5.0, 600.0  # seconds before a bad log is read again
_MANY_BYTES = 2**14  # a search holds on to its latest chunk
_IDLE_SECONDS = 600.0  # after which a source lets go of its file and its search
_FILE_IS_GONE = "the file that was being read has been truncated, replaced or deleted"
_LATE_ROWS = "batches of late rows"


class SourceRecord(Resumable):
    """What `--status` shows of a source. It is small, so it is committed often."""

    SAVED = (
        "path",
        "rows",
        "latest_time",
        "events",
        "waiting",
        "faults",
        "problem",
        "hearing",
        "gone_since",
    )

    def __init__(self, name: str, path: str = "") -> None:
        self.path = path
        self.rows = 0
        self.latest_time = ""  # of the last row, as the log has it
        self.events = 0
        self.waiting = 0  # matches that only later rows can make events
        self.faults: dict[str, int] = {}  # bad lines and the like, by topic
        self.problem = ""  # why it is not being read
        self.hearing = Hearing(name)
        self.gone_since: float | None = None  # when its last file disappeared


class WatchParts(NamedTuple):
    """What all sources share."""

    job: MatchJob
    writer: EventWriter
    settings: WatchSettings
    state: StateFolder


@dataclass
class _Unsaved:
    """What a source has done since its place was last committed."""

    since: float | None = None  # when it first read on
    size: int = 0  # in bytes
    events: list[EventText] = field(default_factory=list)
    has_changed_file: bool = False  # then the old one may soon be deleted
    has_told_layout: bool = False

    @property
    def is_bulky(self) -> bool:
        """Whether the search holds on to much that it would not have if it were loaded anew."""
        return self.size >= _MANY_BYTES or self.has_told_layout


class WatchedSource:
    """Its *place* is its feed and its search, as they are saved. It goes on there after a stop."""

    def __init__(
        self, name: str, record: SourceRecord, feed: Follower | PipeFeed, parts: WatchParts
    ) -> None:
        self.name = name
        self.record = record
        self.feed = feed
        self._parts = parts
        self._restore_feed()
        record.hearing.start_listening(was_deaf=isinstance(feed, PipeFeed))
        self._search: LogSearch | None = None  # it is loaded when there is something to search
        self._unsaved = _Unsaved()
        self._silence_messages: list[str] = []
        self._has_new_record = True
        self._is_forgotten = False
        self.new_faults: Counter[str] = Counter()  # that have not been totalled for the user

        self._last_read = time.monotonic()
        self._last_caught_up = 0.0  # in seconds since 1970
        self.error: Exception | None = None  # why the latest poll failed
        self._has_warned = False
        self._pause = 0.0  # after bad data
        self._next_try = 0.0

    def _restore_feed(self) -> None:
        state = self._parts.state.saved_feed(self.name)
        if state and state["state"]:  # a pipe's is empty
            resume(self.feed, state)

    def search(self) -> LogSearch:
        if self._search is None:
            search = LogSearch(self._parts.job, self.name, self._parts.settings)
            state = self._parts.state.saved_search(self.name)
            if state:
                resume(search, state, is_whole=True)
            self._search = search
        return self._search

    @property
    def standing(self) -> Standing:
        return Standing.CAUGHT_UP if self.error else self.feed.standing

    def poll(self) -> None:
        """Search the source's next bytes, if it has any."""
        if self._next_try and time.monotonic() < self._next_try:
            return
        now, moves = time.time(), self.feed.moves
        try:
            new = self.feed.read()
            if new is None and self.feed.standing is Standing.BEHIND:  # it has opened a file
                new = self.feed.read()
        except OSError as error:
            self._note_problem(error, "nothing is lost, and it is tried again")
            return
        self._unsaved.has_changed_file |= self.feed.moves != moves
        try:
            if new or self.feed.moves != moves:
                self._take(new)
        except (ValueError, OSError) as error:
            self._recover_from(error)
            return
        self.error = None
        if self.feed.standing is Standing.CAUGHT_UP:
            self._last_caught_up = now
            self._clear_problem()

    def _take(self, new: NewBytes | None) -> None:
        """Without new bytes, only the feed's place has changed."""
        self._last_read = time.monotonic()
        self._unsaved.since = self._unsaved.since or self._last_read
        self._has_new_record = True
        search = self.search()
        if new is None:
            return
        rows, had_begun = search.rows, search.has_begun
        self._warn_of(new.joint)
        try:
            search.take(new)
        finally:
            self._collect_events()
        self._unsaved.size += len(new.data)
        self._unsaved.has_told_layout |= search.has_begun != had_begun
        self._pause = self._next_try = 0.0
        if search.rows > rows or not search.has_begun:
            # A file's own time may come from another machine's clock, so our last look bounds it.
            moment = min(max(new.written, self._last_caught_up), time.time())
            self._silence_messages += self.record.hearing.hear(search.groups, moment)

    def _collect_events(self) -> None:
        self._unsaved.events += self._parts.writer.collected
        self._parts.writer.collected.clear()

    def _warn_of(self, joint: Joint) -> None:
        if joint is Joint.LOSS and isinstance(self.feed, Follower):
            cause, self.feed.damage = self.feed.damage or _FILE_IS_GONE, ""
            log.warning(
                "%s: rows may be lost, since %s; no window spans that gap", self.name, cause
            )
            self._count("places where rows may be lost")
        if joint is Joint.LATE and _LATE_ROWS not in self.new_faults:
            log.warning(
                "%s: rows came to a rotated file after the new one had begun; they are searched "
                "on their own, so an event that reaches beyond them is missed",
                self.name,
            )
        if joint is Joint.LATE:
            self._count(_LATE_ROWS)

    def _count(self, topic: str, count: int = 1) -> None:
        self.new_faults[topic] += count
        self.record.faults[topic] = self.record.faults.get(topic, 0) + count

    def _recover_from(self, error: Exception) -> None:
        """A bad rotated file is passed over. Anything else goes back to its saved place."""
        is_rotated = isinstance(self.feed, Follower) and self.feed.has_left_current
        if is_rotated and self._search and isinstance(error, ValueError):
            assert isinstance(self.feed, Follower)
            log.warning("%s; the rest of this rotated file is passed over", cause_of(error))
            self._search.pass_over_error()
            self.feed.give_up_file("a rotated file could not be read to its end")
            return
        self._note_problem(error, "this source waits, and any others go on")
        self.feed = self.feed.anew()
        self._restore_feed()
        self._search, self._unsaved = None, _Unsaved()
        self._pause = min(max(2 * self._pause, _FIRST_PAUSE), _LONGEST_PAUSE)
        self._next_try = time.monotonic() + self._pause

    def _note_problem(self, error: Exception, outcome: str) -> None:
        problem = cause_of(error)
        if not self._has_warned or problem != self.record.problem:
            where = "" if self.name in problem else f"{self.name}: "
            log.warning("%s%s; %s", where, problem, outcome)
            self._has_new_record = True
        self.error, self.record.problem, self._has_warned = error, problem, True

    def _clear_problem(self) -> None:
        if self.record.problem:
            log.info("%s is being read again", self.name)
            self.record.problem, self._has_new_record = "", True

    def check_silence(self, longest: float) -> None:
        """A log that cannot be read counts as silent too."""
        hearing = self.record.hearing
        quiet = hearing.newly_quiet(longest) if self.standing is Standing.CAUGHT_UP else []
        if quiet:
            self._bring_record_up_to_date()
            self._silence_messages += hearing.report(quiet, self.record.waiting)
            self._has_new_record = True

    def note_presence(self) -> None:
        is_gone = isinstance(self.feed, Follower) and not self.feed.has_files
        if is_gone != (self.record.gone_since is not None):
            self.record.gone_since = time.time() if is_gone else None
            self._has_new_record = True

    def forget(self) -> None:
        """Give the events that still wait. The next commit then removes the source."""
        try:
            self.search().finish()
        except ValueError as error:
            log.warning("%s", cause_of(error))
        self._collect_events()
        self._is_forgotten = self._has_new_record = True

    def rest_if_idle(self) -> None:
        if time.monotonic() - self._last_read > _IDLE_SECONDS:
            self.feed.close()
            if self._unsaved.since is None:
                self._search = None

    @property
    def unsaved_since(self) -> float | None:
        """None if there is no place to save.

        A log that has not shown its layout has none. After a restart, it is read from its start.
        """
        has_a_place = self._search and (self._search.has_begun or isinstance(self.feed, PipeFeed))
        return self._unsaved.since if has_a_place else None

    @property
    def has_news(self) -> bool:
        """Whether it has something to tell, so that it must be committed at once."""
        return bool(self._unsaved.events or self._silence_messages or self._is_forgotten)

    @property
    def cannot_wait_its_turn(self) -> bool:
        """Other logs can, since their last few rows are cheaper to read again than to save."""
        is_pipe = isinstance(self.feed, PipeFeed)
        return is_pipe or self._unsaved.has_changed_file or self._unsaved.is_bulky

    def _bring_record_up_to_date(self) -> None:
        if self._search:
            self.record.rows, self.record.waiting = self._search.rows, self._search.count_waiting()
            self.record.latest_time = self._search.latest_time or self.record.latest_time

    def take_change(self, with_place: bool, with_messages: bool) -> StateChange | None:
        """Hand over what is not yet committed. The caller must commit it before the next poll."""
        search = self._search if with_place and self.unsaved_since else None
        if not (search or self._has_new_record):
            return None
        self._bring_record_up_to_date()
        events, self._unsaved.events = self._unsaved.events, []
        self.record.events += len(events)
        messages = [event.message for event in events] + self._silence_messages
        self._silence_messages, self._has_new_record = [], False
        place = None
        if search:
            for topic, count in search.counted_faults().items():
                self._count(topic, count)
            place = saved(self.feed), saved(search)
            self._search = None if self._unsaved.is_bulky else search
            self._unsaved = _Unsaved()
        return StateChange(
            self.name,
            None if self._is_forgotten else saved(self.record),
            place,
            lines="".join(event.line for event in events),
            messages=messages if with_messages else [],
            events=len(events),
        )
