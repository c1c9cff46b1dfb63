"""Turning a column of timestamps into numbers."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from elb.spreadsheet import NUMBER
from elb.times import calendar, spelling
from elb.times.spelling import Spelling

NUMBERS, DATES, CLOCKS = "numbers", "dates", "times of day"
ORDERS = {
    "day first": ("day", "month", "year"),
    "month first": ("month", "day", "year"),
    "year first": ("year", "month", "day"),
}
_DIGITS_OF_A_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


class Moments(NamedTuple):
    """Nanoseconds, or a column's own numbers."""

    kind: str
    wall: NDArray[Any]  # as a clock on the spot shows them
    utc: NDArray[Any] | None = None  # if they have a zone

    @property
    def instants(self) -> NDArray[Any]:
        return self.wall if self.utc is None else self.utc


def texts(times: Any) -> list[str]:
    """Return timestamps as text: as the file has them, or in ISO form."""
    if pa.types.is_timestamp(times.type) or pa.types.is_duration(times.type):
        import pandas as pd

        return ["" if pd.isna(time) else str(time) for time in times.to_pandas()]
    return ["" if time is None else str(time).strip() for time in times.to_pylist()]


def is_text(times: Any) -> bool:
    return bool(pa.types.is_string(times.type) or pa.types.is_large_string(times.type))


def _typed(times: Any) -> Moments:
    if pa.types.is_time(times.type) or pa.types.is_duration(times.type):
        unit = pa.time64("ns") if pa.types.is_time(times.type) else pa.duration("ns")
        return Moments(CLOCKS, times.cast(unit).cast(pa.int64()).to_numpy())
    times = times.cast(pa.timestamp("ns", getattr(times.type, "tz", None)))
    instants = times.cast(pa.int64()).to_numpy()
    if times.type.tz is None:
        return Moments(DATES, instants)
    wall = times.to_pandas().dt.tz_localize(None)
    return Moments(DATES, wall.to_numpy().astype(np.int64), instants)


def _numbers(times: Any) -> Moments:
    if is_text(times):
        from pyarrow import compute

        try:
            times = times.cast(pa.float64())
        except pa.ArrowInvalid:
            times = compute.replace_substring(compute.utf8_trim_whitespace(times), ",", ".")
    kept = pa.types.is_float32(times.type)  # its rounding shows in what a lookup must allow for
    return Moments(NUMBERS, (times if kept else times.cast(pa.float64(), safe=False)).to_numpy())


def _fields(codes: NDArray[np.uint8], starts: NDArray[Any], found: Spelling) -> dict[str, Any]:
    fields: dict[str, Any] = {"month": found.month} if found.month else {}
    for name, (first, stop) in found.spans.items():
        value = codes[first:].take(starts).astype(np.int64)
        for place in range(first + 1, stop):
            value *= 10
            value += codes[place:].take(starts)
        fields[name] = value - ord("0") * int("1" * (stop - first))
        if name == "fraction":
            fields["nanosecond"] = fields[name] * 10 ** (9 - (stop - first))
    if found.half:
        fields["hour"] = fields["hour"] % 12 + 12 * (found.half == "p")
    return fields


def _in_order(fields: dict[str, Any], found: Spelling, order: str) -> tuple[Any, Any]:
    if "left" not in fields:
        return calendar.nanoseconds(fields)
    if order == "year first" and np.ptp(found.spans["right"]) > 2:
        return 0, False
    named = zip(ORDERS[order], (fields[name] for name in ("left", "middle", "right")), strict=True)
    return calendar.nanoseconds(fields | dict(named))


class Clock:
    """Reads one column, chunk by chunk. Until a date rules it out, each order of a date is kept."""

    def __init__(self, as_dates: bool | None = None) -> None:
        self.orders = list(ORDERS)
        self._as_dates = as_dates  # whether digits such as 20260314 are dates

    def readings(self, times: Any) -> dict[str, Moments]:
        """Read timestamps, none of them null, in each order that is left, or raise `ValueError`."""
        first = texts(times[:1])[0] if not pa.types.is_temporal(times.type) else ""
        if self._as_dates is None:
            self._as_dates = not NUMBER.fullmatch(first) or bool(_DIGITS_OF_A_DATE.fullmatch(first))
        try:
            if pa.types.is_temporal(times.type):
                return dict.fromkeys(self.orders, _typed(times))
            if not self._as_dates:
                return dict.fromkeys(self.orders, _numbers(times))
        except pa.ArrowException as error:
            raise ValueError(str(error)) from None
        if _ISO.fullmatch(first):
            with suppress(pa.ArrowException):
                return dict.fromkeys(self.orders, _typed(times.cast(pa.timestamp("ns"))))
        return self._by_templates(times.cast(pa.string()))

    def read(self, times: Any) -> Moments:
        """Take the order in which the dates lie closest, and let a clock run on past midnight."""
        readings = list({id(each): each for each in self.readings(times).values()}.values())
        moments = readings[0] if len(readings) == 1 else min(readings, key=lambda m: np.ptp(m.wall))
        if moments.kind != CLOCKS or moments.wall.max() >= calendar.DAY:
            return moments
        days = np.round(np.diff(moments.instants, prepend=moments.instants[0]) / calendar.DAY)
        return Moments(CLOCKS, moments.instants - days.astype(np.int64).cumsum() * calendar.DAY)

    def _by_templates(self, times: Any) -> dict[str, Moments]:
        _, offsets, data = times.buffers()
        starts = np.frombuffer(offsets, np.int32)[times.offset :][: len(times)].astype(np.intp)
        zeroed = pa.py_buffer(data.to_pybytes().translate(_ZEROS))
        templates = pa.StringArray.from_buffers(len(times), offsets, zeroed, offset=times.offset)
        encoded = templates.dictionary_encode()
        codes, kinds = np.frombuffer(data, np.uint8), encoded.indices.to_numpy()
        spellings = [spelling.of_template(text) for text in encoded.dictionary.to_pylist()]
        is_open = any(found and "left" in found.spans for found in spellings)
        walls = {
            order: np.empty(len(times), np.int64) for order in self.orders[: 3 if is_open else 1]
        }
        zones = None
        groups = np.split(kinds.argsort(kind="stable"), np.cumsum(np.bincount(kinds))[:-1])
        for found, rows in zip(spellings, groups, strict=True):
            if found is None or found.has_date != (spellings[0] or found).has_date:
                raise ValueError(f"cannot read {times[rows[0]].as_py()!r}")
            fields = _fields(codes, starts[rows], found)
            for order in list(walls):
                walls[order][rows], valid = _in_order(fields, found, order)
                if not np.all(valid):
                    del walls[order]
                if not walls:
                    raise ValueError(f"cannot read {times[rows[np.argmin(valid)]].as_py()!r}")
            if found.sign or found.zone is not None:
                zones = np.zeros(len(times), np.int64) if zones is None else zones
                digits = 60 * fields.get("zone_hours", 0) + fields.get("zone_minutes", 0)
                zones[rows] = (
                    found.sign * digits if found.sign else found.zone or 0
                ) * calendar.MINUTE
        kind = DATES if found and found.has_date else CLOCKS
        read = {o: Moments(kind, w, None if zones is None else w - zones) for o, w in walls.items()}
        if is_open:
            self.orders = list(read)
        return read if is_open else dict.fromkeys(self.orders, *read.values())
