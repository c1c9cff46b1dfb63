"""The distinct patterns of a running search, prepared once however many channels use them."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from elb.kernels.learnt_rule import packed_rule
from elb.kernels.norms import L1, L2, L3, LInf, screening_norm
from elb.kernels.simd import LANES
from elb.kernels.target import widen
from elb.kernels.thinning import EventBuffer
from elb.matching.stages.stretch_search import MethodChoice, StretchSearch
from elb.methods.fleet_scan import NO_RULE, PackedPatterns
from elb.methods.quarter_means import ROW_SIZE, describe_quarters
from elb.pattern import Pattern
from elb.pattern.validation import frozen

_MOST_SEARCHES_KEPT = 64  # each takes about 0.2 MB


def _packed(patterns: list[Pattern]) -> PackedPatterns:
    places = []
    numbers = []
    values = []
    edges = []
    thresholds = []
    limits = []
    quarters = []
    rules = []
    first_value = first_edge = first_rule = 0
    for pattern in patterns:
        target = widen(pattern)
        parts = len(target.thresholds)
        rules.append(packed_rule(pattern))
        is_normalized = pattern.normalize is not None
        rule = first_rule if pattern.learnt else NO_RULE
        places.append((first_value, len(target.values), first_edge, parts, is_normalized, rule))
        first_rule += len(rules[-1])
        numbers.append((target.norm.p, target.norm.q, target.spread))
        padding = np.zeros(-len(target.values) % LANES)  # so that each starts on a cache line
        values += [target.values, padding]
        edges.append(target.edges)
        thresholds.append(np.append(target.thresholds, 0))
        limits.append(np.append(target.limits, 0))
        quarters.append(np.zeros((parts + 1, ROW_SIZE)))
        if pattern.normalize:
            quarters[-1][:parts] = describe_quarters(target)
        first_value += len(target.values) + len(padding)
        first_edge += parts + 1
    return PackedPatterns(
        places=np.array(places, dtype=np.int64),
        numbers=np.array(numbers),
        values=frozen(np.concatenate(values)),
        edges=np.concatenate(edges),
        thresholds=np.concatenate(thresholds),
        limits=np.concatenate(limits),
        quarters=np.concatenate(quarters),
        rules=np.concatenate(rules),
    )


class PatternSet:
    """The running searches of one thread may share it. Without a `method`, it serves live data.

    `spares_loading` is for a command, whose short job does not even repay loading `auto`.
    A long push may share its channels out among so many `threads`.
    """

    def __init__(
        self,
        patterns: Iterable[Pattern],
        method: MethodChoice | None = None,
        spares_loading: bool = False,
        threads: int = 1,
    ) -> None:
        distinct = {id(pattern): pattern for pattern in patterns}.values()
        self.method = method or MethodChoice()
        self.spares_loading = spares_loading
        self.threads = threads
        self.keeps_searches = len(distinct) <= _MOST_SEARCHES_KEPT
        self._is_live = method is None and self.keeps_searches
        self._searches: dict[tuple[int, int | None, int], StretchSearch] = {}
        # Scratch space that the scanners share, by the most parts that their patterns have.
        self.event_buffers: dict[int, EventBuffer] = {}
        self._scanned = [pattern for pattern in distinct if pattern.view_settings is None]
        self._numbers = {id(pattern): number for number, pattern in enumerate(self._scanned)}

    def search_for(self, template: Pattern, spacing: int | None, thread: int = 0) -> StretchSearch:
        """`spacing` is that of peaks, and None under any other rule. Each thread has its own."""
        key = id(template), spacing, thread
        search = self._searches.get(key)
        search = search or StretchSearch(template, self.method, spacing, self._is_live)
        if self.keeps_searches:
            self._searches[key] = search
        return search

    @cached_property
    def packed(self) -> PackedPatterns:
        return _packed(self._scanned)

    def number_of(self, pattern: Pattern) -> int:
        """Return its place among the packed ones."""
        return self._numbers[id(pattern)]

    @cached_property
    def kinds(self) -> tuple[object, ...]:
        """The last arguments of `scan_rows`."""
        norms = {type(norm): norm for norm in (screening_norm(each.p) for each in self._scanned)}
        any_raw = any(not pattern.normalize for pattern in self._scanned)
        any_normalized = any(pattern.normalize for pattern in self._scanned)
        any_learnt = any(pattern.learnt for pattern in self._scanned)
        used_norms = norms.get(L1), norms.get(L2), norms.get(L3), norms.get(LInf)
        return *used_norms, any_raw or None, any_normalized or None, any_learnt or None
