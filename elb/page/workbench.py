"""The user's actions on the page, and the state that they lead to. It outlives a reload."""

import io
import logging
import os
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from elb.learning.asking.dialogue import Dialogue
from elb.learning.finding import Inquiry, recipe_for
from elb.learning.fitting.choosing import AUTO, check_view_name
from elb.matching.channels import ChannelTable
from elb.matching.matches import Matches
from elb.matching.stages.overlap import default_spacing
from elb.page.drafts import Draft
from elb.page.label_score import LabelScore, PageLabels
from elb.page.parts import PartSearch, settings_for
from elb.page.progress import (
    EXAMPLE,
    VERDICTS,
    Deed,
    PartSettings,
    Progress,
    checksum_of,
    progress_in,
    progress_lines,
)
from elb.page.sound import is_sound, wav_address
from elb.page.trace import Trace
from elb.pattern import as_text
from elb.pattern.backups import back_up_answers
from elb.pattern.toml_files import TomlTable
from elb.pipeline.label_output import FindsOutput
from elb.support.atomic import write_text

log = logging.getLogger(__name__)

_SHORTEST_DRAG = 4  # samples
_MOST_WORK = 1e11  # samples times length. A longer drag is a slip, and would search for minutes.


class Outputs(NamedTuple):
    """What the command line settles about the results."""

    pattern_path: str | None
    command: str  # that repeats the search
    finds: FindsOutput
    draft: Draft

    @property
    def step(self) -> float | None:
        return self.finds.step


class Workbench:
    """An action that is refused raises `ValueError`, and changes nothing."""

    def __init__(
        self,
        trace: Trace,
        outputs: Outputs,
        progress: Progress,
        saved: Progress | None,
        view: str = AUTO,
        saved_view: str = AUTO,
        labels: PageLabels | None = None,
    ) -> None:
        """`progress.length` is the user's own choice if there is no example yet."""
        self.trace = trace
        self.outputs = outputs
        self.labels = labels
        self.view = view  # as the user has chosen it
        self._saved, self._saved_view = saved, saved_view
        self._saved_stamp = self._stamp()
        self._checksum = checksum_of(trace.values)
        self.draft_problem = ""
        self._given_length = None if progress.examples else progress.length
        self.progress = Progress()
        self.dialogue: Dialogue | None = None
        self.parts: PartSearch | None = None  # while the user sets the parts
        self._earlier_parts: list[Progress] = []  # as it was before each change of the parts
        self.score: LabelScore | None = None
        self.clicked: int | None = None  # the start of a window that the user wants to judge
        self._show(progress)

    def _go_to(self, progress: Progress) -> None:
        self._show(progress)
        self._keep_draft()

    def _lines(self) -> list[str]:
        return progress_lines(self.progress, len(self.trace), self._checksum, self.view)

    def _keep_draft(self) -> None:
        try:
            if self.is_unsaved:
                self.outputs.draft.write(self._lines())
            else:
                self.outputs.draft.remove()
        except OSError as error:
            problem = f"No draft can be kept in {error.filename}: {error.strerror}. Save often."
            if problem != self.draft_problem:
                log.warning("%s", problem)
            self.draft_problem = problem
        else:
            self.draft_problem = ""

    def _show(self, progress: Progress) -> None:
        self.clicked = None
        if not progress.examples or progress.length is None:
            self.progress = Progress(self._given_length)
            self.dialogue = self.parts = self.score = None
        elif self.dialogue is None or progress.examples != self.progress.examples:
            self._take(self._new_dialogue(progress, self.view), progress)
        elif progress.deeds == self.progress.deeds:
            self._take(self.dialogue, progress)
        else:
            self._take(self.dialogue.with_replies(progress.replies), progress)

    def _take(self, dialogue: Dialogue, progress: Progress) -> None:
        self.parts = PartSearch(dialogue, progress.parts) if progress.parts else None
        self.dialogue, self.progress = dialogue, progress
        if self.labels:
            known = [*dialogue.examples, *(each.start for each in dialogue.answered)]
            self.score = self.labels.score(self.found(), known)

    def _new_dialogue(self, progress: Progress, view: str) -> Dialogue:
        assert progress.length is not None
        table = ChannelTable(self.trace.names, self.trace.channels, self.outputs.step)
        recipe = recipe_for("auto", 2, None, None)
        inquiry = Inquiry(table, progress.examples, progress.length, (), recipe, True, view)
        return Dialogue(inquiry, progress.replies)

    def choose_view(self, view: str) -> None:
        """The examples and the answers stay."""
        check_view_name(view)
        if self.dialogue:
            self._take(self._new_dialogue(self.progress, view), self.progress)
        self.view, self.clicked = view, None
        self._keep_draft()

    def sound_of(self, start: int) -> str:
        """Return the address of a window's sound, in the first of the channels that count."""
        if self.dialogue is None or self.outputs.step is None or not is_sound(self.outputs.step):
            raise ValueError("this recording is no sound")
        samples = self.dialogue.maker.series.channels[0][start : start + self.dialogue.length]
        return wav_address(samples, self.outputs.step)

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
        if np.isnan(self.trace.values[start : start + length]).any(axis=0).all():
            raise ValueError("samples are missing there; drag across an event that is whole")
        self._go_to(self.progress._replace(length=length).after(Deed(start, EXAMPLE)))

    @property
    def question(self) -> int | None:
        """The start of the window that the page shows, for an answer or against the parts."""
        if self.clicked is None and self.parts:
            for windows in (self.parts.near_misses, self.parts.found):
                if len(windows):
                    return int(windows.starts[0])
            return None
        if self.clicked is None and self.dialogue and self.dialogue.question:
            return self.dialogue.question.start
        return self.clicked

    def click(self, sample: int) -> None:
        """Put the find under the pointer up for an answer, or else the window around it."""
        dialogue = self.dialogue
        if dialogue is None:
            raise ValueError(
                "to mark an event, zoom in until it is wide enough, and drag across it"
            )
        length = dialogue.length
        asked = [dialogue.question.start] if dialogue.question and not self.parts else []
        doubtful = self.parts.near_misses.starts if self.parts else np.array(asked, dtype=np.int64)
        centred = min(max(sample - length // 2, 0), len(self.trace) - length)
        for shaded in (self.found().starts, doubtful):
            under = shaded[(shaded <= sample) & (sample < shaded + length)]
            if len(under):
                start = int(under[np.abs(under - centred).argmin()])
                break
        else:
            start = dialogue.window_near(centred)
        if dialogue.is_example(start) and not self.parts:
            raise ValueError("that is one of your examples")
        if dialogue.maker.series.whole_window_near(start) is None:
            raise ValueError("samples are missing there, so that window can match nothing")
        self.clicked = None if start in asked else start

    def reply(self, start: int | None, verdict: str) -> None:
        """A reply to an earlier question, as from another tab, is dropped."""
        if self.dialogue is None or self.parts or start is None or start != self.question:
            return
        if self.clicked is not None and verdict == "skip":
            self.clicked = None
            return
        reply = self.dialogue.reply_about(start, VERDICTS[verdict])
        kind = verdict if reply.was_asked else f"marked {verdict}"
        self._go_to(self.progress.after(Deed.of(start, kind, reply.believed)))

    def set_parts(self, settings: PartSettings | None, goes_on: bool = False) -> None:
        """None goes back to answering. `goes_on` says that this is the same drag as the last."""
        before, clicked = self.progress, self.clicked
        if settings and not settings.are_valid_for(len(self.found().pattern)):
            raise ValueError("those cuts and thresholds do not fit the pattern")
        self._go_to(before._replace(parts=settings))
        if not goes_on:
            self._earlier_parts.append(before)
        if before.parts and settings:
            self.clicked = clicked

    def begin_parts(self) -> None:
        """Take up the parts that the user last had, or else propose some."""
        found = self.found()
        assert self.dialogue
        own = [each for each in self._earlier_parts if each.examples == self.progress.examples]
        earlier = [each.parts for each in (*own, self.progress) if each.parts]
        self.set_parts(earlier[-1] if earlier else settings_for(self.dialogue, found))

    def add_parts(self, more: int) -> None:
        """The cuts are placed anew, and the thresholds admit the present finds."""
        if self.parts:
            count = len(self.parts.settings.widths) + more
            self.set_parts(settings_for(self.parts.dialogue, self.parts.found, count))

    def show_window(self, start: int) -> None:
        if self.parts and start in np.r_[self.parts.found.starts, self.parts.near_misses.starts]:
            self.clicked = start

    def show_next_near_miss(self) -> None:
        starts = self.parts.near_misses.starts.tolist() if self.parts else []
        if not starts:
            raise ValueError("there is no near miss")
        following = starts.index(self.question) + 1 if self.question in starts else 0
        self.clicked = starts[following % len(starts)]

    def undo(self) -> str:
        """Take back a click, or else the last deed, and say which."""
        if self.clicked is not None and not self.parts:
            self.clicked = None
            return "Undone: your click. No answer has changed."
        if self._earlier_parts and self._earlier_parts[-1].deeds == self.progress.deeds:
            self._go_to(self._earlier_parts.pop())
            return "Undone: your last change of the parts."
        # While the parts are set, no answer is in sight, so none is taken back.
        if not self.progress.deeds or (self.parts and self.progress.deeds[-1].kind != EXAMPLE):
            return "There is nothing to undo."
        *earlier, last = self.progress.deeds
        self._go_to(self.progress._replace(deeds=tuple(earlier)))
        words = {EXAMPLE: "the example", "skip": "your skip"}
        deed = words.get(last.kind, f'your "{last.kind.removeprefix("marked ")}"')
        return f"Undone: {deed} at sample {last.start:,}."

    def found(self) -> Matches:
        if self.dialogue is None:
            raise ValueError("mark an example first")
        return (self.parts or self.dialogue).found

    def pattern_text(self) -> str:
        return as_text(self.found().pattern, self._lines())

    def finds_text(self, output_format: str = "csv") -> str:
        text = io.StringIO()
        self.outputs.finds.write(self.found(), output_format, text)
        return text.getvalue()

    def _holds(self, table: TomlTable) -> bool:
        """What this review itself has saved counts as held, even if it has since been undone."""
        try:
            stored = progress_in(table, self.trace.values, "")
        except ValueError:
            return False
        return stored == self._saved or self.progress.holds(stored)

    def save(self, path: str) -> str:
        """Return a notice, if other answers had to make way."""
        text = self.pattern_text()
        notice = back_up_answers(path, self._holds)
        if notice:
            log.warning("%s", notice)
        write_text(path, text)
        self._saved, self._saved_view = self.progress, self.view
        self._saved_stamp = self._stamp()
        self._keep_draft()
        return notice

    def _stamp(self) -> tuple[int, int, int] | None:
        with suppress(OSError):
            status = os.stat(self.outputs.pattern_path or "")
            return status.st_ino, status.st_mtime_ns, status.st_size
        return None

    @property
    def is_file_ours(self) -> bool:
        """Whether the pattern file still is as this review found it or saved it."""
        return self._saved is not None and self._stamp() == self._saved_stamp

    @property
    def is_unsaved(self) -> bool:
        is_as_saved = (self.progress, self.view) == (self._saved, self._saved_view)
        return bool(self.progress.deeds) and not (self.is_file_ours and is_as_saved)
