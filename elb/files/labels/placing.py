"""Turning stated labels into positions in the data."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from elb.files.labels.label_columns import speaks_of_times
from elb.files.labels.sample_clock import Elapsed, RepeatedTimeError, SampleClock
from elb.files.labels.stated import (
    AS_SOUND,
    BY_CLOCK,
    FROM_FIRST_SAMPLE,
    SAMPLES,
    SECONDS,
    TIMESTAMPS,
    UNCLEAR,
    StatedLabels,
)
from elb.files.options import Speller
from elb.support.arrays import Flags, Floats, Numbers
from elb.support.wording import counted
from elb.times.calendar import DAY, SECOND, since_1970
from elb.times.durations import EPOCH_SECONDS
from elb.times.steps import step_as_sound
from elb.times.time_parser import CLOCKS, DATES, NUMBERS, ParsedTimes, TimeParser

if TYPE_CHECKING:
    import pandas as pd

_MOST_SAMPLES = 2**53  # that a float can count
_SAME_RATE = 1e-3  # rates that differ by less are one, measured from rounded times


class UnclearUnitError(ValueError):
    """Whole numbers could be samples or seconds."""


class _Places(NamedTuple):
    """Positions, with NaN for a start that the data lacks, and for an end that is not stated."""

    starts: Floats
    ends: Floats

    def is_like(self, other: "_Places") -> bool:
        return np.array_equal(self, other, equal_nan=True)


def _shown(stated: StatedLabels, row: int) -> str:
    start = stated.starts[row]
    if stated.unit == TIMESTAMPS:
        return str(start)
    return f"{start:.15g} s" if stated.unit == SECONDS else f"sample {start:.15g}"


def _zero_of(stated: StatedLabels, elapsed: Elapsed) -> int:
    """Return the time on the data's clock at which the labels' seconds are 0, in nanoseconds."""
    if stated.counting == FROM_FIRST_SAMPLE:
        if stated.recording_start is not None and elapsed.kind == DATES:
            return since_1970(stated.recording_start)
        return elapsed.first
    if (stated.starts >= EPOCH_SECONDS[0]).all():  # they count from 1970
        return 0
    has_own_zero = elapsed.kind == NUMBERS and elapsed.first < EPOCH_SECONDS[0] * SECOND
    return 0 if has_own_zero else elapsed.first


def label_table(stated: StatedLabels, starts: Numbers, ends: Floats) -> "pd.DataFrame":
    """Its index has each label's row in `stated`. The rows are in the order of their starts."""
    import pandas as pd

    table = pd.DataFrame({"start": starts, "end": ends})
    if starts.dtype.kind == "i":
        table["end"] = table["end"].astype("Int64" if np.isnan(ends).any() else np.int64)
    table["label"] = pd.array(stated.classes, dtype=str)
    return table.sort_values("start", kind="stable")


@dataclass
class Placer:
    """`spelt` writes an option as the user would give it, and `warn` tells them of a doubt."""

    clock: SampleClock
    spelt: Speller
    warn: Callable[[str], None]

    def _within_data(self, places: _Places) -> Flags:
        samples = _MOST_SAMPLES if self.clock.samples is None else self.clock.samples
        return (places.starts >= 0) & (places.starts < samples)

    def _lacking(self, stated: StatedLabels, what: str) -> ValueError:
        data, rate = self.spelt("data", None), self.spelt("rate", None)
        if self.clock.has_times:
            cause = f"the times of {self.clock.name} have no steady step"
        elif self.clock.samples is None:
            cause = f"give {data}, or {rate}" if stated.unit == SECONDS else f"give {data}"
        else:
            cause = f"{self.clock.name} has no times"
            cause += f"; give {rate}" if stated.unit == SECONDS else ""
        return ValueError(f"{stated.file} has {stated.unit}, which need {what}: {cause}")

    def _of_samples(self, stated: StatedLabels) -> _Places:
        if (np.r_[stated.starts, stated.ends] % 1 > 0).any():
            raise ValueError(f"{stated.file} has fractions, so it cannot count samples")
        factor = 1.0
        if stated.rate and self.clock.step:  # annotations may be finer than the signal
            factor = 1 / (stated.rate * self.clock.step)
        if math.isclose(factor, 1, rel_tol=_SAME_RATE):
            return _Places(stated.starts, stated.ends)
        return _Places(np.round(stated.starts * factor), np.round(stated.ends * factor))

    def _at(self, stated: StatedLabels, starts: Floats, ends: Floats, elapsed: Elapsed) -> _Places:
        """The times are in seconds since the data's first."""
        try:
            firsts, is_there = self.clock.nearest_samples(starts, elapsed)
            stops, _ = self.clock.nearest_samples(ends, elapsed)
        except RepeatedTimeError as error:
            raise ValueError(
                f"{stated.file}: the label at {_shown(stated, error.args[0])} has a time that "
                f"occurs more than once in {self.clock.name}. Give positions in samples, or "
                "where summer time ends, the zone's offset"
            ) from None
        return _Places(np.where(is_there, firsts, np.nan), stops)

    def _of_seconds(self, stated: StatedLabels) -> _Places:
        clock = self.clock
        if stated.rate and not clock.has_times:  # the labels' own recording has the rate
            return replace(self, clock=replace(clock, step=1 / stated.rate))._of_seconds(stated)
        if not clock.has_times or (stated.counting == AS_SOUND and clock.step is None):
            raise self._lacking(stated, "the data's rate")
        if stated.counting == AS_SOUND and clock.step:
            step = step_as_sound(clock.step)
            return _Places(np.round(stated.starts / step), np.round(stated.ends / step))
        elapsed = clock.elapsed(is_local=stated.recording_start is not None)
        shift = (_zero_of(stated, elapsed) - elapsed.first) / SECOND
        return self._at(stated, stated.starts + shift, stated.ends + shift, elapsed)

    def _seconds_of(self, stated: StatedLabels, times: ParsedTimes) -> tuple[Floats, Elapsed]:
        """Return timestamps as seconds since the data's first time."""
        clock = self.clock
        elapsed = clock.elapsed(is_local=times.utc is None)
        if times.kind == CLOCKS and elapsed.kind == NUMBERS:  # such as 0:01:23.5 into a recording
            if re.fullmatch(r"\d+:\d\d", stated.starts[0]):
                raise ValueError(
                    f"{stated.file}: {stated.starts[0]} could begin with hours or with minutes; "
                    "write all three, as in 0:01:30"
                )
            return times.instants / SECOND, elapsed
        is_since_1970 = elapsed.kind == NUMBERS and elapsed.first >= EPOCH_SECONDS[0] * SECOND
        if times.kind != (DATES if is_since_1970 else elapsed.kind):
            raise ValueError(
                f"{stated.file} has {times.kind} such as {stated.starts[0]}, but the times of "
                f"{clock.name} are {elapsed.kind}; give seconds, samples, or times like the data's"
            )
        if times.utc is None and is_since_1970:
            self.warn(f"{stated.file}: its times have no zone, and are taken as UTC")
        elif times.utc is not None and not (elapsed.has_zone or is_since_1970):
            self.warn(
                f"{stated.file} has a time zone, but {clock.name} has none: it is taken as UTC"
            )
        nanoseconds = times.instants - elapsed.first
        if times.kind == CLOCKS:  # the data may run on past midnight
            nanoseconds = np.where(nanoseconds < 0, nanoseconds + DAY, nanoseconds)
        return nanoseconds / SECOND, elapsed

    def _of_parsed(self, stated: StatedLabels, times: ParsedTimes) -> _Places:
        """`times` are the starts, and then those ends that are stated."""
        seconds, elapsed = self._seconds_of(stated, times)
        starts = seconds[: len(stated)]
        if stated.durations is not None:
            return self._at(stated, starts, starts + stated.durations, elapsed)
        ends = np.full(len(stated), np.nan)
        ends[stated.ends != ""] = seconds[len(stated) :]
        firsts, lasts = self._at(stated, starts, ends, elapsed)
        # As in elb's own output, an end that is a timestamp is the time of the last sample.
        stops = np.where(ends > starts, lasts + 1, lasts)
        return _Places(firsts, np.where(ends == starts, firsts, stops))

    def _of_timestamps(self, stated: StatedLabels) -> _Places:
        if not self.clock.has_times:
            raise self._lacking(stated, "the data's times")
        texts = pa.array([*stated.starts, *filter(None, stated.ends)], pa.string())
        try:
            by_order = TimeParser(as_dates=True).parse_in_each_order(texts)
        except ValueError as error:
            raise ValueError(f"{stated.file}: {error}") from None
        first, *others = by_order.values()
        if all(times is first for times in others):  # as with 2026-03-14
            return self._of_parsed(stated, first)
        # A date such as 03/04/26 has several readings. Those that put most labels in the data stay.
        readings = {order: self._of_parsed(stated, times) for order, times in by_order.items()}
        counts = {order: self._within_data(each).sum() for order, each in readings.items()}
        best = [order for order in readings if counts[order] == max(counts.values())]
        best = [order for order in best if order == self.clock.date_order] or best
        agree = all(readings[order].is_like(readings[best[0]]) for order in best)
        if counts[best[0]] and not agree:
            raise ValueError(
                f"{stated.file}: day and month are in doubt in dates such as {stated.starts[0]}; "
                "write them as 2026-03-14"
            )
        return readings[best[0]]

    def _unit_beyond_doubt(self, stated: StatedLabels) -> str:
        """Whole numbers are samples only if they cannot well be seconds."""
        if not self.clock.has_times and not speaks_of_times(stated.start_column):
            return SAMPLES
        if self.clock.has_times and stated.start_column.lower() == "start":
            as_samples = self._of_samples(stated)
            as_seconds = self._of_seconds(replace(stated, unit=SECONDS, counting=BY_CLOCK))
            fits_as_seconds = self._within_data(as_seconds).mean() > 0.5
            if as_seconds.is_like(as_samples):
                return SAMPLES
            if self._within_data(as_samples).all() and not fits_as_seconds:
                return SAMPLES
        choices = [self.spelt("label_unit", unit) for unit in (SAMPLES, SECONDS)]
        raise UnclearUnitError(
            f"{stated.file}: its numbers, such as {stated.starts[0]:.15g}, could be samples or "
            f"seconds; give {choices[0]} or {choices[1]}. "
            "For another unit, name the column as in start_ms"
        )

    def with_unit(self, stated: StatedLabels, unit: str | None) -> StatedLabels:
        """Settle the unit. `unit` is the user's, which may not contradict the file."""
        if unit not in (None, SAMPLES, SECONDS):
            raise ValueError(f"{self.spelt('label_unit', None)} must be samples or seconds")
        if stated.unit == UNCLEAR and len(stated):
            return replace(stated, unit=unit or self._unit_beyond_doubt(stated))
        if unit not in (None, stated.unit) and len(stated):
            raise ValueError(
                f"{stated.file} shows that it has {stated.unit}, so "
                f"{self.spelt('label_unit', unit)} does not fit; leave that out"
            )
        return stated

    def placed(self, stated: StatedLabels) -> "pd.DataFrame":
        """Return the labels that lie within the data, as `label_table` does."""
        if len(stated) == 0:
            return label_table(stated, np.empty(0, np.int64), np.empty(0))
        ways = {
            SAMPLES: self._of_samples,
            SECONDS: self._of_seconds,
            TIMESTAMPS: self._of_timestamps,
        }
        places = ways[stated.unit](stated)
        is_kept = self._within_data(places)
        if (places.ends < places.starts).any():
            row = int((places.ends < places.starts).argmax())
            raise ValueError(
                f"{stated.file}: the label at {_shown(stated, row)} ends before it starts"
            )
        if not is_kept.all():
            first = _shown(stated, int(is_kept.argmin()))
            if not is_kept.any():
                raise ValueError(
                    f"no label of {stated.file} lies within {self.clock.description()}; "
                    f"the first is at {first}"
                )
            self.warn(
                f"{stated.file}: {counted(int((~is_kept).sum()), 'label')} left out, since "
                f"{self.clock.name} has no sample there; the first is at {first}"
            )
        starts = np.where(is_kept, places.starts, 0).astype(np.int64)
        table = label_table(stated, starts, np.minimum(places.ends, _MOST_SAMPLES))
        return table[is_kept[table.index]]
