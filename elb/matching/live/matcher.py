"""`StreamMatcher`: matching a stream as it arrives."""

from dataclasses import replace
from typing import Any

import numpy as np
from numba import typeof
from numpy.typing import NDArray

from elb.arrays import as_floats, as_series, is_missing, is_native
from elb.kernels.tolerance import widen
from elb.matching.arguments import check_method
from elb.matching.matches import Matches, no_matches, pruning_power
from elb.matching.overlap import END, KeepPeaks, rule_for
from elb.matching.search import FEWEST_BUFFERED_MATCHES, Search, join, match_buffers, verifier_for
from elb.methods.auto import output_buffer, planning
from elb.methods.auto.chunks import OVERFLOW, Live, match_chunk
from elb.methods.verifier import AT_ONCE
from elb.pattern import Pattern

_NUMBERS = (float, np.float32, np.int64, np.int32, np.int16)
_SPARE_SAMPLES = 4096
_FEW_SAMPLES = FEWEST_BUFFERED_MATCHES // 2  # verified without a filter, and never overflow
_LONGEST_CONVERSION = 2**18


class StreamMatcher:
    """Match a pattern against a stream that arrives in chunks, or one sample at a time.

    However the stream is chunked, the matches are those of `elb.match` on the whole of it. A
    matcher keeps only the last `len(pattern) - 1` samples, can be pickled, and serves one thread.

    Parameters
    ----------
    pattern : Pattern
    overlap : {"all", "peaks", "first"}
        Report every match, one an event, or the earliest that do not overlap. A peak is reported
        once the `spacing - 1` windows after it have been seen, or by `finish`.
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
        check_method(pattern, "auto", None)
        self._rule = rule_for(overlap, pattern, spacing)
        if overlap == "best":
            raise ValueError(
                "overlap='best' has to wait for a cluster to end, so it cannot answer live; "
                "use 'peaks', or elb.match"
            )
        self._pattern, self._overlap, self._length = pattern, overlap, len(pattern)
        self._seen, self._finished = 0, False
        self._buffer = np.zeros(2 * len(pattern) + _SPARE_SAMPLES)
        self._readable = as_floats(self._buffer)
        self._filled = 0
        self._quiet_until = END  # up to this many samples, no waiting peak is due

        self._target, self._verify = widen(pattern), verifier_for(pattern)
        self._search: Search | None = None
        self._starts, self._distances = match_buffers(pattern)
        self._run = np.empty((1, 2), dtype=np.int64)
        self._live: Live | None = None
        self._none = no_matches(pattern)
        self._all_pruned = replace(self._none, pruning_power=100.0)
        self._compiled: dict[int, Any] = {}

    @property
    def samples_seen(self) -> int:
        """How many samples have been pushed."""
        return self._seen

    def push(self, chunk: Any) -> Matches:
        """Take the next samples, and return the matches that they make certain.

        Starts count from the first sample ever pushed. A refused chunk changes nothing.
        """
        if self._finished:
            raise ValueError("this stream has been finished; make a new StreamMatcher")
        if isinstance(chunk, _NUMBERS) or (type(chunk) is int and abs(chunk) < 2**63):
            self._make_room(1)
            self._buffer[self._filled] = chunk
            return self._push_few(1)
        single = isinstance(chunk, int) or is_missing(chunk) or getattr(chunk, "ndim", None) == 0
        samples = as_series(np.atleast_1d(chunk) if single else chunk, "a chunk")
        if len(samples) > _FEW_SAMPLES:
            return self._push_many(samples)
        self._append(samples)
        return self._push_few(len(samples))

    def finish(self) -> Matches:
        """End the stream, and return the peak that was still waiting for later windows, if any."""
        self._finished = True
        return self._rule.push(self._none, END)

    def _make_room(self, count: int) -> None:
        if self._filled + count > len(self._buffer):
            kept = self._length - 1
            self._buffer[:kept] = self._buffer[self._filled - kept : self._filled]
            self._filled = kept

    def _append(self, samples: NDArray[Any]) -> None:
        """Write beyond the held samples. They count only once `_filled` has moved."""
        self._make_room(len(samples))
        values = samples if type(samples) is np.ndarray else as_floats(samples)
        self._buffer[self._filled : self._filled + len(samples)] = values

    def _push_few(self, count: int) -> Matches:
        first, stop = self._filled - self._length + 1, self._filled + count - self._length + 1
        found = 0
        if stop > 0:
            self._run[0, 0], self._run[0, 1] = max(first, 0), stop
            found, _, _ = self._verify(
                self._readable, self._target, self._run, AT_ONCE, self._starts, self._distances
            )
        self._filled += count
        self._seen += count
        if not found:
            return self._none if self._seen <= self._quiet_until else self._report(self._none)
        starts = self._starts[:found] + (self._seen - self._filled)
        return self._report(Matches(starts, self._distances[:found].copy(), 0.0, self._pattern))

    def _push_many(self, samples: NDArray[Any]) -> Matches:
        kept, count = self._length - 1, len(samples)
        if self._pattern.normalize:
            return self._push_slowly(samples)
        if not is_native(samples):
            if count > _LONGEST_CONVERSION:
                return self._push_slowly(samples)
            samples = as_floats(samples)
        self._make_room(kept)
        match = self._compiled.get(samples.itemsize) or self._compile(samples)
        found, verified = match(samples, self._seen, self._filled, self._live)
        if found == OVERFLOW:
            return self._push_slowly(samples)
        windows = self._advance(samples)
        if not (found or verified) and windows > 0 and self._seen <= self._quiet_until:
            return self._all_pruned
        starts, distances = self._starts[:found].copy(), self._distances[:found].copy()
        return self._report(
            Matches(starts, distances, pruning_power(verified, windows), self._pattern)
        )

    def _compile(self, samples: NDArray[Any]) -> Any:
        """Return the kernel for this type of chunk. Called directly, it skips numba's dispatch."""
        if self._live is None:
            self._live = Live(
                self._target,
                planning.build(self._target),
                output_buffer(),
                self._starts,
                self._distances,
                self._buffer,
                self._readable,
            )
        types = tuple(map(typeof, (as_floats(samples), 0, 0, self._live)))
        self._compiled[samples.itemsize] = match_chunk.compile(types)
        return self._compiled[samples.itemsize]

    def _push_slowly(self, samples: NDArray[Any]) -> Matches:
        """Take a chunk with very many matches, one too long to convert, or any to normalise."""
        head, held = samples[: self._length - 1], min(self._filled, self._length - 1)
        self._append(head)
        seam = self._readable[self._filled - held : self._filled + len(head)]
        search = self._search = self._search or Search(self._pattern, "auto", 1)
        pieces = [search.run(seam, self._seen - held), search.run(samples, self._seen)]
        starts, distances, verified = join(pieces, len(self._pattern.thresholds))
        power = pruning_power(verified, self._advance(samples))
        return self._report(Matches(starts, distances, power, self._pattern))

    def _advance(self, samples: NDArray[Any]) -> int:
        """Hold the end of a chunk whose head has been appended. Return the windows it ended."""
        kept, count = self._length - 1, len(samples)
        windows = min(self._filled, kept) + count - kept
        if count > kept:
            self._filled = 0
            self._append(samples[count - kept :])
        self._filled += min(count, kept)
        self._seen += count
        return windows

    def _report(self, found: Matches) -> Matches:
        certain = self._rule.push(found, self._seen - self._length + 1)
        self._quiet_until = self._rule.due + self._length - 2
        return certain

    def __getstate__(self) -> dict[str, Any]:
        rule = self._rule
        state = {
            "pattern": self._pattern,
            "overlap": self._overlap,
            "seen": self._seen,
            "free_from": rule.clear_from,
            "held": self._buffer[max(self._filled - self._length + 1, 0) : self._filled].copy(),
            "finished": self._finished,
        }
        if isinstance(rule, KeepPeaks):
            state |= {"spacing": rule.spacing, "recent": rule.recent, "waiting": rule.waiting}
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        pattern, spacing = state["pattern"], state.get("spacing")
        StreamMatcher.__init__(self, pattern, overlap=state["overlap"], spacing=spacing)
        self._append(state["held"])
        self._filled, self._seen = len(state["held"]), state["seen"]
        self._rule.clear_from, self._finished = state["free_from"], state.get("finished", False)
        if isinstance(self._rule, KeepPeaks):
            self._rule.recent, self._rule.waiting = state["recent"], state["waiting"]
            self._report(self._none)  # nothing is due yet, but this tells when
