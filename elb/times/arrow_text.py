"""Arrow arrays as text, and NumPy's times as Arrow arrays."""

import re

import numpy as np
import pyarrow as pa

from elb.support.arrays import Numbers

_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_FINEST_UNITS = ("ns", "ps", "fs", "as")
# What files of pandas before 2.2 call a period's length.
_OLD_FREQUENCIES = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}


def texts(array: pa.Array) -> list[str]:
    """Return each item as text, and an empty text for a null. Timestamps get their ISO form."""
    if pa.types.is_timestamp(array.type) or pa.types.is_duration(array.type):
        import pandas as pd

        return ["" if pd.isna(time) else str(time) for time in array.to_pandas()]
    if array.type == pa.float64() and not array.null_count:  # the same, in half the time
        return list(map(repr, array.to_numpy().tolist()))
    return ["" if item is None else str(item).strip() for item in array.to_pylist()]


def short_texts(times: pa.Array) -> list[str]:
    """Write times as the file has them, but without a float's last digits."""
    if pa.types.is_floating(times.type):
        return ["" if time is None else f"{time:.13g}" for time in times.to_pylist()]
    return texts(times)


def is_text(array: pa.Array) -> bool:
    return bool(pa.types.is_string(array.type) or pa.types.is_large_string(array.type))


def templates(array: pa.Array) -> pa.DictionaryArray:
    """Return texts, none of them null, with every digit made 0. A column has few such forms."""
    _, offsets, data = array.buffers()
    zeroed = pa.py_buffer(data.to_pybytes().translate(_ZEROS))
    return pa.StringArray.from_buffers(
        len(array), offsets, zeroed, offset=array.offset
    ).dictionary_encode()


def arrow_times(times: Numbers) -> pa.Array:
    """Convert timestamps, durations or numbers. One that is missing becomes null."""
    kind = times.dtype.kind
    if kind in "Mm":  # Arrow knows only seconds to nanoseconds
        unit, _ = np.datetime_data(times.dtype)
        known_unit = {"ms": "ms", "us": "us"}.get(unit, "ns" if unit in _FINEST_UNITS else "s")
        return pa.array(np.ma.getdata(times).astype(f"{kind}8[{known_unit}]"))
    numbers = np.ma.getdata(times).astype(times.dtype.newbyteorder("="))
    return pa.array(numbers, mask=np.ma.getmaskarray(times) | np.isnan(numbers))


def period_starts(ordinals: Numbers, frequency: str) -> Numbers:
    """Return the first instant of each of pandas' periods, which it stores by their numbers."""
    import pandas as pd

    frequency = re.sub(
        r"(?<![A-Za-z-])[AHTSLUN]\b", lambda old: _OLD_FREQUENCIES[old[0]], frequency
    )
    periods = pd.arrays.PeriodArray(ordinals.astype(np.int64), dtype=pd.PeriodDtype(frequency))
    return periods.to_timestamp().to_numpy()
