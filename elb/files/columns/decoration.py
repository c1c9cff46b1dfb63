"""Names and units that a logger writes beside every value, as in level:0.2 or 0.2 W.

A *decoration* is the name and the unit that most fields of a column share. Only exactly those are
taken off. So 1.2 kW among watts stays text and is refused, rather than being read as 1.2.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from elb.files.columns import fields
from elb.support.saving import savable

_NAME = re.compile(r"([^\W\d][\w ./()%-]*?)\s*[:=]\s*")
_NUMBER_AND_UNIT = re.compile(
    r"(?!0x)([+-]?[\d.,]*\d(?:[eE][+-]?\d+)?)\s*((?:[^\W\d_]|[°%/^·]){1,10}[23]?)"
)


@savable
class Decoration(NamedTuple):
    name: str = ""
    unit: str = ""

    def taken_off(self, field: str) -> str:
        own, bare = _split(field)
        lacks_only_the_unit = own.name == self.name and not own.unit  # as a gap does
        return bare if own == self or lacks_only_the_unit else field


_NO_DECORATION = Decoration()
Decorations = Mapping[int, Decoration]  # by the place of their column


def _split(field: str) -> tuple[Decoration, str]:
    if len(field) > 100 or fields.kind(field) != fields.TEXT:
        return _NO_DECORATION, field
    named = _NAME.match(field)
    name = named[1] if named else ""
    rest = field[named.end() :] if named else field
    with_unit = _NUMBER_AND_UNIT.fullmatch(rest)
    if with_unit:
        return Decoration(name, with_unit[2]), with_unit[1]
    return Decoration(name), rest


def decorations_of(rows: Sequence[Sequence[str]]) -> Decorations:
    """Return those that most filled fields of a column have, and at least a quarter of the rows."""
    counts = defaultdict[int, Counter[Decoration]](Counter)
    for row in rows:
        for place, field in enumerate(row):
            is_a_name_alone = field.endswith((":", "="))
            if not fields.is_gap(field) and not is_a_name_alone:
                counts[place][_split(field)[0]] += 1
    decorations = {}
    for place, counter in counts.items():
        ((commonest, count),) = counter.most_common(1)
        if any(commonest) and 2 * count > counter.total() and 4 * count >= len(rows):
            decorations[place] = commonest
    return decorations


def undecorated(row: list[str], decorations: Decorations) -> list[str]:
    if not decorations:
        return row
    return [
        decorations[place].taken_off(field) if place in decorations else field
        for place, field in enumerate(row)
    ]
