"""National Instruments' TDMS files, through npTDMS. It applies the scales that they state.

A file is a series of *segments*, each of which may state a channel's properties anew.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import IO, TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from elb.files.account import Account
from elb.files.recordings.attributes import text_in
from elb.files.recordings.channel import Channel, Index, is_series_type, or_unreadable
from elb.files.recordings.channel_times import with_shared_timing, with_stated_timing
from elb.files.recordings.clocks import with_clocks
from elb.files.recordings.stated_rates import rate_of_step
from elb.support.arrays import Integers, Numbers
from elb.times import calendar
from elb.times.durations import nanoseconds_in

if TYPE_CHECKING:
    from nptdms import TdmsChannel, TdmsFile

_UNSET_BEFORE = np.datetime64("1905")  # LabVIEW counts from 1904, and writes 0 for no time
_TIMING = ("wf_start_time", "wf_start_offset", "wf_increment")
_SCALING = ("NI_Scale[", "unit_string")

_Changes = dict[str, dict[int, Any]]  # each property's values, by the sample from which they hold


class _Run(NamedTuple):
    """Samples at one step, up to the next run."""

    first: int
    seconds: float  # from the channel's first sample
    step: float


@contextmanager
def _taking_over_warnings(account: Account) -> Iterator[None]:
    """The library would print them itself, such as that the file is cut short."""
    from nptdms.log import log_manager

    def note(record: logging.LogRecord) -> bool:
        text = record.getMessage()
        if "scale type" in text:
            text += "; the values are read as they are stored"
        account.note_first(str(record.msg), text)
        return False

    with ExitStack() as filters:
        for logger in log_manager.loggers.values():
            logger.addFilter(note)
            filters.callback(logger.removeFilter, note)
        yield


def _opened(file: IO[bytes]) -> tuple["TdmsFile", dict[str, _Changes]]:
    """Also return the changes of each channel, of which the library keeps only the last."""
    from nptdms import TdmsFile

    changes: dict[str, _Changes] = defaultdict(lambda: defaultdict(dict))

    class Watched(TdmsFile):
        def _read_file(self, reader: Any, *arguments: Any) -> None:
            read_segment = reader._read_segment_metadata

            def read_and_record(*given: Any) -> Any:
                segment, properties = read_segment(*given)
                for path, pairs in (properties or {}).items():
                    sample = getattr(reader.object_metadata.get(path), "num_values", 0)
                    for name, value in pairs:
                        if name.startswith((*_TIMING, *_SCALING)):
                            _record(changes[path][name], sample, value)
                return segment, properties

            reader._read_segment_metadata = read_and_record
            super()._read_file(reader, *arguments)

    return Watched(file, read_metadata_only=True, keep_open=True), changes


def _record(values: dict[int, Any], sample: int, value: Any) -> None:
    """A property's first value holds from the start, wherever it stands."""
    if hasattr(value, "as_datetime64"):
        value = value.as_datetime64()
    if not values:
        values[0] = value
    elif value != next(reversed(values.values())):
        values[sample] = value


def _runs(changes: _Changes, length: int, unit: int) -> tuple[np.datetime64 | None, list[_Run]]:
    """Return the start, and the runs. `unit` is that of steps and offsets, in nanoseconds."""
    stated: dict[str, Any] = {}
    runs: list[_Run] = []
    origin = last_anchor = 0
    start = None
    for first in sorted(
        {sample for name in _TIMING for sample in changes[name] if sample < length}
    ):
        stated |= {name: changes[name][first] for name in _TIMING if first in changes[name]}
        time = stated.get("wf_start_time")
        has_time = isinstance(time, np.datetime64) and time >= _UNSET_BEFORE
        anchor = round(float(stated.get("wf_start_offset", 0)) * unit)
        anchor += calendar.since_1970(stated["wf_start_time"]) if has_time else 0
        step = float(stated.get("wf_increment", 0)) * unit / calendar.SECOND
        if not runs:
            origin = last_anchor = anchor
            start = calendar.as_datetime(anchor) if has_time else None
            runs.append(_Run(0, 0.0, step))
        last = runs[-1]
        following_on = last.seconds + (first - last.first) * last.step
        is_restated = anchor != last_anchor and has_time == (start is not None)
        seconds = (anchor - origin) / calendar.SECOND if is_restated else following_on
        if step != last.step or abs(seconds - following_on) > last.step / 2:
            runs.append(_Run(first, seconds, step))
        last_anchor = anchor
    return start, runs


def _seconds_at(runs: Numbers, samples: Integers) -> Numbers:
    """`runs` has one `_Run` in each row."""
    firsts, seconds, steps = runs.T
    run = firsts.searchsorted(samples, "right") - 1
    return seconds[run] + (samples - firsts[run]) * steps[run]


def _with_waveform_times(channel: Channel, unit_name: str, changes: _Changes) -> Channel:
    unit = nanoseconds_in(unit_name)
    if unit is None:
        return replace(channel, rate_doubt=f"its steps are in {unit_name!r}, so it has no times")
    start, runs = _runs(changes, channel.length, unit)
    channel = replace(channel, start=start)
    if len({run.step for run in runs}) == 1:
        channel = replace(channel, rate=rate_of_step(runs[0].step, "s"))
    if len(runs) > 1 and all(run.step > 0 for run in runs):
        channel = channel.with_computed_clock(partial(_seconds_at, np.array(runs)))
    return channel


def _channels_of(stored: "TdmsChannel", changes: _Changes, account: Account) -> list[Channel]:
    def read(index: Index) -> Numbers:
        span = cast(slice, index[0])
        with _taking_over_warnings(account):
            return stored.read_data(span.start, span.stop - span.start)

    if len(stored) < 2 or not is_series_type(stored.dtype):
        return []
    for name, values in changes.items():
        if max(values) >= len(stored):  # what is set after the last sample is a correction
            changes[name] = {0: values[max(values)]}
    channel = Channel(
        name=f"{stored.group_name}/{stored.name}",
        shape=(len(stored),),
        read=read,
        unit=text_in(stored.properties, "unitstring|niunitdescription"),
        is_signal=stored.dtype.kind != "M",
    )
    for name, values in changes.items():
        if name.startswith(_SCALING) and len(values) > 1:
            channel = channel.with_note(
                f"{channel.name!r} changes its {name} from {values[0]} to {values[max(values)]} "
                f"by sample {max(values):,}; the last is applied to all samples"
            )
    unit_name = text_in(stored.properties, "wfxunitstring") or "s"
    return [
        with_stated_timing(_with_waveform_times(channel, unit_name, changes), stored.properties)
    ]


def tdms_channels(path: str, account: Account) -> list[Channel]:
    # Given a name, the library would trust the index file beside it, which may be out of date.
    data = account.open_files.enter_context(open(path, "rb"))  # noqa: SIM115
    with _taking_over_warnings(account):
        file, changes = _opened(data)
        channels = []
        for group in file.groups():
            own = []
            for stored in group.channels():
                name = f"{group.name}/{stored.name}"
                own += or_unreadable(name, _channels_of, stored, changes[stored.path], account)
            channels += with_shared_timing(with_clocks(own), group.properties)
    return with_shared_timing(channels, file.properties)
