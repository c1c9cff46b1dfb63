"""The words on the page. page.js puts each text into the element of the same name."""

import os
from typing import TypedDict

import numpy as np
import pyarrow as pa

from elb.kernels.normalizing import deviation
from elb.learning.dialogue import SETTLING_ANSWERS, Dialogue
from elb.page.trace import Trace
from elb.page.workbench import Workbench
from elb.wording import counted


class Status(TypedDict):
    texts: dict[str, str]
    stage: str  # "start", "asking" or "done"
    question: int | None
    is_settled: bool
    is_unsaved: bool


def _about_question(trace: Trace, dialogue: Dialogue, start: int) -> dict[str, str]:
    survey = dialogue.maker.survey
    place = f"at sample {start:,}"
    times = trace.times_at(np.array([start])) if trace.has_times else None
    if times is not None and not times.null_count:
        time = times.cast("string")[0].as_py()
        if pa.types.is_floating(times.type):
            time = round(float(time), 3) or time
        place += f" ({trace.time_label}: {time})"
    size = deviation(trace.values[start : start + len(survey.pattern)]) / survey.typical_size
    return {"candidate": place, "size": f"{size:,.0%}"}


def _about_settling(dialogue: Dialogue) -> tuple[str, str]:
    """Return a verdict, and its reason."""
    answers = sum(reply.was_asked and reply.is_event is not None for reply in dialogue.replies)
    if dialogue.question is None:
        return "Done", "No candidate is left to ask about."
    if not answers and dialogue.found.doubts:
        return "Unsure", "Some finds may be wrong, and others missing. A few answers will help."
    if not answers:
        return (
            "Looks good",
            "The finds stand well apart from the rest. A few answers will check that.",
        )
    recent = (
        "Your answer" if answers == 1 else f"Your last {min(answers, SETTLING_ANSWERS)} answers"
    )
    reason = f"{recent} added or removed {counted(dialogue.recent_changes, 'other find')}."
    if dialogue.is_settled:
        return "Settled", f"{reason} You can stop answering."
    if answers < SETTLING_ANSWERS:
        return "Learning", f"{reason} Give at least {SETTLING_ANSWERS} answers."
    return "Still changing", f"{reason} Keep going."


def _about_saving(bench: Workbench) -> str:
    path = bench.outputs.pattern_path
    if path is None:
        return "Your browser downloads the file. To go on from it later, give it to -o."
    if bench.saved is None and os.path.isfile(path) and os.path.getsize(path):
        return f"Not yet saved. Saving replaces the pattern that is in {path}."
    return f"Not yet saved to {path}." if bench.is_unsaved else f"Saved to {path}."


def status_of(bench: Workbench) -> Status:
    dialogue, progress = bench.dialogue, bench.progress
    texts = {
        "title": bench.trace.title,
        "samples": counted(len(bench.trace), "sample"),
        "command": bench.outputs.command,
    }
    if dialogue is None:
        return Status(texts=texts, stage="start", question=None, is_settled=False, is_unsaved=False)
    examples = counted(len(progress.examples), "example")
    answers = counted(dialogue.answer_count, "answer")
    texts["count"] = counted(len(dialogue.found), "find")
    texts["basis"] = f"of {progress.length:,} samples, from {examples} and {answers}"
    texts["verdict"], texts["reason"] = _about_settling(dialogue)
    texts["saving"] = _about_saving(bench)
    question = bench.question
    texts["prompt"] = "Is this one of your events?"
    if bench.clicked is not None:
        texts["prompt"] = "Is the window that you clicked an event?"
    if question is not None:
        texts |= _about_question(bench.trace, dialogue, question)
    return Status(
        texts=texts,
        stage="done" if question is None else "asking",
        question=question,
        is_settled=texts["verdict"] in ("Done", "Looks good", "Settled"),
        is_unsaved=bench.is_unsaved and bench.outputs.pattern_path is not None,
    )
