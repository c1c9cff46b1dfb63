"""From a survey and the user's answers to the final pattern, and its finds."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from elb.learning import explanation
from elb.learning.learner import Answer, Learner
from elb.learning.survey import POOR_CONTRAST, REACH, Survey, wider_survey
from elb.learning.viewed_series import ViewedSeries
from elb.matching.matches import Matches, select
from elb.matching.stages.overlap import default_spacing
from elb.pattern import Pattern, changed, with_thresholds
from elb.support.arrays import Flags, Floats

_FEWEST_TO_ASK_ABOUT = 60  # candidates
_FURTHEST_REACH = 2.0  # that of the pattern turned upside down


def _between_last_two(ascending: Floats, count: int) -> float:
    """Return a limit that admits the first `count`."""
    last_two = np.minimum(ascending[: count + 1], 1e300)[-2:]
    return float(last_two.mean() if len(ascending) > count else last_two[-1]) * (1 + 1e-12)


class PatternMaker:
    """Makes patterns of one survey."""

    def __init__(self, series: ViewedSeries, survey: Survey) -> None:
        self.series = series
        self.survey = survey
        self._pinned: dict[tuple[int, ...], PatternMaker] = {}

    @cached_property
    def for_review(self) -> "PatternMaker":
        """If nothing is much like the examples, a review must not just run out of questions."""
        survey = self.survey
        is_poor = survey.contrast(survey.distances <= survey.limit) > POOR_CONTRAST
        if len(survey.candidates) >= _FEWEST_TO_ASK_ABOUT or not is_poor:
            return self
        return PatternMaker(self.series, wider_survey(self.series, survey, _FURTHEST_REACH, ()))

    def with_pins(self, starts: Sequence[int]) -> "PatternMaker":
        """Return a maker that has these windows among its candidates."""
        key = tuple(sorted(starts))
        if key and key not in self._pinned:
            self._pinned[key] = PatternMaker(
                self.series, wider_survey(self.series, self.survey, self.survey.reach, key)
            )
        return self._pinned[key] if key else self

    @cached_property
    def learner(self) -> Learner:
        return Learner(self.series, self.survey)

    def row_near(self, start: int) -> int | None:
        """Return the candidate that a mark stands for, if there is one."""
        apart = np.abs(self.survey.candidates.starts - start)
        spacing = default_spacing(len(self.survey.pattern))
        return int(apart.argmin()) if apart.min(initial=spacing) < spacing else None

    def _is_left_in(self, answers: Sequence[Answer]) -> Flags:
        """Tell which candidates no mark rejects."""
        if not answers:
            return np.ones(len(self.survey.candidates), dtype=bool)
        return ~self.learner.is_ruled_out(self.learner.overrides(answers))

    def pattern(self, answers: Sequence[Answer], top: int | None = None) -> Pattern:
        survey = self.survey
        learnt = self.learner.learnt(answers) if answers else survey.rule
        if survey.pins or any(answer.was_asked or answer.is_event for answer in answers):
            return changed(survey.candidates.pattern, learnt=learnt)

        # No window beyond the limit can be an event, so the thresholds may be as tight as that.
        is_plain = not (learnt.size_weight or learnt.overrides)
        limit = survey.limit
        if top is not None:
            distances = np.sort(survey.distances[self._is_left_in(answers)])
            if is_plain or len(distances) <= top:
                is_plain = True
                distances = self.series.peaks(survey.pattern, top + 1).scores
            limit = _between_last_two(distances, top)
        scale = limit if is_plain else max(min(limit, REACH), 1e-100)
        pattern = with_thresholds(survey.pattern, survey.pattern.thresholds * scale)
        return changed(
            pattern, learnt=None if is_plain else learnt._replace(score_scale=scale, limit=limit)
        )

    def finds(self, pattern: Pattern) -> Matches:
        """Return what `match` gives with overlap="peaks", without searching again if possible."""
        candidates = self.survey.candidates
        is_as_wide = np.array_equal(pattern.thresholds, candidates.pattern.thresholds)
        if not (is_as_wide and pattern.learnt):
            return self.series.peaks(pattern)
        return replace(select(candidates, self.learner.accepted(pattern.learnt)), pattern=pattern)

    def doubts(self, found: Matches, answers: Sequence[Answer]) -> list[str]:
        """Judge the finds of a limit that the survey has chosen, less those that marks reject."""
        doubts = list(explanation.doubts_about_finds(self.series, self.survey, found))
        if not self.survey.is_clear(self._is_left_in(answers)):
            doubts.insert(0, explanation.no_clear_gap(found))
        return doubts
