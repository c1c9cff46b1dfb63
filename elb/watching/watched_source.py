"""One log or pipe of a watch: its feed, its search, and what of them is not yet committed."""

import logging
import time
from collections import Counter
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
_WARNINGS = {
    Joint.LOSS: "rows may be lost, since %s; no window spans that gap",
    Joint.LATE: "rows came to a rotated file after the new one had begun; they are searched "
    "apart, between two gaps",
}
_FILE_IS_GONE = "the file that was being read has been truncated, replaced or deleted"


class SourceRecord(Resumable):
    """What `--status` shows of a source. It is small, so it is committed whenever it changes."""

    SAVED = ("path", "rows", "latest_time", "events", "faults", "problem", "hearing", "gone_since")

    def __init__(self, name: str, path: str = "") -> None:
        self.path = path
        self.rows = 0
        self.latest_time = ""  # of the last row, as the log has it
        self.events = 0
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


class WatchedSource:
    def __init__(
        self, name: str, record: SourceRecord, feed: Follower | PipeFeed, parts: WatchParts
    ) -> None:
        self.name = name
        self.record = record
        self.feed = feed
        self._parts = parts
        self._restore_feed()
        self._search: LogSearch | None = None  # it is loaded when there is something to search
        self._events: list[EventText] = []
        self._messages: list[str] = []  # of silences and their ends
        self._is_recorded = False
        self._has_urgent_place = False
        self._is_forgotten = False
        self.unsaved_since: float | None = None  # when it first read what is not yet committed
        self._unsaved_bytes = 0
        self._is_bulky = False  # whether its search would be much smaller after loading it anew
        self._last_read = time.monotonic()
        self._last_poll = 0.0
        self._pause = 0.0
        self._next_try = 0.0
        self.new_faults: Counter[str] = Counter()  # that have not been totalled for the user
        self.error: Exception | None = None  # why the latest poll failed
        self._has_warned = False
        heard = record.hearing.heard
        if isinstance(feed, PipeFeed):  # it could not be heard while no watch was running
            heard |= dict.fromkeys(heard.keys() - record.hearing.silent, time.time())
        heard.setdefault(None, time.time())

    def _restore_feed(self) -> None:
        state = self._parts.state.saved_feed(self.name)
        if state and isinstance(self.feed, Follower):
            resume(self.feed, state)

    def search(self) -> LogSearch:
        if self._search is None:
            search = LogSearch(self._parts.job, self.name, self._parts.settings)
            state = self._parts.state.saved_search(self.name)
            if state:
                resume(search, state)
            self._search = search
        return self._search

    @property
    def standing(self) -> Standing:
        return Standing.CAUGHT_UP if self.error else self.feed.standing

    def poll(self) -> None:
        """Search the source's next bytes, if it has any."""
        if self._next_try and time.monotonic() < self._next_try:
            return
        now = time.time()
        try:
            new = self.feed.read()
            # Moving to another file gives no bytes yet.
            if new is None and self.feed.standing is Standing.BEHIND:
                new = self.feed.read()
        except OSError as error:
            self._note_problem(error, "nothing is lost, and it is tried again")
            return
        if new is None or self._searches(new):
            self._clear_problem()
        if self.feed.standing is Standing.CAUGHT_UP:
            self._last_poll = now

    def _searches(self, new: NewBytes) -> bool:
        self._last_read = time.monotonic()
        self.unsaved_since = self.unsaved_since or self._last_read
        self._unsaved_bytes += len(new.data)
        # What a pipe has sent cannot be read again, and a rotated file may soon be deleted.
        self._has_urgent_place |= new.joint is not Joint.NONE
        self._is_recorded = False
        try:
            search = self.search()
            rows, had_begun = search.rows, search.has_begun
            self._warn_of(new.joint)
            search.take(new)
        except (ValueError, OSError) as error:
            self._collect_events()
            self._recover_from(error)
            return False
        self._collect_events()
        # Telling a layout leaves as much behind as a large chunk does.
        self._is_bulky |= self._unsaved_bytes >= _MANY_BYTES or search.has_begun != had_begun
        if search.rows > rows or not search.has_begun:
            # A file's own time may come from another machine's clock, so our last look bounds it.
            moment = min(max(new.written, self._last_poll), time.time())
            self._messages += self.record.hearing.hear(search.groups, moment)
        self._pause = self._next_try = 0.0
        return True

    def _collect_events(self) -> None:
        self._events += self._parts.writer.collected
        self._parts.writer.collected.clear()

    def _warn_of(self, joint: Joint) -> None:
        if joint is Joint.LOSS and isinstance(self.feed, Follower):
            log.warning(f"%s: {_WARNINGS[joint]}", self.name, self.feed.damage or _FILE_IS_GONE)
            self.feed.damage = ""
            self._count("losses of rows, each a gap")
        elif joint is Joint.LATE:
            topic = "batches of late rows"
            if topic not in self.new_faults:
                log.warning("%s: %s", self.name, _WARNINGS[joint])
            self._count(topic)

    def _count(self, topic: str, count: int = 1) -> None:
        self.new_faults[topic] += count
        self.record.faults[topic] = self.record.faults.get(topic, 0) + count

    def _recover_from(self, error: Exception) -> None:
        """A bad rotated file is passed over. A bad current one waits for the user to mend it."""
        if isinstance(self.feed, PipeFeed):
            raise error
        if self._search and self.feed.is_rotated and not isinstance(error, OSError):
            log.warning("%s; the rest of this rotated file is passed over", cause_of(error))
            self._search.pass_over_error()
            self.feed.give_up_file("a rotated file could not be read to its end")
            return
        self._note_problem(error, "it waits there, and the other logs go on")
        self.feed = self.feed.anew()
        self._restore_feed()
        self._search, self._events = None, []
        self.unsaved_since, self._unsaved_bytes, self._has_urgent_place = None, 0, False
        self._pause = min(max(2 * self._pause, _FIRST_PAUSE), _LONGEST_PAUSE)
        self._next_try = time.monotonic() + self._pause

    def _note_problem(self, error: Exception, outcome: str) -> None:
        problem = cause_of(error)
        if not self._has_warned or problem != self.record.problem:
            where = "" if self.name in problem else f"{self.name}: "
            log.warning("%s%s; %s", where, problem, outcome)
            self._is_recorded = False
        self.error, self.record.problem, self._has_warned = error, problem, True

    def _clear_problem(self) -> None:
        self.error = None
        if self.record.problem and self.feed.standing is Standing.CAUGHT_UP:
            log.info("%s is being read again", self.name)
            self.record.problem = ""
            self._is_recorded = False

    def check_silence(self, longest: float) -> None:
        """A log that cannot be read counts as silent too."""
        if self.standing is Standing.CAUGHT_UP:
            messages = self.record.hearing.new_silences(longest, time.time())
            self._messages += messages
            self._is_recorded &= not messages

    def note_presence(self) -> None:
        is_gone = isinstance(self.feed, Follower) and not self.feed.has_files
        if is_gone != (self.record.gone_since is not None):
            self.record.gone_since = time.time() if is_gone else None
            self._is_recorded = False

    def forget(self) -> None:
        """Give the events that still wait. The next commit then removes the source."""
        try:
            self.search().finish()
        except ValueError as error:
            log.warning("%s", cause_of(error))
        self._collect_events()
        self._is_forgotten, self._is_recorded = True, False

    @property
    def is_urgent(self) -> bool:
        """Whether it should be committed now, with its place."""
        return bool(self._events or self._messages or self._has_urgent_place or self._is_forgotten)

    @property
    def should_save_place(self) -> bool:
        """Reading a few rows of a log again costs less than saving its place after each."""
        is_pipe = isinstance(self.feed, PipeFeed)
        return self.is_urgent or is_pipe or self._is_bulky

    @property
    def has_unsaved_place(self) -> bool:
        """Until a log has shown its layout, it is read from its start again after a restart."""
        if self._search is None or self.unsaved_since is None:
            return False
        return self._search.has_begun or isinstance(self.feed, PipeFeed)

    def change(self, with_place: bool, with_messages: bool) -> StateChange | None:
        """Return what is to be committed, or None. Call `note_commit` once that is done."""
        search = self._search
        place = None
        if with_place and search and self.has_unsaved_place:
            for topic, count in search.counted_faults().items():
                self._count(topic, count)
            place = saved(self.feed), saved(search)
        if self._is_recorded and not place:
            return None
        if search:
            self.record.rows = search.rows
            self.record.latest_time = search.latest_time or self.record.latest_time
        self.record.events += len(self._events)
        messages = [event.message for event in self._events] + self._messages
        return StateChange(
            self.name,
            None if self._is_forgotten else saved(self.record),
            place,
            lines="".join(event.line for event in self._events),
            messages=messages if with_messages else [],
        )

    @property
    def new_events(self) -> int:
        return len(self._events)

    def note_commit(self, change: StateChange) -> None:
        self._events, self._messages = [], []
        self._is_recorded, self._has_urgent_place = True, False
        if change.place:
            if self._is_bulky:
                self._search, self._is_bulky = None, False
            self.unsaved_since, self._unsaved_bytes = None, 0

    def rest_if_idle(self) -> None:
        if time.monotonic() - self._last_read > _IDLE_SECONDS:
            self.feed.close()
            if not self.unsaved_since:
                self._search = None
