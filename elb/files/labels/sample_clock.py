"""What labels need to know of the data: how many samples it has, and when each was taken."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.files.account import Account
from elb.files.labels.stated import StatedLabels
from elb.files.positions import with_step_known
from elb.files.source import Source
from elb.support.arrays import Flags, Floats, Integers, Numbers, SeriesLike
from elb.support.wording import counted
from elb.times import indexes
from elb.times.arrow_text import short_texts, texts
from elb.times.calendar import SECOND, since_1970
from elb.times.durations import unit_of_numbers
from elb.times.steps import step_as_sound, usual_step
from elb.times.time_parser import CLOCKS, DATES, NUMBERS, ORDERS, ParsedTimes, TimeParser

_MOST_SWAPPED = 2  # samples, by which a logger's times may be out of order


class Elapsed(NamedTuple):
    """The data's times, as seconds since its first. A sample without a time is left out."""

    kind: str  # as in `ParsedTimes`
    first: int  # in nanoseconds
    seconds: Floats | None = None  # None if the samples follow each other at one rate
    positions: Integers | None = None
    has_zone: bool = False


class RepeatedTimeError(ValueError):
    """Its argument is the row of a wanted time that the data has in several places."""


@dataclass
class SampleClock:
    name: str = "the data"
    samples: int | None = None  # None if there is no data, but perhaps a rate
    step: float | None = None  # in seconds
    start: np.datetime64 | None = None  # of samples that follow each other at one rate
    read_times: Callable[[], Iterable[pa.Array]] | None = None  # of any other samples
    times_label: str = ""
    first_second: float = 0.0  # of samples at one rate that have no dates

    @classmethod
    def of_file(
        cls,
        account: Account,
        samples: int,
        step: float | None,
        read_times: Callable[[], Iterable[pa.Array]],
    ) -> "SampleClock":
        """`read_times` is called only if the times are needed, and do not follow from a rate."""
        timing = account.timing
        if not _has_own_times(account):
            return cls(account.file, samples, step, timing.start)
        return cls(account.file, samples, step, None, read_times, timing.label)

    @classmethod
    def of_source(cls, source: Source) -> "SampleClock":
        account = source.account
        timings = {row.timing for row in account.description.channels if row.timing}
        # Without a column, the reader takes any channel, and notes that it had a choice.
        if account.options.column is None and len(timings) > 1 and account.notes.texts:
            raise ValueError(
                f"the channels of {account.file} have different times, so labels cannot be placed "
                f"in all of them; read one, with {account.options.spelt('column')}"
            )
        source, step = with_step_known(source)
        samples, times = 0, []
        for chunk in source.chunks:
            samples += len(chunk.values)
            if _has_own_times(account) and len(chunk.values):
                times.append(chunk.times)
        return cls.of_file(account, samples, step, lambda: times)

    @classmethod
    def of_series(cls, series: SeriesLike) -> "SampleClock":
        index = indexes.labels_of(series)
        if not indexes.holds_times(index):
            return cls(samples=len(series if index is None else index))
        return cls(
            samples=len(index),
            step=indexes.step_of(index),
            read_times=lambda: [indexes.as_arrow(index)],
            times_label=str(index.name or ""),
        )

    @classmethod
    def of_finds(cls, finds: StatedLabels) -> "SampleClock | None":
        """Return the clock that the times in elb's own output show, if they show one plainly."""
        if finds.times is None or len(finds) == 0:
            return None
        positions = np.r_[finds.starts, finds.ends - 1]
        parser = TimeParser()
        try:
            parsed = parser.parse(pa.array(finds.times.T.ravel(), pa.string()))
        except ValueError:
            return None
        is_plain = parsed.kind != CLOCKS and parsed.utc is None and len(parser.tied_orders) == 1
        if not (is_plain and np.ptp(positions) > 0):
            return None
        seconds = (parsed.local - parsed.local[0]) / (1 if parsed.kind == NUMBERS else SECOND)
        step, zero = np.polyfit(positions, seconds, 1).tolist()
        # Plain numbers have lost their unit. Those with a long step may well be milliseconds.
        longest = 0.9 if parsed.kind == NUMBERS else np.inf
        if not (0 < step < longest and np.abs(zero + step * positions - seconds).max() < step / 2):
            return None
        clock = cls(name=f"the data of {finds.file}", step=step_as_sound(float(f"{step:.9g}")))
        if parsed.kind == NUMBERS:
            return replace(clock, first_second=round(float(parsed.local[0]) + zero, 6))
        return replace(clock, start=np.datetime64(round(parsed.local[0] / 1e3 + zero * 1e6), "us"))

    @property
    def has_times(self) -> bool:
        return bool(self.step or self.read_times)

    @cached_property
    def _times(self) -> pa.Array:
        assert self.read_times
        pieces = [piece for piece in self.read_times() if len(piece)]
        return pa.concat_arrays([piece.cast(pieces[0].type) for piece in pieces])

    @cached_property
    def _parsed(self) -> tuple[ParsedTimes, TimeParser]:
        parser = TimeParser()
        try:
            return parser.parse(self._times.drop_null()), parser
        except ValueError as error:
            raise ValueError(f"the times of {self.name} cannot place labels: {error}") from None

    @property
    def date_order(self) -> str:
        """Such as "day first", if the data's own dates show that, and otherwise empty."""
        if self.read_times is None:
            return ""
        _, parser = self._parsed
        return parser.tied_orders[0] if len(parser.orders) < len(ORDERS) else ""

    def elapsed(self, is_local: bool = False) -> Elapsed:
        """With `is_local`, times count as a clock on the wall shows them, whatever their zone."""
        if self.read_times is None:
            if self.start is None:
                return Elapsed(NUMBERS, round(self.first_second * SECOND))
            return Elapsed(DATES, since_1970(self.start))
        parsed, _ = self._parsed
        times: Numbers = parsed.local if is_local else parsed.instants
        unit = 1
        if parsed.kind == NUMBERS:
            times = times.astype(np.float64)
            unit = unit_of_numbers(self.times_label, float(times[0]))
        seconds = (times - times[0]) * (unit / SECOND)
        positions = np.flatnonzero(self._times.is_valid())
        first = round(times[0].item() * unit)
        return Elapsed(parsed.kind, first, seconds, positions, parsed.utc is not None)

    def nearest_samples(self, seconds: Floats, elapsed: Elapsed) -> tuple[Floats, Flags]:
        """Return the sample nearest to each time, and whether the data was being taken then.

        For a time within an outage, it is the first sample after that.
        """
        if elapsed.seconds is None or elapsed.positions is None:
            assert self.step
            return np.floor(seconds / self.step + 0.5), np.isfinite(seconds)
        step = usual_step(np.diff(elapsed.seconds)) or 1.0
        if step < 0:
            raise ValueError(f"{self.name} runs newest first; sort it before you place labels")
        order = elapsed.seconds.argsort(kind="stable")
        times, positions = elapsed.seconds[order], elapsed.positions[order]
        first, stop = times.searchsorted([seconds - step / 2, seconds + step / 2])
        # Samples with the same time should follow each other.
        apart = np.abs(positions.take(stop - 1, mode="clip") - positions.take(first, mode="clip"))
        is_repeated = (stop > first) & (apart > stop - first + _MOST_SWAPPED)
        if is_repeated.any():
            raise RepeatedTimeError(int(is_repeated.argmax()))
        is_there = (seconds >= times[0] - step / 2) & (first < len(times))
        if self.step:  # uneven times have no outages
            is_there &= times.take(first, mode="clip") - seconds <= step
        nearest = np.append(positions, self.samples or 0)[first]
        return np.where(np.isnan(seconds), np.nan, nearest), is_there

    def time_texts(self, positions: Integers) -> list[str]:
        """Return the samples' times, or empty texts if the data has none."""
        if self.read_times:
            return short_texts(self._times.take(np.clip(positions, 0, len(self._times) - 1)))
        if self.step is None:
            return [""] * len(positions)
        if self.start is None:
            return [seconds_text(self.first_second + at * self.step) for at in positions.tolist()]
        microseconds = np.rint(positions * self.step * 1e6).astype("m8[us]")
        return texts(pa.array(self.start.astype("M8[us]") + microseconds))

    def description(self) -> str:
        if self.samples is None:
            return self.name
        text = f"{self.name}, which has {counted(self.samples, 'sample')}"
        if not (self.has_times and self.samples):
            return text
        first, last = self.time_texts(np.array([0, self.samples - 1]))
        return f"{text} from {first} to {last}"


def seconds_text(seconds: float) -> str:
    return f"{round(seconds, 6):.15g} s"


def _has_own_times(account: Account) -> bool:
    """Recordings that are joined may have pauses between them."""
    timing = account.timing
    is_even = timing.rate and not (account.is_joined and timing.start is not None)
    return account.has_times and not is_even
