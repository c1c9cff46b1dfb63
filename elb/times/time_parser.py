"""Turning a column of timestamps into numbers.

A date such as 03/04/26 can be read in three *orders*. The parser reads a column in all of them, and
drops an order once it gives a date that does not exist.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from elb.support.arrays import Flags, Integers, Numbers
from elb.support.saving import Resumable
from elb.support.spreadsheet import PLAIN_NUMBER
from elb.times import calendar, spelling
from elb.times.arrow_text import is_text, templates, texts
from elb.times.spelling import Spelling

# The kinds of time column, in the words that messages use.
NUMBERS, DATES, CLOCKS = "numbers", "dates", "times of day"
ORDERS = {
    "day first": ("day", "month", "year"),
    "month first": ("month", "day", "year"),
    "year first": ("year", "month", "day"),
}
_DIGITS_OF_A_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?")


class ParsedTimes(NamedTuple):
    """Nanoseconds, or for the kind NUMBERS the column's own numbers."""

    kind: str
    local: Numbers  # as written, whatever the zone
    utc: Numbers | None = None  # if they have a zone

    @property
    def instants(self) -> Numbers:
        """The times that tell which sample came first, also where summer time ends."""
        return self.local if self.utc is None else self.utc


def _from_arrow_times(times: pa.Array) -> ParsedTimes:
    if pa.types.is_time(times.type) or pa.types.is_duration(times.type):
        unit = pa.time64("ns") if pa.types.is_time(times.type) else pa.duration("ns")
        return ParsedTimes(CLOCKS, times.cast(unit).cast(pa.int64()).to_numpy())
    if getattr(times.type, "unit", None) != "ns":
        times = times.cast(pa.timestamp("ns", getattr(times.type, "tz", None)))
    instants = times.view(pa.int64()).to_numpy()
    if times.type.tz is None:
        return ParsedTimes(DATES, instants)
    local = times.to_pandas().dt.tz_localize(None)
    return ParsedTimes(DATES, local.to_numpy().astype(np.int64), instants)


def _from_numbers(times: pa.Array) -> ParsedTimes:
    if is_text(times):
        from pyarrow import compute

        try:
            times = times.cast(pa.float64())
        except pa.ArrowInvalid:
            times = compute.replace_substring(compute.utf8_trim_whitespace(times), ",", ".")
    if not pa.types.is_float32(times.type):  # that stays, so that a lookup allows for its rounding
        times = times.cast(pa.float64(), safe=False)
    return ParsedTimes(NUMBERS, times.to_numpy())


class _TextColumn:
    """The bytes of a column of text, with its rows grouped by their template."""

    def __init__(self, times: pa.Array) -> None:
        _, offsets, data = times.buffers()
        self._codes: NDArray[np.uint8] = np.frombuffer(data, np.uint8)
        all_starts = np.frombuffer(offsets, np.int32)
        self._starts = all_starts[times.offset : times.offset + len(times)].astype(np.intp)

        encoded = templates(times)
        self.spellings = [spelling.of_template(text) for text in encoded.dictionary.to_pylist()]
        template_of_row = encoded.indices.to_numpy()
        group_stops = np.cumsum(np.bincount(template_of_row))
        self.groups = np.split(template_of_row.argsort(kind="stable"), group_stops[:-1])

    def components(self, rows: Integers, spelt: Spelling) -> dict[str, Integers]:
        """Read the digits of rows that share a spelling."""
        starts = self._starts[rows]
        components = {}
        if spelt.month:
            components["month"] = np.full(len(rows), spelt.month)
        for name, (first, stop) in spelt.spans.items():
            value = self._codes[first:].take(starts).astype(np.int64)
            for place in range(first + 1, stop):
                value *= 10
                value += self._codes[place:].take(starts)
            digits = stop - first
            components[name] = value - ord("0") * int("1" * digits)  # each code was ord("0") more
            if name == "fraction":
                components["nanosecond"] = components[name] * 10 ** (9 - digits)
        if spelt.half:
            components["hour"] %= 12
        if spelt.half == "p":
            components["hour"] += 12
        return components


def _in_order(
    components: dict[str, Integers], spelt: Spelling, order: str
) -> tuple[Integers, Flags]:
    """Return the times that these components give in one order, and which of them exist."""
    if "left" not in components:
        return calendar.nanoseconds(components)
    date = [components["left"], components["middle"], components["right"]]
    times, exist = calendar.nanoseconds(components | dict(zip(ORDERS[order], date, strict=True)))
    first, stop = spelt.spans["right"]
    if order == "year first" and stop - first > 2:  # no day has four digits
        exist[:] = False
    return times, exist


def _minutes_east(components: dict[str, Integers], spelt: Spelling) -> Integers | int:
    if not spelt.sign:
        return spelt.zone or 0
    return spelt.sign * (60 * components["zone_hours"] + components.get("zone_minutes", 0))


def _past_midnight(parsed: ParsedTimes) -> ParsedTimes:
    if parsed.kind != CLOCKS or parsed.local.max() >= calendar.DAY:
        return parsed
    steps = np.diff(parsed.instants, prepend=parsed.instants[0])
    midnights = -np.round(steps / calendar.DAY).astype(np.int64).cumsum()
    return ParsedTimes(CLOCKS, parsed.instants + midnights * calendar.DAY)


class TimeParser(Resumable):
    """Parses one column, chunk by chunk. `orders` are those that no date has ruled out yet."""

    SAVED = ("orders", "zone_offsets", "_as_dates")

    def __init__(self, as_dates: bool | None = None) -> None:
        self.orders = list(ORDERS)
        self.zone_offsets: set[int] = set()  # of times in text: one if all agree, or else several
        self.tied_orders: list[str] = []  # that fit the last column as well, the one taken first
        self._as_dates = as_dates  # whether digits such as 20260314 are dates

    def parse(self, times: pa.Array) -> ParsedTimes:
        """Take the order in which the dates lie closest, and let a clock run on past midnight."""
        return _past_midnight(self._closest([self.parse_in_each_order(times)])[0])

    def parse_pieces(self, pieces: Iterable[pa.Array], on_error: str) -> ParsedTimes | None:
        """Do the same for a column that comes in pieces. An error's cause follows `on_error`.

        The result may be changed in place. Of times with a zone, it keeps only the instants.
        """
        by_order = []
        for times in pieces:
            try:
                by_order.append(self.parse_in_each_order(times))
            except ValueError as error:
                raise ValueError(f"{on_error}{error}") from None
        if not by_order:
            return None
        chosen = self._closest(by_order)
        instants = np.concatenate([piece.instants for piece in chosen])
        utc = None if chosen[0].utc is None else instants
        return _past_midnight(ParsedTimes(chosen[0].kind, instants, utc))

    def _closest(self, pieces: list[dict[str, ParsedTimes]]) -> list[ParsedTimes]:
        def span(order: str) -> float:
            return max(each[order].local.max() for each in pieces) - min(
                each[order].local.min() for each in pieces
            )

        first, *others = self.orders
        matters = any(each[order] is not each[first] for each in pieces for order in others)
        best = min(self.orders, key=span) if matters else first
        self.tied_orders = [best] + [
            order
            for order in self.orders
            if matters and span(order) == span(best)
            if pieces[0][order].local[0] != pieces[0][best].local[0]
        ]
        return [each[best] for each in pieces]

    def parse_in_each_order(self, times: pa.Array) -> dict[str, ParsedTimes]:
        """Parse timestamps, none of them null, or raise `ValueError`."""
        is_typed = pa.types.is_temporal(times.type)
        first = "" if is_typed else texts(times[:1])[0]
        if self._as_dates is None:
            is_number = PLAIN_NUMBER.fullmatch(first) and not _DIGITS_OF_A_DATE.fullmatch(first)
            self._as_dates = not is_number
        try:
            if is_typed:
                return self._in_any_order(_from_arrow_times(times))
            if not self._as_dates:
                return self._in_any_order(_from_numbers(times))
        except pa.ArrowException as error:
            raise ValueError(str(error)) from None
        if _ISO.fullmatch(first):
            with suppress(pa.ArrowException):
                return self._in_any_order(_from_arrow_times(times.cast(pa.timestamp("ns"))))
        return self._from_text(times.cast(pa.string()))

    def _in_any_order(self, parsed: ParsedTimes) -> dict[str, ParsedTimes]:
        return dict.fromkeys(self.orders, parsed)

    def _from_text(self, times: pa.Array) -> dict[str, ParsedTimes]:
        column = _TextColumn(times)
        spellings = [spelt for spelt in column.spellings if spelt]
        has_dates = bool(spellings) and spellings[0].has_date
        has_zones = any(spelt.sign or spelt.zone is not None for spelt in spellings)
        order_matters = any("left" in spelt.spans for spelt in spellings)

        orders = self.orders if order_matters else self.orders[:1]
        local_times = {order: np.empty(len(times), np.int64) for order in orders}
        zones = np.zeros(len(times), np.int64)
        for spelt, rows in zip(column.spellings, column.groups, strict=True):
            if spelt is None or spelt.has_date != has_dates:
                raise ValueError(f"cannot read {times[rows[0]].as_py()!r}")
            components = column.components(rows, spelt)
            for order in list(local_times):
                local_times[order][rows], exist = _in_order(components, spelt, order)
                if not exist.all():
                    del local_times[order]
                if not local_times:
                    raise ValueError(f"cannot read {times[rows[exist.argmin()]].as_py()!r}")
            if has_zones:
                zones[rows] = _minutes_east(components, spelt) * calendar.MINUTE

        if has_zones:
            self.zone_offsets |= {int(zones.min()), int(zones.max())}
        kind = DATES if has_dates else CLOCKS
        parsed = {
            order: ParsedTimes(kind, local, utc=local - zones if has_zones else None)
            for order, local in local_times.items()
        }
        if not order_matters:
            return self._in_any_order(parsed[orders[0]])
        self.orders = list(parsed)
        return parsed
