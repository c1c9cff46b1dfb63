"""The search stage of a running search: the matches of one template in some stretches."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from typing import NamedTuple

from elb.kernels.target import widen
from elb.matching.pieces import Stretches
from elb.matching.search import Search, SearchResult, join, match_buffers
from elb.matching.stages.joint_search import JointSearch
from elb.methods.auto import output_buffer, suits_cascade
from elb.methods.auto.chunks import OVERFLOW, ChunkPlan, match_chunk
from elb.methods.auto.planning import build_cascade
from elb.methods.peaks import PeakFilter
from elb.pattern import Pattern
from elb.support.arrays import SeriesLike, divide_up, is_instance

_FEWEST_WINDOWS_A_THREAD = 2**15
_PIECES_A_THREAD = 4  # so that a thread with an easy stretch takes over more


class MethodChoice(NamedTuple):
    name: str = "auto"
    block_size: int = 1
    threads: int = 1


def _chunk_plan(template: Pattern) -> ChunkPlan | None:
    """Return None for a pattern that the cascade for raw values cannot search."""
    if template.normalize or template.values.ndim > 1:
        return None
    target = widen(template)
    if not suits_cascade(target):
        return None
    return ChunkPlan(target, build_cascade(target), output_buffer(), *match_buffers(template))


class StretchSearch:
    """With `spacing`, only peaks are wanted, so `auto` may leave out matches that change none.

    `is_live` says that many short stretches of floats will come, each after its seam. One compiled
    call then searches both, which for a few thousand samples is several times as fast.
    """

    def __init__(
        self, template: Pattern, method: MethodChoice, spacing: int | None, is_live: bool = False
    ) -> None:
        self._template = template
        self._method = method
        self._spacing = spacing
        self._parts = len(template.thresholds)
        self._plan = _chunk_plan(template) if is_live else None

    @cached_property
    def _search(self) -> Search | JointSearch:
        if self._template.values.ndim > 1:
            return JointSearch(self._template, self._method.name, self._spacing)
        search = Search(self._template, self._method.name, self._method.block_size)
        if self._spacing:
            peaks = PeakFilter(search.target, self._template.normalize is not None, self._spacing)
            search.candidates = peaks.around(search.candidates)
        return search

    def run(self, stretches: Stretches) -> SearchResult:
        plan = self._plan
        if plan:
            (seam_first, seam), (first, chunk) = stretches
            found, verified = match_chunk(seam, seam_first, chunk, first, plan)
            if found != OVERFLOW:
                starts, distances = plan.starts[:found], plan.distances[:found]
                return SearchResult(starts.copy(), distances.copy(), verified)
        results = [self._run(stretch, first) for first, stretch in stretches if len(stretch)]
        return join(results, self._parts)

    def _run(self, stretch: SeriesLike, first: int) -> SearchResult:
        overhang = self._template.window_length - 1
        windows = len(stretch) - overhang
        threads = min(self._method.threads, windows // _FEWEST_WINDOWS_A_THREAD)
        if is_instance(stretch, "dask.array", "Array"):
            from elb.matching.stages.dask_arrays import search_chunks

            search = partial(_search_apart, self._template, self._method, self._spacing)
            return search_chunks(stretch, first, self._template, search)
        if threads <= 1:
            return self._search.run(stretch, first)

        # Whole groups, so that the paper's filters prune the same windows on any number of threads.
        block_size = self._method.block_size
        step = divide_up(windows, threads * _PIECES_A_THREAD * block_size) * block_size
        pieces = [
            [(first + at, stretch[at : at + step + overhang])] for at in range(0, windows, step)
        ]
        alone = self._method._replace(threads=1)
        with ThreadPoolExecutor(threads) as pool:
            results = pool.map(partial(_search_apart, self._template, alone, self._spacing), pieces)
            return join(list(results), self._parts)


def _search_apart(
    template: Pattern, method: MethodChoice, spacing: int | None, stretches: Stretches
) -> SearchResult:
    """A task for a thread or for Dask, which shares no scratch space with any other."""
    return StretchSearch(template, method, spacing).run(stretches)
