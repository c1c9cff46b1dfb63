"""What `find` and `Review` learn beyond a shape and its thresholds. It is plain data.

It can only reject windows that the thresholds accept. docs/review.md has the formula, and
kernels/learnt_rule.py computes it. A window's *features* are a few dozen numbers that sum it up.
"""

import math
from typing import Any, NamedTuple

# Stretches of a window, each of which gives one feature. Several columns get more of them.
MOST_BINS, MOST_JOINT_BINS = 32, 96


class Lesson(NamedTuple):
    """An answer, which sways the windows that are like its own."""

    weight: float  # above 0 for "yes"
    features: tuple[float, ...]


class Override(NamedTuple):
    """A mark that the user has volunteered. It settles the windows within its radius."""

    is_event: bool
    radius: float
    features: tuple[float, ...]


class Learnt(NamedTuple):
    score_scale: float  # a window's score times this is its distance in the pattern's own size
    limit: float  # on that distance, once size has been added to it
    size_weight: float = 0.0
    typical_size: float = 1.0  # the standard deviation of a typical event
    bias: float = 0.0
    width: float = 1.0  # how far a lesson reaches, in features
    lessons: tuple[Lesson, ...] = ()
    overrides: tuple[Override, ...] = ()
    # The scores of windows that the user has confirmed, and that are to beat all their neighbours.
    pins: tuple[float, ...] = ()

    @property
    def bins(self) -> int:
        """The last feature is the window's size. A rule of size alone has no others."""
        entries = self.lessons or self.overrides
        return len(entries[0].features) - 1 if entries else 0


_NUMBERS = Learnt._fields[:-3]
_POSITIVE = ("score_scale", "typical_size", "width")


def learnt_lines(learnt: Learnt) -> list[str]:
    """Write it as tables of a pattern file."""
    lines = ["", "[learnt]", *(f"{key} = {getattr(learnt, key)!r}" for key in _NUMBERS)]
    if learnt.pins:
        lines.append(f"pins = {list(learnt.pins)}")
    for lesson in learnt.lessons:
        lines += ["", "[[learnt.lessons]]", f"weight = {lesson.weight!r}"]
        lines.append(f"features = {list(lesson.features)}")
    for override in learnt.overrides:
        lines += ["", "[[learnt.overrides]]", f"is_event = {str(override.is_event).lower()}"]
        lines += [f"radius = {override.radius!r}", f"features = {list(override.features)}"]
    return lines


def _number(value: Any, key: str) -> float:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise ValueError(f"{key} must be a finite number, not {value!r}")
    if (key in _POSITIVE and value <= 0) or (key in ("size_weight", "radius") and value < 0):
        raise ValueError(f"{key} cannot be {value!r}")
    return float(value)


def _entry(table: Any, keys: tuple[str, ...], most_bins: int) -> list[Any]:
    """Return the checked fields of a lesson or an override."""
    if not isinstance(table, dict) or set(table) != set(keys):
        raise ValueError(f"each lesson or override needs exactly the keys {', '.join(keys)}")
    features = table["features"]
    if not isinstance(features, list) or not 1 < len(features) <= most_bins + 1:
        raise ValueError(f"features must be a list of 2 to {most_bins + 1} numbers")
    if not isinstance(table.get("is_event", True), bool):
        raise ValueError("is_event must be true or false")
    others = [table[key] if key == "is_event" else _number(table[key], key) for key in keys[:-1]]
    return [*others, tuple(_number(feature, "a feature") for feature in features)]


def learnt_from(table: Any, most_bins: int) -> Learnt:
    """Check what a pattern file holds, as tomllib gives it."""
    if not isinstance(table, dict) or not set(_NUMBERS) <= set(table) <= set(Learnt._fields):
        raise ValueError(f"[learnt] needs the keys {', '.join(_NUMBERS)}, and has no others")
    if not all(isinstance(table.get(key, []), list) for key in ("lessons", "overrides")):
        raise ValueError("each of lessons and overrides must be a list of tables")
    lessons = [
        Lesson(*_entry(each, Lesson._fields, most_bins)) for each in table.get("lessons", [])
    ]
    overrides = [
        Override(*_entry(each, Override._fields, most_bins)) for each in table.get("overrides", [])
    ]
    sizes = {len(each.features) for each in lessons} | {len(each.features) for each in overrides}
    if len(sizes) > 1:
        raise ValueError("all lessons and overrides must have equally many features")
    numbers = [_number(table[key], key) for key in _NUMBERS]
    if not isinstance(table.get("pins", []), list):
        raise ValueError("pins must be a list of numbers")
    pins = tuple(_number(pin, "a pin") for pin in table.get("pins", []))
    return Learnt._make([*numbers, tuple(lessons), tuple(overrides), pins])
