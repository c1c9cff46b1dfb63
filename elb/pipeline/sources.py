"""Feeding a search: from files or a pipe that it reads, or from text that is pushed to it."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from elb.files.account import Account
from elb.files.chunk import Chunks, gathered, read_ahead, rows_a_chunk
from elb.files.options import ReadOptions
from elb.files.source import Source, open_source
from elb.files.text.reader import TextReader
from elb.files.timeline.series_times import SeriesTimes
from elb.matching.channels import ChannelTable
from elb.pipeline.match_job import MatchJob
from elb.pipeline.source_search import SourceSearch
from elb.support.arrays import OnDisk
from elb.support.saving import Resumable, State
from elb.support.scratch import scratch_file
from elb.support.threads import thread_pool

_GATHERED_ROWS = 2**16
_LENGTHS_A_CHUNK = 16  # of the longest pattern


class LiveRunStopped(KeyboardInterrupt):
    """Ctrl-C is how the search of a pipe ends. Its last events have been written."""

    def __init__(self, source: Source) -> None:
        self.source = source


def _fewest_rows(width: int, longest_pattern: int) -> int:
    """Every chunk costs a call for each pair, and a pattern's length of rows is read again."""
    wanted = max(_GATHERED_ROWS if width > 1 else 1, _LENGTHS_A_CHUNK * longest_pattern)
    # Half a table's usual chunk will do, so that two of those are not copied into one.
    return min(wanted, rows_a_chunk(width, 2 * wanted) // 2)


def _feed(search: SourceSearch, chunks: Chunks, source: Source, paths: list[str]) -> None:
    options = source.account.options
    rows = 1 if source.live else _fewest_rows(len(source.account.choice.values), search.longest)
    chunks = gathered(chunks, rows)
    # A thread that waits for a pipe cannot be stopped.
    may_wait = source.live or any(
        Path(path).is_fifo() or Path(path).is_char_device() for path in paths
    )
    # Under these options, the search adds to the reader's notes, whose order must not vary.
    shares_notes = options.by is not None or options.max_step is not None
    with thread_pool(1) as pool:
        for chunk in chunks if may_wait or shares_notes else read_ahead(chunks, pool):
            search.take(chunk)


def search_files(
    job: MatchJob,
    paths: list[str],
    reading: ReadOptions,
    files: int,
    chunks_of: Callable[[Source], Chunks],
) -> Source:
    """Search one series. The channels of a recording are read once for each rate among them.

    `files` counts the series that the job searches in all. `chunks_of` may show the progress.
    """
    chosen = None
    while True:
        with open_source(paths, reading) as source:
            account = source.account
            chosen = chosen or account.choice.names  # a later reading knows only its own channels
            job.choose_labels(account, files)
            search = SourceSearch(job, account, paths[0], chosen)
            try:
                if search.assignments:
                    _feed(search, chunks_of(source), source, paths)
            except KeyboardInterrupt:
                if not source.live:
                    raise
                search.finish()
                raise LiveRunStopped(source) from None
            search.finish()
        if not account.choice.left_out:  # these have other times than the channels just read
            return source
        reading = reading.with_columns(account.choice.left_out)


def copied_to_disk(
    source: Source, chunks: Chunks, step: float | None, files: ExitStack
) -> ChannelTable:
    """Return channels that can be gone through many times, without filling the memory."""
    source.account.check_one_rate()
    names = source.account.value_names
    copies = [OnDisk(files.enter_context(scratch_file())) for _ in names]
    for chunk in chunks:
        for copy, column in zip(copies, chunk.columns, strict=True):
            copy.append(column)
    return ChannelTable(names, copies, step)


class TextSearch(Resumable):
    """The search of one text, from its bytes to its rows of events. It can stop after any push.

    Wherever the bytes are cut, the rows are those of `elb match` on the whole text. With `live`,
    it tells the layout from the first few lines, as for a pipe.
    """

    SAVED = ("reader",)

    def __init__(self, job: MatchJob, name: str, live: bool = False) -> None:
        self._job = job
        self._account = Account(name, job.reading)
        self.reader = TextReader(self._account, job.reading.encoding, live)
        self._stages: tuple[SeriesTimes, SourceSearch] | None = None  # once it knows the columns

    def _begin(self) -> tuple[SeriesTimes, SourceSearch]:
        account = self._account
        self._job.choose_labels(account, files=1)
        times = SeriesTimes(account)
        self._stages = times, SourceSearch(self._job, account, account.file, account.choice.names)
        return self._stages

    def push(self, data: bytes) -> None:
        """Take the bytes from `reader.offset` on. No bytes mean that the text has ended."""
        self.reader.push(data)
        if not self.reader.knows_columns:
            return
        times, search = self._stages or self._begin()
        for chunk in self.reader.chunks():
            if len(chunk.values):
                search.take(times.take(chunk))
        if self.reader.has_ended:
            times.watch.finish()
            search.finish()

    def state(self) -> State:
        return {**super().state(), "stages": [stage.state() for stage in self._stages or ()]}

    def restore(self, state: State) -> None:
        super().restore(state)
        if state["stages"]:
            for stage, own_state in zip(self._begin(), state["stages"], strict=True):
                stage.restore(own_state)
