"""The values that one override of a sweep stands for."""

import math
from decimal import Decimal
from typing import Any, NamedTuple

from hydra.core.override_parser.types import (
    Override,
    QuotedString,
    Transformer,
    ValueType,
)

MOST_CELLS = 100_000


class Choice(NamedTuple):
    override: str  # that sets this value alone
    value: object


def _range(override: Override) -> list[int] | list[float]:
    """Step in decimals. Hydra steps in binary, which makes 0.30000000000000004 of 0.3."""
    sweep: Any = override.value()  # Hydra types it as any value that an override can have
    given = sweep.start, sweep.stop, sweep.step
    if sweep.step == 0 or not all(map(math.isfinite, given)):
        raise ValueError(f"{override.input_line}: a range needs finite ends, and a step but 0")
    start, stop, step = (Decimal(repr(number)) for number in given)
    count = math.ceil((stop - start) / step)
    if count > MOST_CELLS:
        raise ValueError(f"{override.input_line} has more than {MOST_CELLS:,} values")
    kind = int if all(isinstance(number, int) for number in given) else float
    return [kind(start + number * step) for number in range(count)]


def _unquoted(value: object) -> object:
    if isinstance(value, list):
        return [_unquoted(item) for item in value]
    return value.text if isinstance(value, QuotedString) else value


def choices(override: Override, has_file: bool = False) -> list[Choice]:
    """List an override's values. A glob leaves out the datasets that need a further key."""
    if not override.is_sweep_override():
        return [Choice(str(override.input_line), override.value())]
    if not override.is_discrete_sweep():
        raise ValueError(f"{override.input_line}: list the values, or give a range()")
    pairs: list[tuple[str, object]]
    if override.is_range_sweep():
        pairs = [(repr(value), value) for value in _range(override)]
    else:
        # Listed once, since a shuffled sweep has another order each time.
        values = override.sweep_iterator()
        pairs = [(Transformer.str(value), _unquoted(value)) for value in values]
    if override.value_type == ValueType.GLOB_CHOICE_SWEEP and override.key_or_group == "dataset":
        left_out = ["archive"] if has_file else ["archive", "file"]
        pairs = [(text, value) for text, value in pairs if text not in left_out]
    if not pairs:
        raise ValueError(f"{override.input_line} stands for no value at all")
    return [Choice(f"{override.get_key_element()}={text}", value) for text, value in pairs]


def written_out(axis: list[Choice]) -> str:
    """Return one override that lists these values, so that Hydra runs the cells that we checked."""
    later_values = [choice.override.partition("=")[2] for choice in axis[1:]]
    return ",".join([axis[0].override, *later_values])
