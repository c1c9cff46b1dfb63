"""Where a review stands after some replies: its finds, and its next question."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elb.learning import explanation
from elb.learning.asking import self_checks
from elb.learning.asking.answered import (
    FIND,
    REJECTED,
    Reply,
    most_shift,
    standing,
    tied_to_candidates,
)
from elb.learning.finding import Finds, Inquiry
from elb.learning.marks import near_any
from elb.learning.survey import ENOUGH_WINDOWS, POOR_CONTRAST
from elb.matching.matches import Matches
from elb.matching.stages.overlap import default_spacing
from elb.support.arrays import Flags

RECENT_ANSWERS = 5
# The share of the finds that those may have changed: for the checks to begin, and to settle.
_CALM_SHARE, _SETTLED_SHARE = 0.1, 0.02
_MANY_FINDS = 20
_ANSWERS_AFTER_A_SURPRISE = 2  # about the boundary, before the checks begin again


class Question(NamedTuple):
    start: int
    believed: str = ""  # as in a `Reply`. It is empty for a question about the boundary.


def _with_new_examples(inquiry: Inquiry, replies: Sequence[Reply]) -> Inquiry:
    """While the examples are few, a "yes" beyond the limit becomes one more of them.

    It shows that they are not typical, and no classifier can make up for a poor pattern.
    """
    spacing = default_spacing(len(inquiry.maker.survey.pattern))
    for number, reply in enumerate(replies):
        survey = inquiry.maker.survey
        if len(survey.examples) >= ENOUGH_WINDOWS:
            break
        row = inquiry.maker.row_near(reply.start) if reply.is_event and reply.was_asked else None
        if row is None or survey.is_example[row] or survey.distances[row] <= survey.limit:
            continue
        denied_later = [each.start for each in replies[number:] if each.is_event is False]
        if not near_any(np.array([reply.start]), denied_later, spacing).any():
            denied = tuple(each.start for each in replies[:number] if each.is_event is False)
            inquiry = inquiry.with_example(int(survey.candidates.starts[row]), denied)
    return inquiry


class Dialogue:
    """It never changes. A reply leads to another dialogue, which remembers this one."""

    def __init__(self, first_inquiry: Inquiry, replies: Sequence[Reply] = ()) -> None:
        self.first_inquiry = first_inquiry
        self.replies = tuple(replies)
        self._previous: Dialogue | None = None
        self._inquiry = _with_new_examples(first_inquiry, replies)
        self.examples = first_inquiry.maker.survey.examples  # the user's own
        self.length = len(first_inquiry.maker.survey.pattern)
        self._spacing = default_spacing(self.length)
        self.answered = standing(replies, self.examples, self._spacing)
        self.maker, self._answers = tied_to_candidates(
            self._inquiry.maker.for_review, self.answered, self.examples
        )
        self._starts = self.maker.survey.candidates.starts
        is_replied = near_any(self._starts, [each.start for each in replies], self._spacing)
        self._is_open = ~self.maker.survey.is_example & ~is_replied
        self.asked_count = sum(each.was_asked and each.is_event is not None for each in replies)
        self.checks = self_checks.checks_in(replies)

    def after(self, reply: Reply) -> "Dialogue":
        following = Dialogue(self.first_inquiry, [*self.replies, reply])
        following._previous = self
        return following

    def before_last_reply(self) -> "Dialogue":
        if self._previous is None and self.replies:
            self._previous = Dialogue(self.first_inquiry, self.replies[:-1])
        return self._previous or self

    def with_replies(self, replies: Sequence[Reply]) -> "Dialogue":
        """Return the dialogue of any replies. One more or one fewer costs the least."""
        if replies and tuple(replies[:-1]) == self.replies:
            return self.after(replies[-1])
        if tuple(replies) == self.replies[:-1]:
            return self.before_last_reply()
        return Dialogue(self.first_inquiry, replies)

    def is_example(self, start: int) -> bool:
        return any(abs(start - example) < self._spacing for example in self.examples)

    def window_near(self, mark: int, reach: int | None = None) -> int:
        """Return the start of the nearest candidate within reach, or else the mark's own step."""
        apart = np.abs(self._starts - mark)
        reach = most_shift(self.length) if reach is None else reach
        if (apart <= reach).any():
            return int(self._starts[apart.argmin()])
        on_a_step = self.maker.series.whole_window_near(mark)
        return mark if on_a_step is None else on_a_step

    def window_for(self, mark: int, is_event: bool) -> int:
        """Return the start that a rough mark stands for: a find, a candidate or the mark itself."""
        if mark in self._starts or self.is_example(mark):
            return mark
        finds = self._starts[self._is_found & (np.abs(self._starts - mark) < self._spacing)]
        others = [start for start in finds.tolist() if not self.is_example(start)]
        if others:
            return min(others, key=lambda start: abs(start - mark))
        start = self.window_near(mark, None if is_event else self._spacing - 1)
        return mark if self.is_example(start) else start

    def reply_about(self, start: int, is_event: bool | None) -> Reply:
        """Return the reply that the user gives by judging this very window."""
        if is_event is False and self.is_example(start):
            raise ValueError(f"the event at {start} is an example, so it cannot be a wrong find")
        if is_event and not self.maker.series.has_shape_at(start):
            raise ValueError(
                f"the window at {start} has a gap or is flat, so it can match nothing, "
                "and you cannot make it an example either"
            )
        if self.question and start == self.question.start:
            return Reply(start, is_event, True, self.question.believed)
        believed = FIND if start in self._matches.starts else REJECTED
        return Reply(start, is_event, False, believed)

    @cached_property
    def _matches(self) -> Matches:
        return self.maker.finds(self.maker.pattern(self._answers))

    @cached_property
    def _is_found(self) -> Flags:
        return np.isin(self._starts, self._matches.starts)

    def _changes_by_last_reply(self) -> int:
        """Count the finds that have come or gone, but for answered ones."""
        before, now = self.before_last_reply()._matches.starts, self._matches.starts
        answered = [each.start for each in self.answered]
        has_come = ~near_any(now, np.r_[before, answered], self._spacing)
        has_gone = ~near_any(before, np.r_[now, answered], self._spacing)
        return int(has_come.sum() + has_gone.sum())

    @cached_property
    def recent_changes(self) -> int:
        """How many times a find came or went during the last few answers, beside their own."""
        changes = 0
        dialogue = self
        while dialogue.replies and dialogue.asked_count > self.asked_count - RECENT_ANSWERS:
            changes += dialogue._changes_by_last_reply()
            dialogue = dialogue.before_last_reply()
        return changes

    def _is_calm(self, share: float) -> bool:
        has_enough = self.asked_count >= RECENT_ANSWERS
        return has_enough and self.recent_changes <= share * len(self._matches)

    @cached_property
    def checks_left(self) -> dict[str, int]:
        """How many finds, and how many rejected candidates, must still be checked."""
        open_finds = int((self._is_open & self._is_found).sum())
        available = {FIND: open_finds, REJECTED: int(self._is_open.sum()) - open_finds}
        done = {FIND: self.checks.finds, REJECTED: self.checks.rejected}
        return {
            kind: min(max(needed - done[kind], 0), available[kind])
            for kind, needed in self_checks.NEEDED.items()
        }

    def _check(self) -> Question:
        """The two kinds of check take turns."""
        left = self.checks_left
        if left[FIND] > left[REJECTED]:
            row = self_checks.random_find(
                self._starts, self._is_open & self._is_found, len(self.replies)
            )
            return Question(int(self._starts[row]), FIND)
        learner = self.maker.learner
        row = self_checks.rejected_of_a_new_kind(
            learner.features,
            learner.evidence(self._answers)[0],
            self._is_open & ~self._is_found,
            shown=np.flatnonzero(~self._is_open & ~self._is_found).tolist(),
            finds=len(self._matches),
        )
        return Question(int(self._starts[row]), REJECTED)

    @property
    def is_recovering(self) -> bool:
        """Whether a check has just brought a surprise."""
        since_surprise = self.checks.answers_since_surprise
        return since_surprise is not None and since_surprise < _ANSWERS_AFTER_A_SURPRISE

    @cached_property
    def question(self) -> Question | None:
        """A check once the finds are calm, and otherwise the candidate that is most in doubt."""
        if not self._is_open.any():
            return None
        if not self.is_recovering and self._is_calm(_CALM_SHARE) and any(self.checks_left.values()):
            return self._check()
        means, deviations = self.maker.learner.evidence(self._answers)
        doubts = np.where(self._is_open, deviations / (np.abs(means) + 1e-12), -1)
        return Question(int(self._starts[doubts.argmax()]))

    @property
    def stands_apart(self) -> bool:
        """Whether the pattern can tell events from the rest. If not, it may have missed most.

        It shows that by many finds that it was never told of, or by a few that fit far better
        than the rejected candidates.
        """
        has_many = (self._is_open & self._is_found).sum() >= _MANY_FINDS
        return bool(has_many or self.maker.survey.contrast(self._is_found) < POOR_CONTRAST)

    @property
    def has_passed_checks(self) -> bool:
        return self._is_calm(_SETTLED_SHARE) and not any(self.checks_left.values())

    @property
    def is_settled(self) -> bool:
        return not self._is_open.any() or (self.has_passed_checks and self.stands_apart)

    def _doubts(self) -> list[str]:
        if not self.asked_count:
            return self.maker.doubts(self._matches, self._answers)
        if self.is_settled:
            return []
        say = explanation.not_apart if self.has_passed_checks else explanation.not_settled
        return [say(self._matches)]

    @cached_property
    def found(self) -> Finds:
        wrong = [each.start for each in self.answered if not each.is_event]
        return self._inquiry.explained(self._matches, len(self.answered), wrong, self._doubts())
