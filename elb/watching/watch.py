"""The loop of a watch: poll every source, commit, and then tell of what has been committed."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from elb.pipeline.match_job import MatchJob
from elb.support.wording import cause_of, counted, first_few
from elb.watching.following.discovery import WatchedPaths, absolute
from elb.watching.following.feed import Standing
from elb.watching.following.pipe_feed import STANDARD_INPUT, PipeFeed
from elb.watching.roster import Roster
from elb.watching.search_settings import WatchSettings
from elb.watching.state_folder import StateChange, StateFolder
from elb.watching.telling.courier import Courier
from elb.watching.telling.event_lines import EventWriter
from elb.watching.telling.events_file import outlet_for
from elb.watching.watched_source import WatchedSource, WatchParts

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.25
_DISCOVERY_SECONDS = 0.5  # between two looks for new logs
_COMMIT_SECONDS = 0.5  # between two commits without an event
_RECORD_SECONDS = 5.0  # by which --status may lag behind a log whose place is not saved
_PLACES_A_COMMIT = 10  # that are saved without need, those first that have waited longest
_TOTALS_SECONDS = 3600.0  # between two warnings that count bad lines
_LONGEST_WAIT_ONCE = 10.0  # seconds for which --once waits for rotations to end


class WatchOptions(NamedTuple):
    output: str | None = None
    once: bool = False
    command: str | None = None
    silence: float | None = None  # in seconds


class _Timer:
    def __init__(self, seconds: float, is_due_now: bool = True) -> None:
        self._seconds = seconds
        self._due = 0.0 if is_due_now else time.monotonic() + seconds

    def rings(self) -> bool:
        now = time.monotonic()
        if now < self._due:
            return False
        self._due = now + self._seconds
        return True


class Watch:
    def __init__(
        self, job: MatchJob, paths: list[str], state: StateFolder, options: WatchOptions
    ) -> None:
        patterns = [each.pattern for each in job.watch_list.patterns]
        self._format = job.options.format
        self._writer = job.writer = EventWriter(patterns, self._format)
        job.fitter.needs_step = True  # a later run may have a pattern that needs it
        self._settings = WatchSettings.of(job)
        self._state = state
        self._options = options
        own_paths = [*state.files, *(each.file for each in job.watch_list.patterns)]
        self._paths = WatchedPaths(paths, [*own_paths, *filter(None, [options.output])])
        self._roster = Roster(self._paths, WatchParts(job, self._writer, self._settings, state))
        self._outlet = outlet_for(options.output, self._format)
        self._courier = Courier(options.command) if options.command else None

        self._has_committed_facts = False
        self._has_unwritten = True  # at first, the end of the events file may be torn
        self._troubles: dict[str, str] = {}  # the last warning of each task that keeps failing
        self._discovery = _Timer(_DISCOVERY_SECONDS)
        self._commits = _Timer(_COMMIT_SECONDS)
        self._records = _Timer(_RECORD_SECONDS)
        self._totals = _Timer(_TOTALS_SECONDS, is_due_now=False)
        self._events = 0
        self.is_stopping = False

    def run(self) -> None:
        """Go on until `is_stopping` is set, or until there is no more to do."""
        try:
            self._begin()
            self._follow()
            self._commit(saves_all=True)
            self._tell()
            self._deliver_the_rest()
        finally:
            self._roster.close()
            if self._courier:
                self._courier.stop()
        if self._courier:
            self._courier.exchange(self._state)
        self._report_totals()
        sources = counted(len(self._roster.sources), "source")
        log.info("%s from %s", counted(self._events, "new event"), sources)

    def _begin(self) -> None:
        state = self._state
        self._write_what_the_last_run_left()
        self._outlet.create()
        if state.fact("settings"):
            self._keep_from(WatchSettings(**state.fact("settings")), state.fact("columns"))
        self._roster.look_for_logs()
        missing = [path for path in self._paths.given if not any(self._paths.files_of(path))]
        if missing and self._options.once and not self._roster.sources:
            raise ValueError(f"there is no log at {first_few(missing, 5)}")
        if missing:
            log.warning("there is no log at %s yet", first_few(missing, 5))
        if not self._options.once:
            sources = counted(len(self._roster.sources), "source")
            log.info(
                "watching %s with %s", sources, counted(len(self._settings.patterns), "pattern")
            )
        self._load_a_search()
        backlog = sum(state.backlog_sizes().values())
        if backlog and not self._courier:
            log.warning(
                "the backlog keeps its %s until --exec is given", counted(backlog, "message")
            )

    def _keep_from(self, old: WatchSettings, columns: list[str]) -> None:
        """Keep those choices of the last run that the new settings leave alone."""
        if old == self._settings:
            self._writer.begin_as(columns)
        if self._settings.reads_alike(old, "time_column", "rate"):
            self._writer.keeps_times = "start_time" in columns
        if not self._settings.reads_alike(old, "by"):
            for source in self._roster.sources:
                source.record.hearing.forget_groups()

    def _load_a_search(self) -> None:
        """New settings that suit neither the logs nor EVENTS are so refused without a new row."""
        errors = []
        for source in self._roster.sources:
            if not self._writer.columns:
                try:
                    source.search()
                except ValueError as error:
                    errors.append(error)
        if errors and len(errors) == len(self._roster.sources):
            raise errors[0]

    def _write_what_the_last_run_left(self) -> None:
        """Its events belong in its own file, and have its own columns."""
        old = self._state.fact("output")
        is_alike = self._state.fact("settings") == self._settings._asdict()
        if self._state.has_unwritten() and not (is_alike and old == self._output_fact()):
            path, old_format = old
            try:
                outlet_for(path, old_format).write(self._state.fact("columns"), self._state)
            except OSError:
                if not (is_alike and old_format == self._format):
                    raise

    def _output_fact(self) -> list[str | None]:
        return [self._options.output and absolute(self._options.output), self._format]

    def _follow(self) -> None:
        waiting_since = None
        is_first = True
        while not self.is_stopping:
            began = time.monotonic()
            standings = self._poll_all()
            if Standing.BEHIND in standings:
                continue
            if is_first and Standing.WAITING not in standings:
                self._refuse_if_all_are_bad()
                is_first = False
            waiting_since = (waiting_since or began) if Standing.WAITING in standings else None
            may_wait = waiting_since is not None and began - waiting_since < _LONGEST_WAIT_ONCE
            if self._has_ended() and not may_wait:
                return
            time.sleep(max(began + _POLL_SECONDS - time.monotonic(), 0))

    def _has_ended(self) -> bool:
        feeds = [source.feed for source in self._roster.sources]
        pipes_have_ended = all(feed.has_ended for feed in feeds if isinstance(feed, PipeFeed))
        return pipes_have_ended and (self._options.once or self._paths.given == [STANDARD_INPUT])

    def _refuse_if_all_are_bad(self) -> None:
        """A wrong option makes every log bad. A watch should not go on as if all were well."""
        sources = self._roster.sources
        hopeless = (OSError, ValueError) if self._options.once else ValueError
        is_hopeless = all(isinstance(source.error, hopeless) for source in sources)
        if sources and is_hopeless:
            raise ValueError(f"no log can be searched: {sources[0].record.problem}")

    def _poll_all(self) -> set[Standing]:
        looks_around = self._discovery.rings()
        if looks_around:
            self._roster.look_for_logs()
        hurry_at = time.monotonic() + _POLL_SECONDS
        for source in self._roster.sources:
            if self.is_stopping:
                break
            source.poll()
            if source.error and self._paths.given == [STANDARD_INPUT]:  # no better file can come
                raise source.error
            if self._roster.is_crowded:
                source.feed.close()
            if time.monotonic() > hurry_at:  # one log's events must not wait for all the others
                self._commit()
                self._tell()
                hurry_at = time.monotonic() + _POLL_SECONDS
        if looks_around:
            self._roster.tidy()
        if self._options.silence and (looks_around or self._options.once):
            for source in self._roster.sources:
                source.check_silence(self._options.silence)
        self._commit()
        self._tell()
        if self._totals.rings():
            self._report_totals()
        return {source.standing for source in self._roster.sources}

    def _changes(self, saves_all: bool) -> dict[WatchedSource, StateChange]:
        """A source with events is saved at once. The others take turns."""
        sources = self._roster.sources
        with_place = {source for source in sources if source.has_news}
        due = with_place
        if saves_all or self._commits.rings():
            unsaved = [source for source in sources if source.unsaved_since]
            unsaved.sort(key=lambda source: source.unsaved_since or 0)
            with_place.update(unsaved if saves_all else unsaved[:_PLACES_A_COMMIT])
            with_place.update(source for source in unsaved if source.cannot_wait_its_turn)
            may_wait = set() if self._records.rings() else set(unsaved) - with_place
            due = set(sources) - may_wait
        changes = {
            source: source.take_change(source in with_place, bool(self._courier))
            for source in sources
            if source in due
        }
        return {source: change for source, change in changes.items() if change}

    def _new_facts(self) -> dict[str, object]:
        """The settings are committed only once EVENTS is known to suit their columns."""
        if self._has_committed_facts or not self._writer.columns:
            return {}
        self._outlet.check(self._writer.columns, self._state)
        old = self._state.fact("settings")
        for change in self._settings.changes_since(WatchSettings(**old)) if old else ():
            log.warning("%s", change)
        return {
            "settings": self._settings._asdict(),
            "output": self._output_fact(),
            "columns": self._writer.columns,
        }

    def _commit(self, saves_all: bool = False) -> None:
        facts, changes = self._new_facts(), self._changes(saves_all)
        if not (facts or changes):
            return
        # Reading on would only pile up what cannot be saved. The logs keep their rows meanwhile.
        while not self._tries("saving", lambda: self._state.commit([*changes.values()], facts)):
            time.sleep(1)
        self._has_committed_facts |= bool(facts)
        for change in changes.values():
            self._events += change.events
            self._has_unwritten |= bool(change.lines)
            if change.messages and self._courier:
                self._courier.hurry()
        self._roster.drop([source for source, change in changes.items() if change.record is None])

    def _tries(self, task: str, action: Callable[[], None]) -> bool:
        """Tell whether it has worked. A full disk is no reason to end, unless we are ending."""
        try:
            action()
        except OSError as error:
            if self._options.once or self.is_stopping or isinstance(error, BrokenPipeError):
                raise
            if self._troubles.get(task) != cause_of(error):
                log.warning("%s; nothing is lost, and it is tried again", cause_of(error))
            self._troubles[task] = cause_of(error)
            return False
        if self._troubles.pop(task, None):
            log.info("%s works again", task)
        return True

    def _tell(self) -> None:
        columns, courier = self._writer.columns, self._courier
        if self._has_unwritten and self._has_committed_facts:
            is_written = self._tries("writing", lambda: self._outlet.write(columns, self._state))
            self._has_unwritten = not is_written
        if courier:
            self._tries("delivering", lambda: courier.exchange(self._state, not self._options.once))

    def _deliver_the_rest(self) -> None:
        """Before a watch ends by itself, it works off its backlog, up to the first failure."""
        while self._courier and self._courier.is_busy and not self.is_stopping:
            time.sleep(0.01)
            self._courier.exchange(self._state, may_retry=False)

    def _report_totals(self) -> None:
        sources = self._roster.sources
        for source in sources:
            for topic, count in source.new_faults.items():
                total = source.record.faults[topic]
                new = f" ({count:,} new)" if count < total else ""
                log.warning("%s: %s: %s in all%s", source.name, topic, f"{total:,}", new)
            source.new_faults = Counter()
        bad = [source.name for source in sources if source.error]
        if bad:
            share = f"{len(bad):,} of {counted(len(sources), 'source')}"
            log.warning("%s cannot be searched: %s", share, first_few(bad, 5))
