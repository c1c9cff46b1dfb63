"""Parts that the user sets on the page. Their thresholds alone then decide what is found."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from elb.learning.asking.dialogue import Dialogue
from elb.learning.marks import near_any
from elb.learning.segmentation import place_cuts
from elb.learning.shapes import distances
from elb.matching.matches import Matches, select
from elb.matching.stages.overlap import default_spacing
from elb.page.lanes import overlay_of
from elb.page.progress import PartSettings
from elb.pattern import Pattern, changed
from elb.pattern.validation import checked_names, checked_thresholds
from elb.support.arrays import Floats, evenly_spread
from elb.support.wording import listed

_MOST_PARTS = 8
_FIRST_PARTS = 3
_NEAR_MISSES = 40
_MOST_MEASURED = 2000  # finds, from which the first thresholds are taken
_MARGIN = 1.02  # of those, over the furthest find
_MOST_DOTS, _MOST_POINTS = 150, 500  # of finds, and of a curve
_MISSES_IN_SIGHT = 10
_HEADROOM, _MOST_HEADROOM = 1.2, 2.5  # of the chart of thresholds, as factors
_NARROWEST, _WIDEST = 1e-3, 10.0  # thresholds, as in `PartSettings`


def _cuts_on_steps(cuts: tuple[int, ...], pattern: Pattern) -> tuple[int, ...]:
    """Move the cuts onto the steps of the pattern's view, and leave each part one at least."""
    steps: list[int] = []
    for number, cut in enumerate(cuts):
        earliest = steps[-1] + 1 if steps else 1
        latest = pattern.window_length - (len(cuts) - number)
        if earliest > latest:
            raise ValueError(f"an event is too short for {len(cuts) + 1} parts")
        steps.append(min(max(round(cut / pattern.stride), earliest), latest))
    return tuple(step * pattern.stride for step in steps)


class PartSearch:
    """The finds and the near misses of the dialogue's pattern, under the user's parts."""

    def __init__(self, dialogue: Dialogue, settings: PartSettings) -> None:
        self.dialogue = dialogue
        self._series = dialogue.maker.series
        whole = dialogue.maker.survey.pattern  # whose one threshold is its own size
        cuts = _cuts_on_steps(settings.cuts, whole)
        widths = np.clip(settings.widths, _NARROWEST, _WIDEST)
        self.settings = PartSettings(cuts, tuple(widths.tolist()))
        edges = [0, *(cut // whole.stride for cut in cuts), whole.window_length]
        shares = np.array([stop - first for first, stop in pairwise(edges)]) / whole.window_length
        # For each part, the distance that a width of 1 stands for.
        self.units: Floats = whole.thresholds[0] * shares ** (1 / whole.p)
        self.pattern = changed(
            whole,
            cuts=cuts,
            thresholds=checked_thresholds(widths * self.units, len(shares)),
            names=checked_names(None, len(shares)),
            step=dialogue.found.pattern.step,
        )

    @cached_property
    def found(self) -> Matches:
        return self._series.peaks(self.pattern)

    @cached_property
    def near_misses(self) -> Matches:
        """The best peaks that some part rejects, the best first."""
        best = self._series.peaks(self.pattern, top=len(self.found) + _NEAR_MISSES)
        is_apart = ~near_any(best.starts, self.found.starts, default_spacing(len(self.pattern)))
        rows = np.flatnonzero(is_apart & (best.scores > 1))
        return select(best, rows[best.scores[rows].argsort(kind="stable")])

    def distances_at(self, starts: list[int]) -> Floats:
        return distances(self._series.windows(starts), self.pattern)


def settings_for(dialogue: Dialogue, finds: Matches, parts: int | None = None) -> PartSettings:
    """Place cuts by the pattern's shape, with thresholds that just admit these finds."""
    whole = dialogue.maker.survey.pattern
    most = min(_MOST_PARTS, whole.window_length)
    if parts is not None and not 1 <= parts <= most:
        raise ValueError(f"here a pattern can have from 1 to {most} parts")
    parts = parts or min(_FIRST_PARTS, most)
    cuts = tuple(step * whole.stride for step in place_cuts(whole.template.values, parts))
    search = PartSearch(dialogue, PartSettings(cuts, (1.0,) * parts))
    starts = finds.starts[evenly_spread(len(finds), _MOST_MEASURED)].tolist()
    furthest = search.distances_at(starts or dialogue.examples).max(axis=0)
    return PartSettings(cuts, tuple((_MARGIN * furthest / search.units).tolist()))


def verdict_of_parts(search: PartSearch, start: int, place: str) -> str:
    """Say which parts a window fails. `place` says where it is."""
    (own,) = search.distances_at([start])
    failures = [
        f"part {number} (distance {distance:.4g}, threshold {threshold:.4g})"
        for number, (distance, threshold) in enumerate(
            zip(own, search.pattern.thresholds, strict=True), start=1
        )
        if distance > threshold
    ]
    if start in search.found.starts:
        return f"The find {place} passes every part."
    if not failures:
        return f"The window {place} passes every part, but a better one lies beside it."
    what = "near miss" if start in search.near_misses.starts else "window"
    return f"The {what} {place} fails {listed(failures)}."


def _top_of_chart(search: PartSearch) -> float:
    """Leave room for the nearest few misses, but not so much that the thresholds are squashed."""
    loosest = max(search.settings.widths)
    nearest = search.near_misses.distances[:_MISSES_IN_SIGHT] / search.units
    wanted = _HEADROOM * max(loosest, float(nearest.max(initial=0)))
    return min(wanted, _MOST_HEADROOM * loosest)


def drawing_of_parts(search: PartSearch, start: int) -> dict[str, object]:
    """Return what parts.js draws, with the window at `start`. Distances are given as widths."""
    found, pattern = search.found, search.pattern
    worst_first = (-found.scores).argsort(kind="stable")
    own = search.distances_at([start])
    kinds = {
        "miss": (search.near_misses.starts, search.near_misses.distances),
        "find": (found.starts[worst_first[:_MOST_DOTS]], found.distances[worst_first[:_MOST_DOTS]]),
        "shown": (np.array([start]), own),
    }
    dots = [
        {"kind": kind, "start": at, "widths": widths}
        for kind, (starts, measured) in kinds.items()
        for at, widths in zip(starts.tolist(), (measured / search.units).tolist(), strict=True)
    ]
    overlay = overlay_of(search.dialogue.maker.series, pattern, start)
    steps = evenly_spread(len(overlay.x), _MOST_POINTS)
    curves = {"pattern": overlay.pattern[steps], "window": overlay.window[steps]}
    return {
        **search.settings._asdict(),
        "length": len(pattern),
        "stride": pattern.stride,
        "units": search.units.tolist(),
        "has_failed": (own[0] > pattern.thresholds).tolist(),
        "dots": dots,
        "widest": _top_of_chart(search),
        "x": (overlay.x[steps] + pattern.stride / 2).tolist(),
        "curves": {name: lanes.T.tolist() for name, lanes in curves.items()},
        "lowest": min(float(lanes.min()) for lanes in curves.values()),
        "highest": max(float(lanes.max()) for lanes in curves.values()),
    }
