"""Making sense of timestamps, in order to warn of jumps and to look a time up."""

import logging
import warnings
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from elb.files import cells

_JUMP = 1.5  # times the usual step
_STEPS_TO_LEARN = 5
_NUMBERS, _ISO, _ISO_ZONED = pa.float64(), pa.timestamp("ns"), pa.timestamp("ns", "UTC")

log = logging.getLogger(__name__)


def texts(times: Any) -> list[str]:
    """Return timestamps as text: as the file has them, or in ISO form."""
    if pa.types.is_timestamp(times.type) or pa.types.is_duration(times.type):
        import pandas as pd

        return ["" if pd.isna(time) else str(time) for time in times.to_pandas()]
    return ["" if time is None else str(time).strip() for time in times.to_pylist()]


class Clock:
    """Turns a file's timestamps into numbers: nanoseconds, or the file's own unit."""

    def __init__(self) -> None:
        self._formats: list[str] | None = None
        self.is_ambiguous = False  # whether day and month could still be either way round

    def read(self, times: Any) -> NDArray[Any]:
        """Return a number for each timestamp, none of them null, or raise `ValueError`."""
        if pa.types.is_temporal(times.type):
            if pa.types.is_timestamp(times.type) or pa.types.is_date(times.type):
                times = times.cast(pa.timestamp("ns", getattr(times.type, "tz", None)))
            return times.cast(pa.int32() if times.type.bit_width == 32 else pa.int64()).to_numpy()
        if pa.types.is_integer(times.type) or pa.types.is_floating(times.type):
            return times.cast(_NUMBERS, safe=False).to_numpy()
        first = texts(times[:1])[0]
        for target in [_NUMBERS] if cells.is_number(first) else [_ISO, _ISO_ZONED]:
            try:
                times[:1].cast(target)  # a cast that fails is slow, so try it on one
                return self.read(times.cast(target))
            except pa.ArrowException:
                continue
        return self._with_pandas(texts(times))

    def _with_pandas(self, stamps: list[str]) -> NDArray[Any]:
        import pandas as pd
        from pandas.tseries.api import guess_datetime_format

        if cells.is_number(stamps[0]):
            return np.array([float(stamp.replace(",", ".")) for stamp in stamps])
        if cells.CLOCK.fullmatch(stamps[0]):
            stamps = [f"2000-01-01 {stamp.replace(',', '.')}" for stamp in stamps]
        if self._formats is None and stamps[0][:4].isdigit() and stamps[0][-1] not in "Mm":
            self._formats = ["ISO8601"]
        with warnings.catch_warnings(action="ignore"):
            if self._formats is None:
                guesses = {guess_datetime_format(stamps[0], dayfirst) for dayfirst in (True, False)}
                self._formats = sorted(filter(None, guesses)) or ["mixed"]
            parsed = {
                f: pd.to_datetime(stamps, format=f, utc=True, errors="coerce")
                for f in self._formats
            }
        valid = {
            name: times.as_unit("ns").asi8 for name, times in parsed.items() if not times.hasnans
        }
        if not valid:
            raise ValueError(f"cannot read {stamps[parsed[self._formats[0]].isna().argmax()]!r}")
        self._formats = list(valid)
        self.is_ambiguous = len(valid) > 1 or self._formats == ["mixed"]
        return min(valid.values(), key=np.ptp)  # days that follow each other lie closest


class StepWatch:
    """Warns, once for each, when timestamps jump or run backwards."""

    def __init__(self, file: str) -> None:
        self._file, self._clock = file, Clock()
        self._held: Any = None  # the latest timestamps; all of them until the step is known
        self._step: float | None = None
        self._seen, self._readable = 0, True
        self.counts = {"jump": 0, "run backwards": 0}

    def check(self, times: Any, final: bool = False) -> None:
        if times is None or not self._readable:
            return
        self._seen += len(times)
        times = self._held = times if self._held is None else pa.concat_arrays([self._held, times])
        first = self._seen - len(times)
        places = np.flatnonzero(times.is_valid()) if times.null_count else None
        known = times.drop_null() if times.null_count else times
        if len(known) < 2 or (self._step is None and len(known) <= _STEPS_TO_LEARN and not final):
            self._held = times[-2 * _STEPS_TO_LEARN :]
            return
        try:
            steps = np.diff(self._clock.read(known))
        except (ValueError, pa.ArrowException) as error:
            self._readable = False
            log.warning("%s: the timestamps are not checked for jumps: %s", self._file, error)
            return
        if places is not None:
            steps = steps / np.diff(places)
        if self._step is None and (forward := steps[:10_000][steps[:10_000] > 0]).size:
            self._step = float(np.median(forward))
        for kind, odd in (
            ("jump", steps > _JUMP * (self._step or np.inf)),
            ("run backwards", steps < 0),
        ):
            count = int(np.count_nonzero(odd))
            if count and not self.counts[kind]:
                at = int(odd.argmax())
                sample = first + (at + 1 if places is None else places[at + 1])
                log.warning(
                    "%s: timestamps %s from %s to %s at sample %d; windows count samples, not time",
                    self._file, kind, *texts(known[at : at + 2]), sample,
                )  # fmt: skip
            self.counts[kind] += count
        self._held = times[-1:]

    def finish(self) -> None:
        if self._held is not None and len(self._held) > 1:
            self.check(self._held[:0], final=True)
        for kind, count in self.counts.items():
            if count > 1:
                log.warning("%s: timestamps %s %d times in all", self._file, kind, count)
