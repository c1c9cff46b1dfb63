"""The last stage of a running search that wants only the best few peaks, matching or not."""

import math
from collections.abc import Iterator

import numpy as np

from elb.kernels.target import widen
from elb.matching.matches import KeptMatches, window_scores
from elb.matching.pieces import Stretches
from elb.matching.search import Search, SearchResult
from elb.matching.stages.joint_search import JointSearch
from elb.matching.stages.overlap import pins_of
from elb.matching.stages.stretch_search import MethodChoice
from elb.methods.auto import AutoFilter
from elb.pattern import Pattern, with_thresholds
from elb.support.saving import Resumable

_FIRST_STEP, _LONGEST_STEP = 2**11, 2**18  # windows
_LENGTHS_A_STEP = 8  # of the pattern, at least
_WORTH_PLANNING_AGAIN = 0.8


class Ranking(Resumable):
    """Keeps the best `count` peaks of one pair, among all of its windows.

    The score of the last of those is the *bound*. A window beyond it neither counts nor beats one
    that does. So the search looks only for windows within the bound, and gets faster as the bound
    falls. A peak that a learnt rule rejects has 1 added to its score here.
    `parts` is the most that any pair has.
    """

    SAVED = ("kept", "_bound")

    def __init__(
        self, template: Pattern, spacing: int, count: int, method: MethodChoice, parts: int
    ) -> None:
        self._template = template
        self._count = count
        self._method = method.name
        # A threshold of 0 would give every window the same infinite score.
        tiny = 1e-12 * (float(np.abs(template.values).max()) or 1.0)
        positive = np.where(template.thresholds > 0, template.thresholds, tiny)
        self.scoring = with_thresholds(template, positive)
        self._spacing = spacing
        self._auto: AutoFilter | None = None  # kept as the bound falls, with all that it has learnt
        if method.name == "auto" and template.values.ndim == 1:
            self._auto = AutoFilter(widen(self.scoring), template.normalize is not None)
            if not pins_of(template):
                self._auto.keep_only_peaks(spacing, method.all_windows)
        self.kept = KeptMatches.none(parts)
        # Each step reads a pattern's length of samples again, so it must be far longer.
        self._step = max(_FIRST_STEP, _LENGTHS_A_STEP * template.window_length)
        self._longest_step = max(_LONGEST_STEP, self._step)
        self._bound = math.inf
        self._plan()

    def _plan(self) -> None:
        pins = pins_of(self._template)
        reach = max(self._bound, *pins, 0) * (1 + 1e-9)  # a pin beats better windows
        self._planned_bound = self._bound
        self._search: Search | JointSearch
        if self._template.values.ndim > 1:
            spacing = None if pins else self._spacing
            self._search = JointSearch(self.scoring, self._method, spacing, reach)
            return
        with np.errstate(over="ignore"):
            thresholds = self.scoring.thresholds * reach
        self._search = Search(with_thresholds(self._template, thresholds), self._method, 1)
        if self._auto:
            self._auto.rescale(self._search.target, reach)
            self._search.candidates = self._auto

    def search(self, stretches: Stretches) -> Iterator[tuple[SearchResult, int]]:
        """Yield the windows within the bound and their horizon, in steps between which it falls."""
        overhang = self._template.window_length - 1
        for first, stretch in stretches:
            done = 0
            while done < len(stretch) - overhang and self._bound > 0:
                if self._bound < _WORTH_PLANNING_AGAIN * self._planned_bound:
                    self._plan()
                piece = stretch[done : done + self._step + overhang]
                found = self._search.run(piece, first + done)
                done += len(piece) - overhang
                yield found, first + done
                if len(piece) - overhang == self._step:
                    self._step = min(4 * self._step, self._longest_step)

    def take(self, peaks: KeptMatches) -> None:
        if len(peaks.starts) == 0:
            return
        self.kept = KeptMatches.joined([self.kept, peaks])
        scores = self.kept.scores
        if len(scores) >= self._count:
            self._bound = float(np.partition(scores, self._count - 1)[self._count - 1])
            is_kept = scores < self._bound
            ties = np.flatnonzero(scores == self._bound)
            is_kept[ties[: self._count - np.count_nonzero(is_kept)]] = True
            self.kept = self.kept.rows(is_kept)

    def stop(self) -> None:
        self._bound = 0

    def finish(self, last: KeptMatches) -> KeptMatches:
        """Return the peaks, best first, with the scores that the template's thresholds give."""
        self.take(last)
        ranked = self.kept.rows(self.kept.scores.argsort(kind="stable"))
        thresholds = self._template.thresholds
        scores = window_scores(ranked.distances[:, : len(thresholds)], thresholds)
        return ranked._replace(scores=scores)
