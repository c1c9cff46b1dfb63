"""National Instruments' TDMS files, through npTDMS. It applies the scales that they state."""

import logging
from typing import TYPE_CHECKING, cast

import numpy as np

from elb.arrays import Numbers
from elb.files.account import Account
from elb.files.recordings.attributes import (
    rate_in,
    rate_of_step,
    text_in,
    with_shared_timing,
)
from elb.files.recordings.channel import Channel, Index, is_series_type
from elb.files.recordings.clocks import with_clocks
from elb.times.calendar import SECOND

if TYPE_CHECKING:
    from nptdms import TdmsChannel

_UNSET_BEFORE = np.datetime64("1905")  # LabVIEW counts from 1904, and writes 0 for no time


def _take_over_warnings(account: Account) -> None:
    """The library would print them itself, such as that the file is cut short."""
    from nptdms.log import log_manager

    def note(record: logging.LogRecord) -> bool:
        account.note_first(str(record.msg), record.getMessage())
        return False

    for logger in log_manager.loggers.values():
        logger.addFilter(note)
        account.open_files.callback(logger.removeFilter, note)


def _channel_of(stored: "TdmsChannel") -> Channel:
    def read(index: Index) -> Numbers:
        span = cast(slice, index[0])
        return stored.read_data(span.start, span.stop - span.start)

    properties = stored.properties
    start = properties.get("wf_start_time")
    if isinstance(start, np.datetime64) and start >= _UNSET_BEFORE:
        start += np.timedelta64(round(properties.get("wf_start_offset", 0) * SECOND), "ns")
    else:
        start = None
    return Channel(
        name=f"{stored.group_name}/{stored.name}",
        shape=(len(stored),),
        read=read,
        unit=text_in(properties, "unitstring|niunitdescription"),
        rate=rate_of_step(properties.get("wf_increment")) or rate_in(properties),
        start=start,
        is_signal=stored.dtype.kind != "M",
    )


def tdms_channels(path: str, account: Account) -> list[Channel]:
    from nptdms import TdmsFile

    _take_over_warnings(account)
    file = account.open_files.enter_context(TdmsFile.open(path))
    channels = []
    for group in file.groups():
        series = [each for each in group.channels() if len(each) > 1 and is_series_type(each.dtype)]
        channels += with_shared_timing(
            with_clocks(list(map(_channel_of, series))), group.properties
        )
    return with_shared_timing(channels, file.properties)
