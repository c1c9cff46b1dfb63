"""The user's actions on the page, and the state that they lead to. It outlives a reload."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from elb.atomic import write_text
from elb.learning.dialogue import Dialogue
from elb.learning.finding import Inquiry, recipe_for
from elb.matching.matches import Matches
from elb.matching.overlap import default_spacing
from elb.page.progress import EXAMPLE, Deed, Progress, progress_lines
from elb.page.trace import Trace
from elb.pattern import as_text, with_step

_SHORTEST_DRAG = 4  # samples
_MOST_WORK = 1e11  # samples times length. A longer drag is a slip, and would search for minutes.


class Outputs(NamedTuple):
    """What the command line settles about the results."""

    pattern_path: str | None  # the only file that may be written
    step: float | None
    command: str  # that repeats the search
    as_csv: Callable[[Matches], str]


class Workbench:
    """An action that is refused raises `ValueError`, and changes nothing."""

    def __init__(
        self, trace: Trace, outputs: Outputs, progress: Progress, saved: Progress | None
    ) -> None:
        """`progress.length` is the user's own choice if there is no example yet."""
        self.trace = trace
        self.outputs = outputs
        self.saved = saved
        self._given_length = None if progress.examples else progress.length
        self.progress = Progress()
        self.dialogue: Dialogue | None = None
        self.clicked: int | None = None  # the start of a window that the user wants to judge
        self._go_to(progress)

    def _go_to(self, progress: Progress) -> None:
        self.clicked = None
        if not progress.examples or progress.length is None:
            self.progress = Progress(self._given_length)
            self.dialogue = None
            return
        if self.dialogue and progress.examples == self.progress.examples:
            inquiry = self.dialogue.first_inquiry
        else:
            recipe = recipe_for("auto", 2, None, None)
            inquiry = Inquiry(
                self.trace.values, progress.examples, progress.length, (), recipe, True
            )
        self.dialogue = Dialogue(inquiry, progress.replies)
        self.progress = progress

    def _length_of_drag(self, samples: int) -> int:
        if samples < _SHORTEST_DRAG:
            raise ValueError("that is too short for an event; drag across the whole of one")
        if samples > len(self.trace) / 2 or samples * len(self.trace) > _MOST_WORK:
            raise ValueError(
                f"{samples:,} samples are too long for an event; zoom in, and drag across just one"
            )
        return samples

    def add_example(self, first: int, stop: int) -> None:
        """The first drag sets the length. A later one gives only the middle of its example."""
        first, stop = max(first, 0), min(stop, len(self.trace))
        length = self.progress.length or self._length_of_drag(stop - first)
        start = min(max((first + stop - length) // 2, 0), len(self.trace) - length)
        if any(abs(start - other) < default_spacing(length) for other in self.progress.examples):
            raise ValueError("that event is already an example")
        if np.isnan(self.trace.values[start : start + length]).any():
            raise ValueError("samples are missing there; drag across an event that is whole")
        self._go_to(self.progress._replace(length=length).after(Deed(start, EXAMPLE)))

    @property
    def question(self) -> int | None:
        """The start of the window that the page shows for an answer."""
        if self.clicked is None and self.dialogue:
            return self.dialogue.question
        return self.clicked

    def click(self, sample: int) -> None:
        """Put the candidate that lies at a sample up for an answer."""
        if self.dialogue is None or self.progress.length is None:
            raise ValueError("to mark an event, hold the button down and drag across it")
        maker, length = self.dialogue.maker, self.progress.length
        row = maker.row_near(sample - length // 2)
        if row is None:
            raise ValueError("nothing there is like your examples; to add one, drag across it")
        start = int(maker.survey.candidates.starts[row])
        if any(abs(start - other) < default_spacing(length) for other in self.progress.examples):
            raise ValueError("that is one of your examples")
        self.clicked = None if start == self.dialogue.question else start

    def reply(self, start: int | None, verdict: str) -> None:
        """A reply to an earlier question, as from a double click, is dropped."""
        if start is None or start != self.question:
            return
        if self.clicked is None:
            self._go_to(self.progress.after(Deed(start, verdict)))
        elif verdict == "skip":
            self.clicked = None
        else:
            self._go_to(self.progress.after(Deed(start, f"marked {verdict}")))

    def undo(self) -> None:
        self._go_to(self.progress._replace(deeds=self.progress.deeds[:-1]))

    def found(self) -> Matches:
        if self.dialogue is None:
            raise ValueError("mark an example first")
        return self.dialogue.found

    def pattern_text(self) -> str:
        pattern = with_step(self.found().pattern, self.outputs.step)
        return as_text(pattern, progress_lines(self.progress, self.trace.values))

    def finds_text(self) -> str:
        return self.outputs.as_csv(self.found())

    def save(self, path: str) -> None:
        write_text(path, self.pattern_text())
        self.saved = self.progress

    @property
    def is_unsaved(self) -> bool:
        return bool(self.progress.deeds) and self.progress != self.saved
