"""A whole source as a pandas Series."""

import datetime
import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

from elb.files.account import Account
from elb.files.source import Source
from elb.support.arrays import Series
from elb.times.arrow_text import is_text
from elb.times.time_parser import CLOCKS, NUMBERS, TimeParser


def _zone_of(offsets: set[int]) -> datetime.timezone:
    """Where the offset changes, as with summer time, UTC is the only zone that is sure to fit."""
    if len(offsets) > 1:
        return datetime.UTC
    return datetime.timezone(datetime.timedelta(microseconds=min(offsets) // 1000))


def _note_tied_orders(orders: list[str], first_time: str, account: Account) -> None:
    """The commands write a time as the file has it, so only here does the order show."""
    if "month first" in orders[1:] and not re.search(r"\d\.\d\d?\.\d", first_time):
        option = account.options.spelt("time_column", "none")
        account.note(
            f"its dates, such as {first_time!r}, are read with the {orders[0]}, but could as well "
            f"have the month first; to leave them out, give {option}"
        )


def _parsed_index(times: pa.ChunkedArray, account: Account) -> pd.Index:
    """Parse the times as the commands do. Those that cannot be parsed stay labels."""
    parser = TimeParser()
    pieces = [piece.drop_null() for piece in times.chunks if piece.null_count < len(piece)]
    try:
        parsed = parser.parse_pieces(pieces, on_error="")
    except ValueError:
        parsed = None
    if parsed is None:
        return pd.Index(times.to_pandas())
    _note_tied_orders(parser.tied_orders, str(pieces[0][0]), account)
    if parsed.kind == NUMBERS:
        if not times.null_count and (is_text(times) or pa.types.is_integer(times.type)):
            with suppress(pa.ArrowInvalid):  # a float would round nanoseconds since 1970
                return pd.Index(times.cast(pa.int64()).to_numpy())
        known = parsed.instants
        missing = np.array(np.nan, known.dtype)
    else:
        known = parsed.instants.view("m8[ns]" if parsed.kind == CLOCKS else "M8[ns]")
        missing = np.array("NaT", known.dtype)
    labels = np.full(len(times), missing)
    labels[times.is_valid().to_numpy()] = known
    index = pd.Index(labels)
    if parser.zone_offsets:
        return index.tz_localize("UTC").tz_convert(_zone_of(parser.zone_offsets))
    return index


def _index_of(pieces: list[pa.Array], account: Account) -> pd.Index:
    times = pa.chunked_array([piece.cast(pieces[0].type) for piece in pieces])
    is_ready = pa.types.is_timestamp(times.type) or pa.types.is_duration(times.type)
    index = pd.Index(times.to_pandas()) if is_ready else _parsed_index(times, account)
    return index.rename(account.timing.label if index.dtype.kind in "fiu" else account.timing.name)


def whole_table(source: Source) -> pd.DataFrame:
    """The units that the file states are in `attrs["units"]`."""
    account = source.account
    account.check_one_rate()
    pieces: list[list[Series]] = [[np.empty(0)] * len(account.value_names)]
    times = []
    for chunk in source.chunks:
        pieces.append(chunk.columns)
        if chunk.times is not None and len(chunk.times):
            times.append(chunk.times)
    columns = dict(enumerate(map(np.concatenate, zip(*pieces, strict=True))))
    table = pd.DataFrame(columns, _index_of(times, account) if times else None, copy=False)
    table.columns = account.value_names
    units = {account.name_of(place): account.columns[place].unit for place in account.choice.values}
    table.attrs["units"] = {name: unit for name, unit in units.items() if unit}
    return table


def whole_series(source: Source) -> pd.Series:
    table = whole_table(source)
    series = table.iloc[:, 0]
    unit = table.attrs["units"].get(source.column)
    series.attrs = {"unit": unit} if unit else {}
    return series
