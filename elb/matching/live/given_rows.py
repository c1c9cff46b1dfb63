"""Checking the rows that a caller pushes, before anything changes."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from elb.matching.channels import ChannelTable, places_of, table_of
from elb.pattern.view_settings import OwnChannels
from elb.support.arrays import Numbers, SeriesLike, as_numpy, as_series, is_instance, is_missing
from elb.support.wording import first_few

Rows = Numbers | list[Numbers]  # a matrix of rows by channels, or the samples of each channel


def _check_has_all(rows: SeriesLike, channels: Sequence[Hashable]) -> None:
    missing = [repr(channel) for channel in channels if channel not in rows]
    if missing:
        raise ValueError(f"the rows lack {first_few(missing, 8)}; give NaN or None for a gap")


def _from_sequence(rows: SeriesLike, width: int) -> Numbers:
    try:
        array = as_numpy(rows, "a row")
    except ValueError as error:
        raise ValueError(f"every row must have {width} values, one a channel") from error
    if array.dtype.kind == "O" and array.size and isinstance(array.flat[0], Mapping):
        raise TypeError("a list of dicts must be pushed one by one, or as a DataFrame")
    if array.ndim < 2:
        array = array.reshape((-1, 1) if width == 1 or array.size == 0 else (1, -1))
    if array.ndim > 2 or (array.shape[1] != width and len(array)):
        raise ValueError(f"expected rows of {width} values, but the shape is {np.shape(rows)}")
    if array.dtype.kind != "f":
        array = as_series(array.ravel(), "a row")
    return array.reshape(-1, width)


def _is_one_sample(given: object) -> bool:
    return np.isscalar(given) or is_missing(given) or getattr(given, "ndim", None) == 0


def _from_mapping(rows: SeriesLike, channels: Sequence[Hashable]) -> Rows:
    _check_has_all(rows, channels)
    given = [rows[channel] for channel in channels]
    if all(np.isscalar(each) or is_missing(each) for each in given):
        return as_series(np.array(given, dtype=object), "a row").reshape(1, -1)
    columns = [
        as_series([each] if _is_one_sample(each) else each, f"channel {channel!r}")
        for channel, each in zip(channels, given, strict=True)
    ]
    for channel, column in zip(channels, columns, strict=True):
        if len(column) != len(columns[0]):
            raise ValueError(
                f"channel {channel!r} has {len(column)} samples, "
                f"but {channels[0]!r} has {len(columns[0])}"
            )
    return columns


def _from_frame(frame: SeriesLike, channels: Sequence[Hashable]) -> Rows:
    _check_has_all(frame, channels)
    chosen = frame if frame.columns.tolist() == channels else frame[channels]
    if all(isinstance(each, np.dtype) and each.kind == "f" for each in set(chosen.dtypes)):
        return _from_sequence(chosen.to_numpy(), len(channels))  # which is faster than by column
    return _from_mapping(chosen, channels)


def checked_rows(rows: SeriesLike, channels: list[Hashable]) -> Rows:
    """Return real numbers for exactly these channels, or raise an error with the cause."""
    if type(rows) is np.ndarray:
        return _from_sequence(rows, len(channels))
    if is_instance(rows, "pandas", "DataFrame"):
        return _from_frame(rows, channels)
    if is_instance(rows, "pandas", "Series"):
        is_a_row = len(channels) > 1 or (rows.index.dtype.kind == "O" and channels[0] in rows)
        return _from_mapping(rows.to_dict(), channels) if is_a_row else [as_series(rows, "a chunk")]
    if isinstance(rows, Mapping):
        return _from_mapping(rows, channels)
    return _from_sequence(rows, len(channels))


class JointRows:
    """Takes the rows for a search whose patterns are all joint, and were made from the same data.

    Such rows may have all the channels of that data, and not just those that count.
    """

    def __init__(self, own: OwnChannels) -> None:
        self._own = own

    def checked(self, rows: SeriesLike) -> Rows:
        own = self._own
        is_a_row = is_instance(rows, "pandas", "Series") and rows.index.dtype.kind not in "Mm"
        if is_a_row:
            rows = rows.to_dict() if rows.index.dtype.kind == "O" else rows.to_numpy()
        if isinstance(rows, Mapping) or is_instance(rows, "pandas", "DataFrame"):
            if isinstance(rows, Mapping):  # whose values may be single samples
                table = ChannelTable(list(map(str, rows)), list(rows.values()))
            else:
                table = table_of(rows)
            places = places_of(own, table.names, len(table.columns))
            picked = {
                label: table.columns[at] for label, at in zip(own.labels, places, strict=True)
            }
            return _from_mapping(picked, own.labels)
        shape = np.shape(as_numpy(rows, "a row"))
        # One channel alone may come as a plain series, which is then not a single row.
        is_a_series = len(shape) < 2 and len(own.positions) == 1 and shape != (own.among,)
        width = len(own.positions) if is_a_series or 0 in shape else (shape or (1,))[-1]
        places = places_of(own, None, width)
        return _from_sequence(rows, width)[:, places]
