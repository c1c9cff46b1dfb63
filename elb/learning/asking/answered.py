"""Tying each window that the user has answered to a candidate.

A new example changes the pattern, and with it the candidates. An answer is about a place in the
series, so it must hold for whatever candidate is there now, or make one where there is none.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elb.learning.learner import Answer
from elb.learning.marks import near_any
from elb.learning.pattern_maker import PatternMaker
from elb.matching.stages.overlap import default_spacing
from elb.support.arrays import Integers

FIND, REJECTED = "find", "rejected"


class Reply(NamedTuple):
    start: int
    is_event: bool | None  # None if the question was skipped
    was_asked: bool = True
    # FIND or REJECTED, if elb felt sure of the window: it was a check, or the user's own choice.
    believed: str = ""

    @property
    def is_surprise(self) -> bool:
        was_wrongly_found = self.believed == FIND and self.is_event is False
        was_missed = self.believed == REJECTED and self.is_event is True
        return was_wrongly_found or was_missed


def most_shift(length: int) -> int:
    """How far a candidate may lie from a confirmed window, and still stand for it."""
    return length // 4


def standing(replies: Sequence[Reply], examples: Sequence[int], spacing: int) -> list[Reply]:
    """Return the answers that hold. Of two about one place, the later counts."""
    kept: list[Reply] = []
    for reply in replies:
        if reply.is_event is not None and all(abs(reply.start - at) >= spacing for at in examples):
            replaced = [each for each in kept if abs(each.start - reply.start) < spacing]
            kept = [each for each in kept if each not in replaced]
            was_ever_asked = any(each.was_asked for each in (reply, *replaced))
            kept.append(reply._replace(was_asked=was_ever_asked))
    return kept


def _nearest(starts: Integers, start: int) -> int:
    return int(np.abs(starts - start).argmin())


def _needing_a_pin(maker: PatternMaker, answers: list[Reply], examples: list[int]) -> list[int]:
    """Return the events that no candidate can stand for, without its being another's too."""
    starts, length = maker.survey.candidates.starts, len(maker.survey.pattern)
    answered = [each.start for each in answers]
    pins = []
    for start in [*examples, *(each.start for each in answers if each.is_event)]:
        nearest = starts[[_nearest(starts, start)]] if len(starts) else starts
        rivals = answered if start in examples else [*answered, *examples]
        others = [other for other in rivals if other != start]
        is_contested = near_any(nearest, others, default_spacing(length)).any()
        is_near = (np.abs(nearest - start) <= most_shift(length)).any()
        if is_contested or not (is_near or start in examples):
            pins.append(start)
    return pins


def tied_to_candidates(
    maker: PatternMaker, answers: list[Reply], examples: list[int]
) -> tuple[PatternMaker, list[Answer]]:
    """Return a maker that has a candidate for every confirmed window, and the answers by row."""
    maker = maker.with_pins(_needing_a_pin(maker, answers, examples))
    starts = maker.survey.candidates.starts
    spacing = default_spacing(len(maker.survey.pattern))
    by_row: dict[int, Answer] = {}
    for reply in answers:
        near = np.flatnonzero(np.abs(starts - reply.start) < spacing).tolist()
        near.sort(key=lambda row: abs(starts[row] - reply.start))
        # A "no" holds for the candidates on both its sides, but teaches only once.
        for row in near[:1] if reply.is_event else near:
            by_row[row] = Answer(row, bool(reply.is_event), reply.was_asked and row == near[0])
    return maker, list(by_row.values())
