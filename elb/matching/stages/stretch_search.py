"""The search stage of a running search: the matches of one template in some stretches."""

from functools import cached_property, partial
from time import perf_counter_ns
from typing import NamedTuple

from elb.kernels.target import widen
from elb.matching.pieces import Stretches
from elb.matching.search import Search, SearchResult, join
from elb.matching.stages.joint_search import JointSearch
from elb.matching.stages.mapped_files import is_mapped, load_pages
from elb.methods.auto import AutoFilter, output_buffer, suits_cascade
from elb.methods.auto.chunks import OVERFLOW, ChunkPlan, match_chunk
from elb.methods.auto.planning import build_cascade
from elb.methods.verifier import match_buffers, sample_cost
from elb.pattern import Pattern
from elb.support.arrays import Numbers, SeriesLike, divide_up, is_instance
from elb.support.threads import thread_pool

_FEWEST_WINDOWS_A_THREAD = 2**15
_PIECES_A_THREAD = 4  # so that a thread with an easy stretch takes over more
# A mapped file is loaded and searched piece by piece, so that it need not fit into memory.
_WINDOWS_PER_LOAD = 2**23
_LEAST_LENGTHS_PER_LOAD = 16  # of the pattern, since pieces overlap by nearly one
_SLOW_PUSH_NS = 200_000
_MOST_IN_ONE_CALL = 2**26  # samples, of all windows together


class MethodChoice(NamedTuple):
    name: str = "auto"
    block_size: int = 1
    threads: int = 1
    all_windows: int | None = None  # of the whole series, unless it is still arriving


def _chunk_plan(template: Pattern) -> ChunkPlan | None:
    """Return None for a pattern that the cascade for raw values cannot search."""
    if template.normalize or template.values.ndim > 1:
        return None
    target = widen(template)
    if not suits_cascade(target):
        return None
    buffers = match_buffers(len(template.thresholds))
    cost = len(target.values) * sample_cost(template.p)
    return ChunkPlan(target, build_cascade(target), output_buffer(), *buffers, cost)


def _in_one_call(plan: ChunkPlan, stretches: Stretches) -> SearchResult | None:
    """Return None if one call cannot hold all matches, or if it could take long."""
    (seam_first, seam), (first, chunk) = stretches
    if len(chunk) * plan.window_cost > _MOST_IN_ONE_CALL:
        return None
    found, verified = match_chunk(seam, seam_first, chunk, first, plan)
    if found == OVERFLOW:
        return None
    return SearchResult(plan.starts[:found].copy(), plan.distances[:found].copy(), verified)


class StretchSearch:
    """Searches stretches of a series for one template, with one method.

    With `spacing`, only peaks are wanted, so `auto` may leave out matches that change none.

    `is_live` says that many short stretches of floats will come, each after its seam. One compiled
    call of the cascade then searches both, which for a few thousand samples is several times as
    fast. But once a push takes long, the choice of filter matters more than the calls.
    """

    def __init__(
        self, template: Pattern, method: MethodChoice, spacing: int | None, is_live: bool = False
    ) -> None:
        self._template = template
        self._method = method
        self._spacing = spacing
        self._parts = len(template.thresholds)
        self._plan = _chunk_plan(template) if is_live else None
        self._was_slow = False

    @cached_property
    def _search(self) -> Search | JointSearch:
        if self._template.values.ndim > 1:
            return JointSearch(self._template, self._method.name, self._spacing)
        search = Search(self._template, self._method.name, self._method.block_size)
        if self._spacing and isinstance(search.candidates, AutoFilter):
            search.candidates.keep_only_peaks(self._spacing, self._method.all_windows)
        return search

    def run(self, stretches: Stretches) -> SearchResult:
        plan = self._plan
        if not plan:
            return self._run_each(stretches)
        began = perf_counter_ns()
        found = None if self._was_slow else _in_one_call(plan, stretches)
        found = found or self._run_each(stretches)
        self._was_slow = perf_counter_ns() - began > _SLOW_PUSH_NS
        return found

    def _run_each(self, stretches: Stretches) -> SearchResult:
        results = [self._run(stretch, first) for first, stretch in stretches if len(stretch)]
        return join(results, self._parts)

    def _run(self, stretch: SeriesLike, first: int) -> SearchResult:
        windows = len(stretch) - self._template.window_length + 1
        threads = min(self._method.threads, windows // _FEWEST_WINDOWS_A_THREAD)
        if is_instance(stretch, "dask.array", "Array"):
            from elb.matching.stages.dask_arrays import search_chunks

            search = partial(_search_apart, self._template, self._method, self._spacing)
            return search_chunks(stretch, first, self._template, search)
        if threads > 1:
            size = divide_up(windows, threads * _PIECES_A_THREAD)
            tasks = [[piece] for piece in self._pieces(stretch, first, size)]
            alone = self._method._replace(threads=1)
            search = partial(_search_apart, self._template, alone, self._spacing)
            with thread_pool(threads) as pool:
                return join(list(pool.map(search, tasks)), self._parts)
        if is_mapped(stretch):
            return self._run_mapped(stretch, first)
        return self._search.run(stretch, first)

    def _run_mapped(self, stretch: Numbers, first: int) -> SearchResult:
        results = []
        size = max(_WINDOWS_PER_LOAD, _LEAST_LENGTHS_PER_LOAD * self._template.window_length)
        for start, piece in self._pieces(stretch, first, size):
            load_pages(piece)
            results.append(self._search.run(piece, start))
        return join(results, self._parts)

    def _pieces(self, stretch: Numbers, first: int, size: int) -> list[tuple[int, Numbers]]:
        """Cut a stretch into pieces of about `size` windows, which hold each window once."""
        overhang = self._template.window_length - 1
        # Whole blocks, so that the paper's filters prune the same windows however it is cut.
        step = divide_up(size, self._method.block_size) * self._method.block_size
        starts = range(0, len(stretch) - overhang, step)
        return [(first + at, stretch[at : at + step + overhang]) for at in starts]


def _search_apart(
    template: Pattern, method: MethodChoice, spacing: int | None, stretches: Stretches
) -> SearchResult:
    """A task for a thread or for Dask, which shares no scratch space with any other."""
    return StretchSearch(template, method, spacing).run(stretches)
