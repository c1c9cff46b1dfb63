"""`StreamMatcher`: matching a stream as it arrives.

A buffer holds the stream's latest samples. A push takes one of three ways:

- A few samples are appended to the buffer, and their windows go straight to the verifier.
- A longer chunk is matched where it lies, in one compiled call. That also searches the *seam*,
  which is the windows that begin in the buffer and end in the chunk.
- Any chunk that this call cannot take is searched, with its seam, by an ordinary `Search`.
"""

from dataclasses import replace
from typing import NotRequired, TypedDict

import numpy as np
from numba import typeof

from elb.arrays import (
    Floats,
    Integers,
    Numbers,
    SeriesLike,
    as_floats,
    as_series,
    is_missing,
    is_native,
)
from elb.kernels.jit import Compiled
from elb.kernels.target import widen
from elb.matching.argument_checks import check_pattern
from elb.matching.matches import Matches, no_matches, pruning_power
from elb.matching.overlap import END, KeepPeaks, rule_for
from elb.matching.search import FEWEST_BUFFERED_MATCHES, Search, join, match_buffers, verifier_for
from elb.methods.auto import output_buffer, planning
from elb.methods.auto.chunks import OVERFLOW, ChunkPlan, match_chunk
from elb.methods.verifier import AT_ONCE
from elb.pattern import Pattern

_NUMBERS = (float, np.float32, np.int64, np.int32, np.int16)
_SPARE_SAMPLES = 4096
_FEW_SAMPLES = FEWEST_BUFFERED_MATCHES // 2  # verified without a filter, and never overflow
_LONGEST_CONVERSION = 2**18


class _Pickled(TypedDict):
    """What a pickle of a matcher holds. The first release wrote only the required keys."""

    pattern: Pattern
    overlap: str
    seen: int
    free_from: int
    held: Floats
    finished: NotRequired[bool]
    spacing: NotRequired[int]
    recent: NotRequired[tuple[Integers, Floats]]
    waiting: NotRequired[Matches]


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
        check_pattern(pattern)
        self._rule = rule_for(overlap, pattern, spacing)
        if overlap == "best":
            raise ValueError(
                "overlap='best' has to wait for a cluster to end, so it cannot answer live; "
                "use 'peaks', or elb.match"
            )
        self._pattern = pattern
        self._overlap = overlap
        self._length = len(pattern)
        self._seen = 0
        self._finished = False
        self._buffer = np.zeros(2 * len(pattern) + _SPARE_SAMPLES)
        self._readable = as_floats(self._buffer)
        self._filled = 0
        self._quiet_until = END  # up to this many samples, no waiting peak is due

        self._target = widen(pattern)
        self._verify = verifier_for(pattern)
        self._search: Search | None = None
        self._starts, self._distances = match_buffers(pattern)
        self._run = np.empty((1, 2), dtype=np.int64)
        self._chunk_plan: ChunkPlan | None = None
        self._none = no_matches(pattern)
        self._all_pruned = replace(self._none, pruning_power=100.0)
        self._compiled: dict[int, Compiled] = {}  # by the size of a sample

    @property
    def samples_seen(self) -> int:
        """How many samples have been pushed."""
        return self._seen

    def push(self, chunk: SeriesLike) -> Matches:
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

    def _append(self, samples: Numbers) -> None:
        """Write beyond the held samples. They count only once `_filled` has moved."""
        self._make_room(len(samples))
        values = samples if type(samples) is np.ndarray else as_floats(samples)
        self._buffer[self._filled : self._filled + len(samples)] = values

    def _push_few(self, count: int) -> Matches:
        first = self._filled - self._length + 1  # of the new windows, in the buffer
        stop = first + count
        found = 0
        if stop > 0:
            self._run[0, 0] = max(first, 0)
            self._run[0, 1] = stop
            found, _, _ = self._verify(
                self._readable, self._target, self._run, AT_ONCE, self._starts, self._distances
            )
        self._filled += count
        self._seen += count
        if not found:
            return self._none if self._seen <= self._quiet_until else self._report(self._none)
        starts = self._starts[:found] + (self._seen - self._filled)
        return self._report(Matches(starts, self._distances[:found].copy(), 0.0, self._pattern))

    def _push_many(self, samples: Numbers) -> Matches:
        kept = self._length - 1
        count = len(samples)
        if self._pattern.normalize:
            return self._push_by_search(samples)
        if not is_native(samples):
            if count > _LONGEST_CONVERSION:
                return self._push_by_search(samples)
            samples = as_floats(samples)
        self._make_room(kept)
        match = self._compiled.get(samples.itemsize) or self._compile(samples)
        found, verified = match(samples, self._seen, self._filled, self._chunk_plan)
        if found == OVERFLOW:
            return self._push_by_search(samples)
        windows = self._advance(samples)
        if not (found or verified) and windows > 0 and self._seen <= self._quiet_until:
            return self._all_pruned
        starts = self._starts[:found].copy()
        distances = self._distances[:found].copy()
        power = pruning_power(verified, windows)
        return self._report(Matches(starts, distances, power, self._pattern))

    def _compile(self, samples: Numbers) -> Compiled:
        """Return the kernel for this type of chunk. Called directly, it skips numba's dispatch."""
        if self._chunk_plan is None:
            self._chunk_plan = ChunkPlan(
                self._target,
                planning.build_cascade(self._target),
                output_buffer(),
                self._starts,
                self._distances,
                self._buffer,
                self._readable,
            )
        types = tuple(map(typeof, (as_floats(samples), 0, 0, self._chunk_plan)))
        self._compiled[samples.itemsize] = match_chunk.compile(types)
        return self._compiled[samples.itemsize]

    def _push_by_search(self, samples: Numbers) -> Matches:
        """Take a chunk with very many matches, one too long to convert, or any to normalise."""
        head = samples[: self._length - 1]
        held = min(self._filled, self._length - 1)
        self._append(head)
        seam = self._readable[self._filled - held : self._filled + len(head)]
        if self._search is None:
            self._search = Search(self._pattern, "auto", 1)
        pieces = [self._search.run(seam, self._seen - held), self._search.run(samples, self._seen)]
        starts, distances, verified = join(pieces, len(self._pattern.thresholds))
        power = pruning_power(verified, self._advance(samples))
        return self._report(Matches(starts, distances, power, self._pattern))

    def _advance(self, samples: Numbers) -> int:
        """Hold the end of a chunk whose head has been appended. Return the windows it ended."""
        kept = self._length - 1
        count = len(samples)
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

    def __getstate__(self) -> _Pickled:
        first_held = max(self._filled - self._length + 1, 0)
        state = _Pickled(
            pattern=self._pattern,
            overlap=self._overlap,
            seen=self._seen,
            free_from=self._rule.clear_from,
            held=self._buffer[first_held : self._filled].copy(),
            finished=self._finished,
        )
        if isinstance(self._rule, KeepPeaks):
            state["spacing"] = self._rule.spacing
            state["recent"] = self._rule.recent
            state["waiting"] = self._rule.waiting
        return state

    def __setstate__(self, state: _Pickled) -> None:
        StreamMatcher.__init__(
            self, state["pattern"], overlap=state["overlap"], spacing=state.get("spacing")
        )
        self._append(state["held"])
        self._filled = len(state["held"])
        self._seen = state["seen"]
        self._finished = state.get("finished", False)
        self._rule.clear_from = state["free_from"]
        if isinstance(self._rule, KeepPeaks):
            self._rule.recent = state["recent"]
            self._rule.waiting = state["waiting"]
            self._report(self._none)  # nothing is due yet, but this tells when
