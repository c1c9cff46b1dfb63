"""What `find` tells its user: what it chose, and why the finds may be wrong."""

from collections.abc import Iterator

from elb.learning.marks import near_any
from elb.matching.matches import Matches
from elb.matching.overlap import default_spacing
from elb.pattern import Pattern
from elb.wording import counted


def summary_of(pattern: Pattern, examples: int, neighbours: int, largest_shift: int) -> str:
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
    return (
        f"the pattern is {source}: {len(pattern):,} samples, "
        f"normalize {pattern.normalize or 'none'}, p {pattern.p:g}, {parts}"
    )


def doubts_about_threshold(found: Matches, examples: list[int], is_clear: bool) -> Iterator[str]:
    """These apply only if `find` has chosen the threshold itself."""
    if not is_clear:
        yield (
            f"no clear gap separates these {counted(len(found), 'find')} from the rest, so some "
            "may be wrong and others missing; ask for the best few with top, or give more examples"
        )
    if near_any(found.starts, examples, default_spacing(len(found.pattern))).all():
        yield "nothing else comes near the examples; see the nearest with top, or give others"


def doubts_about_marks(found: Matches, examples: list[int], unlike: list[int]) -> Iterator[str]:
    def is_found(mark: int) -> bool:
        return bool(near_any(found.starts, [mark], default_spacing(len(found.pattern))).any())

    missed = [mark for mark in examples if not is_found(mark)]
    if missed:
        yield f"the examples at {missed} are not found; do they show another kind of event?"
    kept = [mark for mark in unlike if is_found(mark)]
    if kept:
        yield f"the wrong finds at {kept} are still found, since others look just like them"
