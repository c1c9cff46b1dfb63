"""`StreamMatcher`: one pattern on one stream, as it arrives."""

import numpy as np

from elb.matching.argument_checks import check_live_overlap, check_pattern
from elb.matching.live.given_rows import JointRows
from elb.matching.matches import KeptMatches, Matches, no_matches, pruning_power
from elb.matching.other_rates import warn_of_other_rate
from elb.matching.running import RunningSearch, one_pair, state_of_old_pickle
from elb.matching.stages.overlap import RuleState
from elb.pattern import Pattern
from elb.support.arrays import EXACT_INTEGERS, Numbers, SeriesLike, as_series, is_missing
from elb.support.saving import State, resume, saved
from elb.times.index_watch import IndexWatch

_NUMBERS = (float, np.float32, np.int32, np.int16)
_LONG_INTEGERS = (int, np.int64)


class StreamMatcher:
    """Match a pattern against a stream that arrives in chunks, or one sample at a time.

    However the stream is chunked, the matches are those of `elb.match` on the whole of it. A
    matcher keeps only the last `len(pattern) - 1` samples, and can be pickled.
    Use it from one thread at a time.

    Parameters
    ----------
    pattern : Pattern
        What to look for.
    overlap : {"all", "peaks", "first"}
        As for `elb.match`. A peak is reported once the `spacing - 1` windows after it have been
        seen, or by `finish`.
    spacing : int, optional
        As for `elb.match`.

    Examples
    --------
    >>> matcher = StreamMatcher(Pattern([0, 5, 0], cuts=[1, 2], thresholds=[0.5, 2, 0.5]))
    >>> len(matcher.push([1, 0, 4]))
    0
    >>> matcher.push(0).starts
    array([1])
    """

    def __init__(
        self, pattern: Pattern, *, overlap: str = "all", spacing: int | None = None
    ) -> None:
        check_pattern(pattern)
        check_live_overlap(overlap)
        self._search = RunningSearch(one_pair(pattern), overlap, spacing)
        self._pattern = pattern
        self._overlap = overlap
        self._spacing = spacing
        self._finished = False
        self._index_watch = IndexWatch()
        self._one_sample = np.empty((1, 1))
        self._none = no_matches(pattern)
        self._joint_rows = JointRows(pattern.own_channels) if pattern.own_channels else None

    @property
    def samples_seen(self) -> int:
        """How many samples have been pushed."""
        return self._search.seen

    def push(self, chunk: SeriesLike) -> Matches:
        """Take the next samples, and return the matches that they make certain.

        Starts count from the first sample ever pushed. A refused chunk changes nothing.
        A pattern with `channels` takes rows, as `Monitor.push` does.
        """
        if self._finished:
            raise ValueError("this stream has been finished; make a new StreamMatcher")
        if self._joint_rows:
            rows = self._joint_rows.checked(chunk)
            return self._push(chunk, rows if isinstance(rows, list) else list(rows.T))
        if isinstance(chunk, _NUMBERS) or (
            type(chunk) in _LONG_INTEGERS and -EXACT_INTEGERS <= chunk <= EXACT_INTEGERS
        ):
            self._one_sample[0, 0] = chunk
            kept = self._search.push_few(self._one_sample)
            return self._none if kept is self._search.no_events else self._as_matches(kept, 0.0)
        single = isinstance(chunk, int) or is_missing(chunk) or getattr(chunk, "ndim", None) == 0
        samples = as_series(np.atleast_1d(chunk) if single else chunk, "a chunk")
        return self._push(chunk, [samples])

    def _push(self, chunk: SeriesLike, columns: list[Numbers]) -> Matches:
        times = self._index_watch.check(chunk, self._search.seen)
        if times is not None:
            warn_of_other_rate(self._pattern, times)
        seen, ruled_out = self._search.seen, self._search.ruled_out
        kept = self._search.push(columns)
        windows = self._pattern.windows_in(self._search.seen) - self._pattern.windows_in(seen)
        verified = windows - (self._search.ruled_out - ruled_out)
        return self._as_matches(kept, pruning_power(verified, windows))

    def finish(self) -> Matches:
        """End the stream, and return the peak that was still waiting for later windows, if any."""
        self._finished = True
        return self._as_matches(self._search.finish(), 0.0)

    def _as_matches(self, kept: KeptMatches, power: float) -> Matches:
        return Matches(kept.starts, kept.distances, power, self._pattern)

    def __getstate__(self) -> State:
        given = {"pattern": self._pattern, "overlap": self._overlap, "spacing": self._spacing}
        return {**given, "finished": self._finished, "search": saved(self._search)}

    def __setstate__(self, state: State) -> None:
        """The first release wrote neither `spacing` nor `finished`."""
        StreamMatcher.__init__(
            self, state["pattern"], overlap=state["overlap"], spacing=state.get("spacing")
        )
        self._finished = state.get("finished", False)
        if "search" in state:
            resume(self._search, state["search"])
            return
        starts, scores = state.get("recent", (np.empty(0, np.int64), np.empty(0)))
        waiting = state.get("waiting", self._none)
        rule = RuleState(state["free_from"], starts, scores, waiting.starts, waiting.distances)
        self._search.restore(state_of_old_pickle(state["seen"], [state["held"]], [rule]))
