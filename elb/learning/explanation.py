"""What `find` tells its user: what it chose, and why the finds may be wrong."""

from collections.abc import Iterator

import numpy as np

from elb.learning import background
from elb.learning.marks import near_any
from elb.learning.survey import Survey
from elb.learning.viewed_series import ViewedSeries
from elb.matching.matches import Matches
from elb.matching.stages.overlap import default_spacing
from elb.pattern import Pattern
from elb.pattern.view_settings import BANDS, ENVELOPE, WAVE
from elb.support.wording import counted, first_few

_MOST_LISTED = 10
_NEARLY_ALL = 0.7  # of a recording


def _band_of(pattern: Pattern, low: float, high: float) -> str:
    if pattern.step is None:
        return f"{low:.2g} to {high:.2g} cycles a sample"
    low, high = (float(f"{edge / pattern.step:.3g}") for edge in (low, high))
    return f"{low:g} to {high:g} Hz"


def what_is_compared(pattern: Pattern) -> str:
    """Name the view, and the channels that count."""
    view, own = pattern.view_settings, pattern.own_channels
    text = f"view {pattern.view}"
    if view and view.name == BANDS:
        text += f" ({_band_of(pattern, view.tracks[0].low, view.tracks[-1].high)})"
    if view and view.name == ENVELOPE and len(view.tracks) == 1:
        text += f" ({_band_of(pattern, view.tracks[0].low, view.tracks[0].high)})"
    if own:
        verb = "counts" if len(own.positions) == 1 else "count"
        labels = first_few([repr(label) for label in own.labels], 20)
        text += f"; {len(own.positions)} of {own.among} channels {verb}: {labels}"
    return text


def summary_of(pattern: Pattern, survey: Survey, largest_shift: int, answers: int) -> str:
    examples, neighbours = len(survey.examples), len(survey.neighbours)
    source = "the example" if examples == 1 else f"{examples} examples"
    if largest_shift:
        source += f" (shifted by up to {counted(largest_shift, 'sample')})"
    if neighbours:
        source += f" and the {counted(neighbours, 'nearest event')}"
    if examples + neighbours > 1:
        source = f"the mean of {source}"

    thresholds = ", ".join(f"{threshold:.4g}" for threshold in pattern.thresholds)
    if pattern.cuts:
        parts = f"cuts {list(pattern.cuts)}, thresholds {thresholds}"
    else:
        parts = f"one part, threshold {thresholds}"
    if pattern.learnt and pattern.learnt.size_weight:
        parts += "; size counts too"
    if pattern.learnt and answers:
        parts += f"; it has learnt from {counted(answers, 'answer')}"
    return (
        f"the pattern is {source}: {len(pattern):,} samples, "
        f"normalize {pattern.normalize or 'none'}, p {pattern.p:g}, {parts}; "
        f"{what_is_compared(pattern)}"
    )


def no_clear_gap(found: Matches) -> str:
    return (
        f"no clear gap separates these {counted(len(found), 'find')} from the rest, so some "
        "may be wrong and others missing; ask for the best few with top, give more examples, "
        "answer a few questions in a review, or try another view"
    )


def not_settled(found: Matches) -> str:
    return f"these {counted(len(found), 'find')} may still change; answer a few more questions"


def not_apart(found: Matches) -> str:
    return (
        f"these {counted(len(found), 'find')} fit hardly better than the rejected windows, so many "
        "events may be missing; give more examples, or another length"
    )


def doubts_about_finds(series: ViewedSeries, survey: Survey, found: Matches) -> Iterator[str]:
    """These apply only if the user has not set the threshold."""
    spacing = default_spacing(len(found.pattern))
    others = found.starts[~near_any(found.starts, survey.examples, spacing)]
    if len(others) == 0:
        yield "nothing else comes near the examples; see the nearest with top, or give others"
    if found.pattern.view != WAVE and len(found) * series.length > _NEARLY_ALL * len(series):
        yield (
            "the finds cover most of the recording, so they may be background, such as a hum; "
            "ask for the best few with top, give more examples, or try another view"
        )
    if series.view is not None:  # the signs below are those of one waveform
        return
    if background.baseline_wanders(series.steps, survey):
        yield (
            "the background wanders about as much as an event does, so slopes may be found and "
            "events missed; subtract a moving average from the series first"
        )
    elif background.are_alike_but_not_the_pattern(series.steps, survey, others):
        yield (
            "most finds are far more like each other than like the examples, so they may be "
            "background, such as a hum; ask for the best few with top, or filter the background out"
        )


def _listed(marks: list[int]) -> str:
    listed = ", ".join(map(str, marks[:_MOST_LISTED]))
    if len(marks) > _MOST_LISTED:
        listed += f" and {len(marks) - _MOST_LISTED:,} more"
    return f"[{listed}]"


def doubts_about_marks(found: Matches, examples: list[int], unlike: list[int]) -> Iterator[str]:
    spacing = default_spacing(len(found.pattern))
    starts = found.starts.tolist()
    is_found = near_any(np.array(examples), starts, spacing)
    if not is_found.all():
        missed = _listed(np.array(examples)[~is_found].tolist())
        yield f"the examples at {missed} are not found; do they show another kind of event?"
    is_found = near_any(np.array(unlike, dtype=np.int64), starts, spacing)
    if is_found.any():
        yield f"the wrong finds at {_listed(np.array(unlike)[is_found].tolist())} are still found"
