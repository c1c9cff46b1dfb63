"""The rate of a format that prescribes no place for it, such as HDF5, by the usual names."""

import math
import re
from typing import NamedTuple

from elb.files.columns import fields
from elb.files.recordings.attributes import Attributes, bare_name, text_in, texts_named
from elb.times.calendar import SECOND
from elb.times.durations import nanoseconds_in

_RATE = r"fs|sr|srate|sfreq|sampl(?:e|ing)(?:rate|freq|frequency)"
_STEP = r"dt|xspacing|sampl(?:e|ing)(?:interval|period)"
_VAGUE_RATE = "rate"  # which may as well be a heart's or a shaft's
_UNIT_IN_A_NAME = r"[kmg]?hz|[mun]?s|sec|seconds|min"
_NAME = rf"({_RATE}|{_STEP}|{_VAGUE_RATE})(?:in)?({_UNIT_IN_A_NAME})?"
_NUMBER_AND_UNIT = re.compile(r"\+?([\d.,]+(?:[eE][+-]?\d+)?)\s*(.*)")
_A_SECOND = r"(?i:hz|hertz|sps|(?:1|s|sa|samples?)? ?(?:/|per) ?s(?:ec|econd)?|s\^?-1)"
_PREFIXES = {"": 1, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


class StatedRate(NamedTuple):
    """What one attribute says of the rate."""

    words: str  # its name and value, for a message
    hertz: float | None  # None if it cannot be read
    is_vague: bool = False


def rate_of_step(step: float, unit: str) -> float | None:
    """Return None if the unit is none of time."""
    nanoseconds = nanoseconds_in(unit)
    if not nanoseconds or not 0 < step < math.inf:
        return None
    return float(f"{SECOND / nanoseconds / step:.12g}")  # the further digits are rounding


def _hertz(text: str, other_unit: str) -> float | None:
    """The unit tells a rate from a step. `other_unit` holds if the text has none of its own."""
    found = _NUMBER_AND_UNIT.fullmatch(text)
    if not found or not fields.is_number(found[1]):
        return None
    is_comma_in_doubt = "," in found[1] and fields.could_be_grouped(found[1])  # as in 1,000
    if is_comma_in_doubt or found[1].count(".") > 1:
        return None
    number, unit = float(found[1].replace(",", ".")), found[2] or other_unit
    frequency = re.fullmatch(rf"([mkKMG]?){_A_SECOND}", unit)
    if frequency:
        return number * _PREFIXES[frequency[1]] if 0 < number < math.inf else None
    return rate_of_step(number, unit)


def _unit_of(name: str, quantity: str, in_name: str | None, attributes: Attributes) -> str:
    if in_name:
        return {"mhz": "mHz" if "mHz" in name else "MHz", "ghz": "GHz"}.get(in_name, in_name)
    beside = text_in(attributes, f"{quantity}units?")
    if re.fullmatch(_STEP, quantity):
        return beside or text_in(attributes, "(time|x)units?") or "s"
    return beside or "Hz"


def rates_in(attributes: Attributes) -> list[StatedRate]:
    """A rate comes before a step, which may have been rounded."""
    rates: list[StatedRate] = []
    steps: list[StatedRate] = []
    for name, text in texts_named(attributes, _NAME):
        ((quantity, unit_in_name),) = re.findall(f"^{_NAME}$", bare_name(name))
        unit = _unit_of(name, quantity, unit_in_name, attributes)
        rate = StatedRate(f"{name} = {text[:60]}", _hertz(text, unit), quantity == _VAGUE_RATE)
        if not text or (rate.is_vague and not rate.hertz):
            continue
        if re.fullmatch(_STEP, quantity):
            steps.append(rate)
        else:
            rates.append(rate)
    return rates + steps


def likeliest_rate(stated: list[StatedRate]) -> tuple[float | None, str]:
    """Return the rate, and what leaves it in doubt, which is mostly nothing."""
    readable = sorted((each for each in stated if each.hertz), key=lambda each: each.is_vague)
    if not readable:
        return None, f"{stated[0].words} cannot be read as a rate"
    best, *others = readable
    for other in others:
        if not math.isclose(best.hertz or 0, other.hertz or 0, rel_tol=0.01):
            return best.hertz, (
                f"the rate is taken as {best.hertz:g} Hz, from {best.words}, "
                f"but {other.words} would make it {other.hertz:g} Hz"
            )
    return best.hertz, ""
