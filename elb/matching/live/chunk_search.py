"""Searching the long chunks of a stream for one pattern, with `auto`."""

from functools import cached_property

from elb.kernels.target import widen
from elb.matching.search import Search, SearchResult, join, match_buffers
from elb.methods.auto import output_buffer, suits_cascade
from elb.methods.auto.chunks import OVERFLOW, ChunkPlan, match_chunk
from elb.methods.auto.planning import build_cascade
from elb.pattern import Pattern
from elb.support.arrays import Series


def _chunk_plan(pattern: Pattern) -> ChunkPlan | None:
    """Return None for a raw pattern that the cascade cannot search."""
    target = widen(pattern)
    if not suits_cascade(target):
        return None
    return ChunkPlan(target, build_cascade(target), output_buffer(), *match_buffers(pattern))


class ChunkSearch:
    """`is_reused` says whether more chunks will come, so that a faster call pays."""

    def __init__(self, pattern: Pattern, is_reused: bool, spacing: int | None) -> None:
        self._spacing = spacing
        self._pattern = pattern
        self._plan = _chunk_plan(pattern) if is_reused and not pattern.normalize else None

    @cached_property
    def _search(self) -> Search:
        return Search(self._pattern, "auto", 1, self._spacing)

    def run(self, seam: Series, seam_first: int, chunk: Series, chunk_first: int) -> SearchResult:
        """The *seam* has the windows that begin before the chunk. Each stretch has its position."""
        plan = self._plan
        if plan:
            found, verified = match_chunk(seam, seam_first, chunk, chunk_first, plan)
            if found != OVERFLOW:
                return SearchResult(
                    plan.starts[:found].copy(), plan.distances[:found].copy(), verified
                )
        pieces = [self._search.run(seam, seam_first), self._search.run(chunk, chunk_first)]
        return join(pieces, len(self._pattern.thresholds))
