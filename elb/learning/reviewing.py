"""`Review`: finding events together with the user, by a few answers of yes or no."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from elb.learning.asking.answered import Reply
from elb.learning.asking.dialogue import Dialogue
from elb.learning.finding import Finds, Inquiry, recipe_for, view_meant
from elb.pattern.view_settings import WAVE
from elb.support.arrays import SeriesLike
from elb.times.durations import Extent
from elb.times.index_marks import is_position, positions

_State = tuple[SeriesLike, list[int], Extent, dict[str, Any], list[tuple[Any, ...]]]


class Review:
    """Improve the finds of `elb.find` by answering questions with yes or no.

    A review asks about the window that it is least sure of, and learns from the answer.
    Before the first answer, its finds are those of `elb.find`. It allows for a few wrong answers.
    Before it settles, it checks itself on windows that it feels sure of.

    Parameters
    ----------
    series, examples, length, normalize, parts, cuts, p, align, view
        As for `elb.find`.

    Examples
    --------
    >>> review = Review([0, 1, 5, 2, 0, 0, 7, 9, 17, 14, 7, 6, 6], [0], 5)
    >>> review.ask()
    6
    >>> review.answer(6, False)
    6
    >>> review.found.starts
    array([0])
    """

    def __init__(
        self,
        series: SeriesLike,
        examples: object,
        length: Extent | None = None,
        *,
        normalize: str | None = "auto",
        parts: int | None = None,
        cuts: Iterable[int] | None = None,
        p: float = 2,
        align: bool = True,
        view: str = "auto",
    ) -> None:
        recipe = recipe_for(normalize, p, parts, cuts)
        view = view_meant(view, normalize, parts, cuts, p)
        self._inquiry = Inquiry(series, examples, length, (), recipe, align, view)
        self._dialogue = Dialogue(self._inquiry)
        choices = {"normalize": normalize, "parts": parts, "cuts": recipe.cuts, "p": p}
        choices |= {"align": align, "view": self._inquiry.maker.survey.pattern.view}
        self._arguments = series, self._inquiry.marked, self._inquiry.length, choices

    def __getstate__(self) -> _State:
        """A pickle holds only what the user gave, so that it opens whatever the learner becomes."""
        return *self._arguments, [tuple(reply) for reply in self._dialogue.replies]

    def __setstate__(self, state: _State) -> None:
        series, examples, length, choices, replies = state
        choices.setdefault("view", WAVE)  # earlier releases knew no other
        Review.__init__(self, series, examples, length, **choices)
        self._dialogue = Dialogue(self._inquiry, [Reply(*reply) for reply in replies])

    def ask(self) -> int | None:
        """Return the start of the window to judge next, or None if none is left."""
        question = self._dialogue.question
        return question.start if question else None

    def answer(self, start: object, is_event: bool) -> int:
        """Say whether the window at `start`, a position or a time, is an event.

        An answer to `ask` may move the boundary between events and the rest. A mark on any other
        window settles only that one, and those that are much like it. Such a mark may move to
        a find or a peak nearby, so the start that was judged is returned.
        """
        if not isinstance(is_event, bool | np.bool_):
            raise TypeError(f"the answer must be True or False, not {is_event!r}")
        # A start that this review has given out is surely meant as a position.
        is_ours = is_position(start) and (
            start == self.ask() or start in self.answers or start in self.found.starts
        )
        (position,) = positions([start], None if is_ours else self._inquiry.index)
        dialogue = self._dialogue
        if not 0 <= position <= len(dialogue.maker.series) - dialogue.length:
            raise ValueError(f"the window at {start} does not lie within the series")
        window = dialogue.window_for(position, bool(is_event))
        self._dialogue = dialogue.after(dialogue.reply_about(window, bool(is_event)))
        return window

    def skip(self) -> None:
        """Leave the present question open, and go on to the next."""
        start = self.ask()
        if start is not None:
            self._dialogue = self._dialogue.after(Reply(start, None))

    def undo(self) -> None:
        """Take back the last answer or skip, if there is one."""
        self._dialogue = self._dialogue.before_last_reply()

    @property
    def answers(self) -> dict[int, bool]:
        """For each start that has been answered, whether it is an event."""
        return {each.start: bool(each.is_event) for each in self._dialogue.answered}

    @property
    def is_settled(self) -> bool:
        """Whether the finds are steady and have passed their checks, or no question is left."""
        return self._dialogue.is_settled

    @property
    def found(self) -> Finds:
        """The finds as they now stand. Their `pattern` carries all that has been learnt."""
        return self._dialogue.found
