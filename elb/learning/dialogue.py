"""Where a review stands after some replies: its finds, and its next question."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elb.arrays import Integers
from elb.learning import explanation
from elb.learning.finding import Finds, Inquiry
from elb.learning.learner import Answer
from elb.learning.marks import near_any
from elb.learning.survey import ENOUGH_WINDOWS
from elb.matching.matches import Matches
from elb.matching.overlap import default_spacing

# The finds have settled once so many answers together have changed no more than this share.
SETTLING_ANSWERS, _SETTLED_SHARE = 5, 0.02


class Reply(NamedTuple):
    start: int
    is_event: bool | None  # None if the question was skipped
    was_asked: bool = True


def _with_surprises(inquiry: Inquiry, replies: Sequence[Reply]) -> Inquiry:
    """While the examples are few, a "yes" beyond the limit becomes one more of them.

    It shows that they are not typical, and no classifier can make up for a poor pattern.
    """
    spacing = default_spacing(len(inquiry.maker.survey.pattern))
    for number, (start, is_event, was_asked) in enumerate(replies):
        survey = inquiry.maker.survey
        if len(survey.examples) >= ENOUGH_WINDOWS:
            break
        row = inquiry.maker.row_near(start) if is_event and was_asked else None
        if row is None or survey.is_example[row] or survey.distances[row] <= survey.limit:
            continue
        denied_later = [each.start for each in replies[number:] if each.is_event is False]
        if not near_any(np.array([start]), denied_later, spacing).any():
            denied = tuple(each.start for each in replies[:number] if each.is_event is False)
            inquiry = inquiry.with_example(int(survey.candidates.starts[row]), denied)
    return inquiry


class Dialogue:
    """A reply about a window that is no candidate is passed over, as after a new example."""

    def __init__(self, first_inquiry: Inquiry, replies: Sequence[Reply] = ()) -> None:
        self.first_inquiry = first_inquiry
        self.replies = tuple(replies)
        self._inquiry = _with_surprises(first_inquiry, replies)
        self.maker = self._inquiry.maker
        self._is_open = ~self.maker.survey.is_example
        latest: dict[int, Answer] = {}  # of two answers about one candidate, the later counts
        for start, is_event, was_asked in replies:
            row = self.maker.row_near(start)
            if row is None:
                continue
            self._is_open[row] = False
            if is_event is not None:
                was_ever_asked = was_asked or (row in latest and latest[row].was_asked)
                latest[row] = Answer(row, is_event, was_ever_asked)
        self._answers = list(latest.values())
        self.answer_count = len({each.start for each in replies if each.is_event is not None})
        # The places, among the replies, of the answers to our own questions.
        self._asked = [
            number
            for number, each in enumerate(replies)
            if each.was_asked and each.is_event is not None
        ]

    @cached_property
    def question(self) -> int | None:
        """The start of the open candidate that is most in doubt."""
        if not self._is_open.any():
            return None
        uncertainties = self.maker.learner.uncertainties(self._answers)
        row = np.where(self._is_open, uncertainties, -1).argmax()
        return int(self.maker.survey.candidates.starts[row])

    @cached_property
    def _matches(self) -> Matches:
        return self.maker.finds(self.maker.pattern(self._answers))

    def _accepted_starts(self) -> Integers:
        learner = self.maker.learner
        return self.maker.survey.candidates.starts[learner.accepted(learner.learnt(self._answers))]

    def _changes_since(self, count: int) -> int:
        """Count the finds that have come or gone since so many replies, but for answered ones."""
        before = Dialogue(self.first_inquiry, self.replies[:count])._accepted_starts()
        now = self._matches.starts
        answered = [each.start for each in self.replies if each.is_event is not None]
        spacing = default_spacing(len(self._matches.pattern))
        has_come = ~near_any(now, [*before.tolist(), *answered], spacing)
        has_gone = ~near_any(before, [*now.tolist(), *answered], spacing)
        return int(has_come.sum() + has_gone.sum())

    @cached_property
    def recent_changes(self) -> int:
        """How many finds the last few answers have added or removed, beside their own."""
        return self._changes_since(self._asked[-SETTLING_ANSWERS:][0]) if self._asked else 0

    @property
    def is_settled(self) -> bool:
        if not self._is_open.any():
            return True
        if len(self._asked) < SETTLING_ANSWERS:
            return False
        return self.recent_changes <= _SETTLED_SHARE * len(self._matches)

    def _doubts(self) -> list[str]:
        if not self._asked:
            return self.maker.doubts(self._matches, self._answers)
        if self.is_settled:  # the user has drawn the boundary, so it needs no clearing
            return []
        if self._changes_since(0) or self.maker.doubts(self._matches, self._answers):
            return [explanation.not_settled(self._matches)]
        return []

    @cached_property
    def found(self) -> Finds:
        starts = self.maker.survey.candidates.starts
        wrong = [int(starts[each.row]) for each in self._answers if not each.is_event]
        return self._inquiry.explained(self._matches, self.answer_count, wrong, self._doubts())
