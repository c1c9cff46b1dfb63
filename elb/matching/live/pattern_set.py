"""The distinct patterns of a live engine, prepared once however many channels use them."""

from collections.abc import Iterable

import numpy as np

from elb.kernels.learnt_rule import packed_rule
from elb.kernels.norms import L1, L2, L3, LInf, screening_norm
from elb.kernels.simd import LANES
from elb.kernels.target import widen
from elb.matching.live.chunk_search import ChunkSearch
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
        places.append((first_value, len(pattern), first_edge, parts, is_normalized, rule))
        first_rule += len(rules[-1])
        numbers.append((target.norm.p, target.norm.q, target.spread))
        padding = np.zeros(-len(pattern) % LANES)  # so that each starts on a cache line
        values += [target.values, padding]
        edges.append(target.edges)
        thresholds.append(np.append(target.thresholds, 0))
        limits.append(np.append(target.limits, 0))
        quarters.append(np.zeros((parts + 1, ROW_SIZE)))
        if pattern.normalize:
            quarters[-1][:parts] = describe_quarters(target)
        first_value += len(pattern) + len(padding)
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
    """Engines of one thread may share it.

    With `scanning_seconds`, long chunks too are scanned until that has taken so long. A short job
    then never waits for `auto` to load, let alone to compile.
    """

    def __init__(self, patterns: Iterable[Pattern], scanning_seconds: float = 0) -> None:
        self._patterns = list({id(pattern): pattern for pattern in patterns}.values())
        self._numbers = {id(pattern): number for number, pattern in enumerate(self._patterns)}
        self.packed = _packed(self._patterns)
        self.scanning_seconds = scanning_seconds
        self.keeps_searches = len(self._patterns) <= _MOST_SEARCHES_KEPT
        self._searches: dict[tuple[int, int | None], ChunkSearch] = {}

        norms = {type(norm): norm for norm in (screening_norm(each.p) for each in self._patterns)}
        any_raw = any(not pattern.normalize for pattern in self._patterns)
        any_normalized = any(pattern.normalize for pattern in self._patterns)
        any_learnt = any(pattern.learnt for pattern in self._patterns)
        # The last arguments of `scan_rows`.
        used_norms = norms.get(L1), norms.get(L2), norms.get(L3), norms.get(LInf)
        self.kinds = (*used_norms, any_raw or None, any_normalized or None, any_learnt or None)

    def number_of(self, pattern: Pattern) -> int:
        return self._numbers[id(pattern)]

    def search_for(self, pattern: Pattern, spacing: int | None) -> ChunkSearch:
        """`spacing` is that of peaks, and None under any other rule."""
        key = id(pattern), spacing
        search = self._searches.get(key) or ChunkSearch(pattern, self.keeps_searches, spacing)
        if self.keeps_searches:
            self._searches[key] = search
        return search
