"""The words on the page. page.js puts each text into the element of the same name."""

import os
from typing import TypedDict

from elb.kernels.normalizing import deviation
from elb.learning.asking.answered import FIND, REJECTED
from elb.learning.asking.dialogue import RECENT_ANSWERS, Dialogue
from elb.learning.explanation import what_is_compared
from elb.page.parts import drawing_of_parts, verdict_of_parts
from elb.page.sound import is_sound
from elb.page.trace import Trace
from elb.page.workbench import Workbench
from elb.pattern.view_settings import WAVE
from elb.support.wording import counted


class Status(TypedDict):
    texts: dict[str, str]
    stage: str  # "start", "asking", "done" or "parts"
    question: int | None
    is_settled: bool
    is_unsaved: bool
    view: str  # as the user has chosen it
    shows_view: bool  # whether there is more to show than the samples
    is_sound: bool
    has_labels: bool
    parts: dict[str, object] | None  # what parts.js draws


def _place(trace: Trace, start: int) -> str:
    time = trace.time_text(start)
    return f"at sample {start:,} ({trace.time_label}: {time})" if time else f"at sample {start:,}"


def _about_question(trace: Trace, dialogue: Dialogue, start: int) -> dict[str, str]:
    survey = dialogue.maker.survey
    size = deviation(dialogue.maker.series.windows([start])[0]) / survey.typical_size
    return {"candidate": _place(trace, start), "size": f"{size:,.0%}"}


def _about_checks(dialogue: Dialogue) -> str:
    """Tell of all checks, also those before a surprise."""
    sentences = []
    for believed, what in ((FIND, "random {} right"), (REJECTED, "rejected {} rightly left out")):
        checks = [each for each in dialogue.replies if each.was_asked and each.believed == believed]
        checks = [each for each in checks if each.is_event is not None]
        passed = sum(not each.is_surprise for each in checks)
        noun = "find" if believed == FIND else "window"
        if checks:
            subject = f"{noun} was" if len(checks) == 1 else f"{noun}s were"
            sentences.append(f"{passed} of {len(checks)} {what.format(subject)}.")
    return " ".join(sentences)


def _about_settling(dialogue: Dialogue) -> tuple[str, str]:
    """Return a verdict, and its reason."""
    answers = dialogue.asked_count
    checks = _about_checks(dialogue)
    if dialogue.question is None:
        return "Done", "No candidate is left to ask about."
    if not answers and dialogue.found.doubts:
        return "Unsure", "Some finds may be wrong, and others missing. A few answers will help."
    if not answers:
        return (
            "Looks good",
            "The finds stand well apart from the rest. A few answers will check that.",
        )
    if dialogue.is_settled:
        return "Settled", f"{checks} You can stop answering."
    if dialogue.has_passed_checks:
        return "Unsure", (
            f"{checks} But the finds fit hardly better than the rest, so many events may be "
            "missing. Drag across more examples."
        )
    if dialogue.question.believed:
        left = counted(sum(dialogue.checks_left.values()), "more check")
        return "Checking", f"{checks} It needs {left}."
    if dialogue.is_recovering:
        return "Surprised", "It was sure of a window, and wrong. So its checks will begin again."
    recent = "your answer" if answers == 1 else f"your last {min(answers, RECENT_ANSWERS)} answers"
    changes = f"During {recent}, {counted(dialogue.recent_changes, 'other find')} came or went."
    if answers < RECENT_ANSWERS:
        return "Learning", f"{changes} Give at least {RECENT_ANSWERS} answers."
    return "Still changing", f"{checks} {changes} Keep going."


def _about_saving(bench: Workbench) -> str:
    path = bench.outputs.pattern_path
    draft = bench.draft_problem or "A draft keeps your answers."
    if path is None:
        return f"Your browser downloads the file. {draft}"
    if not bench.is_file_ours and os.path.isfile(path) and os.path.getsize(path):
        return f"Not saved. Saving replaces the other pattern in {path}. {draft}"
    return f"Not yet saved to {path}. {draft}" if bench.is_unsaved else f"Saved to {path}."


def status_of(bench: Workbench) -> Status:
    dialogue, progress = bench.dialogue, bench.progress
    texts = {
        "title": bench.trace.title,
        "samples": counted(len(bench.trace), "sample"),
        "breaks": "gap, or jump in time" if bench.trace.has_breaks else "",
        "command": bench.outputs.command,
    }
    status = Status(
        texts=texts,
        stage="start",
        question=None,
        is_settled=False,
        is_unsaved=False,
        view=bench.view,
        shows_view=False,
        is_sound=is_sound(bench.outputs.step),
        has_labels=bench.labels is not None,
        parts=None,
    )
    if dialogue is None:
        return status
    texts["compared"] = what_is_compared(bench.found().pattern)
    examples = counted(len(progress.examples), "example")
    answers = counted(len(dialogue.answered), "answer")
    texts["count"] = counted(len(bench.found()), "find")
    texts["basis"] = f"of {progress.length:,} samples, from {examples} and {answers}"
    texts |= bench.score.texts if bench.score else {}
    texts["saving"] = _about_saving(bench)
    question = bench.question
    texts["prompt"] = "Is this one of your events?"
    if bench.clicked is not None:
        texts["prompt"] = "Is the window that you clicked an event?"
    if question is not None:
        texts |= _about_question(bench.trace, dialogue, question)
    if bench.parts:
        texts["verdict"], texts["reason"] = "Your parts", "Their thresholds alone decide."
        texts["basis"] = f"of {progress.length:,} samples, from {examples}"
        shown = dialogue.examples[0] if question is None else question
        texts["part-verdict"] = verdict_of_parts(bench.parts, shown, _place(bench.trace, shown))
        status["parts"] = drawing_of_parts(bench.parts, shown)
        status["stage"] = "parts"
    else:
        texts["verdict"], texts["reason"] = _about_settling(dialogue)
        status["stage"] = "done" if question is None else "asking"
    status["question"] = question
    status["is_settled"] = texts["verdict"] in ("Done", "Looks good", "Settled")
    status["is_unsaved"] = bench.is_unsaved and bench.outputs.pattern_path is not None
    status["shows_view"] = dialogue.found.pattern.view != WAVE
    return status
