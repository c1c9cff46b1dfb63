"""Where a review stands after some replies: its finds, and its next question."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elb.learning import explanation
from elb.learning.finding import Finds, Inquiry
from elb.learning.learner import Answer
from elb.matching.matches import Matches

# The finds have settled once so many answers together have changed no more than this share.
SETTLING_ANSWERS, _SETTLED_SHARE = 5, 0.02


class Reply(NamedTuple):
    start: int
    is_event: bool | None  # None if the question was skipped
    was_asked: bool = True


class Dialogue:
    """A reply about a window that is no candidate is passed over, as after a new example."""

    def __init__(self, inquiry: Inquiry, replies: Sequence[Reply] = ()) -> None:
        self.inquiry = inquiry
        self.replies = tuple(replies)
        self._outcome = inquiry.outcome
        self._is_open = ~self._outcome.survey.is_example
        latest: dict[int, Answer] = {}  # of two answers about one candidate, the later counts
        for start, is_event, was_asked in replies:
            row = self._outcome.row_near(start)
            if row is None:
                continue
            self._is_open[row] = False
            if is_event is not None:
                was_ever_asked = was_asked or (row in latest and latest[row].was_asked)
                latest[row] = Answer(row, is_event, was_ever_asked)
        self.answers = list(latest.values())

    @cached_property
    def question(self) -> int | None:
        """The start of the open candidate that is most in doubt."""
        if not self._is_open.any():
            return None
        uncertainties = self._outcome.learner.uncertainties(self.answers)
        row = np.where(self._is_open, uncertainties, -1).argmax()
        return int(self._outcome.survey.candidates.starts[row])

    def _changes_since(self, count: int) -> int:
        """Count the unanswered candidates whose fate the answers after the first few changed."""
        learner = self._outcome.learner
        now = learner.accepted(learner.learnt(self.answers))
        has_changed = now != learner.accepted(learner.learnt(self.answers[:count]))
        has_changed[[answer.row for answer in self.answers]] = False
        return int(has_changed.sum())

    @cached_property
    def _asked(self) -> list[int]:
        return [number for number, answer in enumerate(self.answers) if answer.was_asked]

    @cached_property
    def recent_changes(self) -> int:
        """How many finds the last few answers have added or removed, beside their own."""
        return self._changes_since(self._asked[-SETTLING_ANSWERS:][0]) if self._asked else 0

    @cached_property
    def _matches(self) -> Matches:
        return self._outcome.finds(self._outcome.pattern(self.answers))

    @property
    def is_settled(self) -> bool:
        if self.question is None:
            return True
        if len(self._asked) < SETTLING_ANSWERS:
            return False
        return self.recent_changes <= _SETTLED_SHARE * len(self._matches)

    def _doubts(self) -> list[str]:
        doubts = self._outcome.doubts(self._matches, self.answers)
        if not self._asked:
            return doubts
        if self.is_settled:  # the user has drawn the boundary, so it needs no clearing
            return []
        if doubts or self._changes_since(0):
            return [explanation.not_settled(self._matches)]
        return []

    @cached_property
    def found(self) -> Finds:
        return self.inquiry.explained(self._matches, len(self.answers), self._doubts())
