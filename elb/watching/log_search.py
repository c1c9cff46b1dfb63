"""The search of one log or pipe, from its bytes to its events."""

from typing import NamedTuple

import pyarrow as pa

from elb.files.account import Account
from elb.files.timeline import joining
from elb.files.timeline.series_times import SeriesTimes
from elb.pipeline.match_job import MatchJob
from elb.pipeline.source_search import SourceSearch
from elb.support.saving import Resumable, State
from elb.times.arrow_text import texts
from elb.watching.following.feed import Joint, NewBytes
from elb.watching.log_reader import LogReader, NewNamesError
from elb.watching.search_settings import WatchSettings


class _LogStages(NamedTuple):
    times: SeriesTimes
    search: SourceSearch


class LogSearch(Resumable):
    """Its state can be restored under other settings. What those leave alone then goes on."""

    SAVED = ("rows", "_goes_by_names")

    def __init__(self, job: MatchJob, name: str, settings: WatchSettings) -> None:
        self._job = job
        self._settings = settings
        # The series has the account of its first layout. A later layout has one of its own.
        self._account = Account(name, job.reading)
        self._reader = LogReader(self._account)
        self._is_checked = True  # whether the reader is known to give the series' columns
        self._goes_by_names = False  # whether a later layout has the names of those columns
        self._stages: _LogStages | None = None
        self.rows = 0
        self.groups: set[str] = set()  # of the rows in the latest bytes
        self._latest_times: pa.Array | None = None

    @property
    def has_begun(self) -> bool:
        """Whether a layout has been told."""
        return self._stages is not None

    @property
    def latest_time(self) -> str | None:
        """As the log has it, if a row has come since the search was made or restored."""
        return None if self._latest_times is None else texts(self._latest_times[-1:])[0]

    def count_waiting(self) -> int:
        return self._stages.search.count_waiting() if self._stages else 0

    def counted_faults(self) -> dict[str, int]:
        """Return how many bad lines and the like there have been since the last call."""
        totals: dict[str, int] = {}
        for account in (self._account, self._reader.account):
            totals |= account.notes.totals
            account.notes.totals.clear()
        return totals

    def _begin(self) -> _LogStages:
        job, account = self._job, self._account
        job.choose_labels(account, files=2)  # more logs may come
        times = SeriesTimes(account)
        search = SourceSearch(job, account, account.file, account.choice.names)
        job.writer.begin(account.has_times, job.label_keys)
        self._stages = _LogStages(times, search)
        return self._stages

    def take(self, new: NewBytes) -> None:
        self.groups = set()
        if new.joint is Joint.LOSS or new.joint is Joint.LATE:
            self._make_gap()
        if new.joint is Joint.NONE or new.joint is Joint.LATE:
            self._push(new.data)
        else:
            data = self._reader.begin_file(new.data, new.joint)
            self._search_new_rows()  # the last line of the old file
            self._push(data)
        if new.joint is Joint.LATE:
            self._make_gap()

    def pass_over_error(self) -> None:
        """Get ready for the next file, after an error in this one."""
        if not self._stages:
            self._account = Account(self._account.file, self._job.reading)
            self._reader = LogReader(self._account)
        elif not (self._reader.knows_columns and self._is_checked):
            self._forget_layout()

    def _forget_layout(self) -> None:
        """Tell the layout anew from the next bytes, which must begin a file."""
        options = joining.options_for_the_rest(self._account)
        if self._goes_by_names:
            options = options.with_columns(self._account.value_names)
        self._reader = LogReader(Account(self._account.file, options))
        self._is_checked = False

    def _push(self, data: bytes) -> None:
        try:
            if data:  # no bytes would mean that the log has ended
                self._reader.push(data)
        except NewNamesError as change:
            self._goes_by_names = set(self._account.value_names) <= set(change.names)
            self._forget_layout()
            self._reader.push(change.start_of_file)
        self._search_new_rows()

    def _search_new_rows(self) -> None:
        if not self._reader.knows_columns:
            return
        if not self._is_checked:
            joining.check_alike(self._account, self._reader.account)
            self._is_checked = True
        times, search = self._stages or self._begin()
        for chunk in self._reader.chunks():
            if len(chunk.values):
                chunk = times.take(chunk)
                search.take(chunk)
                self.rows += len(chunk.values)
                self._latest_times = chunk.times
                if chunk.groups is not None:
                    self.groups.update(chunk.groups.unique().to_pylist())

    def _make_gap(self) -> None:
        self._reader.tell_layout_now()
        self._search_new_rows()
        if self._stages:
            self._stages.search.interrupt()

    def finish(self) -> None:
        """Give the events that still wait, since no more rows will come."""
        if self._stages:
            self._stages.search.finish()

    def _pair_keys(self) -> list[str]:
        assert self._stages
        return [self._settings.key_of(each) for each in self._stages.search.assignments]

    def state(self) -> State:
        has_later_layout = self._reader.account is not self._account
        return {
            **super().state(),
            "columns": self._settings.columns,
            "reading": self._settings.reading,
            "reader": self._reader.state(),
            "first_account": self._account.state() if has_later_layout else None,
            "stages": [stage.state() for stage in self._stages or ()],
            "pairs": self._pair_keys() if self._stages else [],
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        settings = self._settings
        reads_alike = (state["columns"], state["reading"]) == (settings.columns, settings.reading)
        if not state["stages"]:
            self._reader.restore(state["reader"])
            return
        if reads_alike and state["first_account"]:
            self._account.restore(state["first_account"])
            self._begin()
            self._forget_layout()
        if reads_alike:
            self._reader.restore(state["reader"])
        else:
            self._reader.go_on_from(state["reader"])
        if not (self._stages or self._reader.knows_columns):
            return
        times, search = self._stages or self._begin()
        times_state, search_state = state["stages"]
        if reads_alike:
            times.restore(times_state)
        else:
            times.rows = times_state["rows"]
        if state["reading"].get("by") == settings.reading.get("by"):
            known = {key: number for number, key in enumerate(state["pairs"])}
            former = {
                pair: known[key] for pair, key in enumerate(self._pair_keys()) if key in known
            }
            search.take_over(search_state, former, reads_alike)
