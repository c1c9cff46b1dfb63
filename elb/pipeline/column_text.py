"""Whole columns as the text that Python's `csv` and `json` would write, at Arrow's speed.

Arrow spells every value. The few that it would spell otherwise than Python are then replaced.
"""

import csv
import io
import json
import math
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from pyarrow import compute

from elb.support.arrays import Flags, Floats, Integers
from elb.support.spreadsheet import inert
from elb.times.arrow_text import is_text, texts

# Beyond these sizes, Arrow and Python do not agree on when to write an exponent.
_SMALLEST_SPELT_ALIKE, _LARGEST_SPELT_ALIKE = 1e-4, 1e9
_PLAIN = r"^[0-9A-Za-z]([0-9A-Za-z :./+-]*[0-9A-Za-z])?$"  # nothing to strip, quote or escape


def joined(*pieces: pa.Array | str) -> pa.Array:
    """Join texts and columns of text, row by row."""
    return compute.binary_join_element_wise(*pieces, "")


def as_one_text(lines: pa.Array) -> str:
    as_one_list = pa.ListArray.from_arrays([0, len(lines)], lines)
    return compute.binary_join(as_one_list, "")[0].as_py()


def _replaced(column: pa.Array, where: Flags, replacements: list[str]) -> pa.Array:
    return compute.replace_with_mask(column, pa.array(where), pa.array(replacements, pa.string()))


def integer_fields(values: Integers) -> pa.Array:
    return pa.array(values).cast(pa.string())


def _json_number(value: float) -> str:
    """JSON has no infinity, which is the score of a miss under a threshold of 0."""
    return json.dumps(value if math.isfinite(value) else None)


def float_fields(values: Floats, output_format: str) -> pa.Array:
    column = pa.array(values).cast(pa.string())
    is_whole = values == np.floor(values)
    if is_whole.any():
        column = compute.if_else(is_whole, joined(column, ".0"), column)
    sizes = np.abs(values)
    is_alike = (sizes < _LARGEST_SPELT_ALIKE) & ((sizes >= _SMALLEST_SPELT_ALIKE) | (sizes == 0))
    if is_alike.all():
        return column
    odd = values[~is_alike].tolist()
    by_python = [repr(value) if output_format == "csv" else _json_number(value) for value in odd]
    return _replaced(column, ~is_alike, by_python)


def csv_line(fields: Sequence[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(fields)
    return line.getvalue()


def text_field(text: str, output_format: str) -> str:
    """Write a user's text so that it stays one field, and stays text in a spreadsheet."""
    text = text.encode(errors="backslashreplace").decode()  # a file's name may be in no encoding
    if output_format != "csv":
        return json.dumps(text)
    # With a second field, since an empty one alone would be quoted.
    return csv_line([inert(text), ""]).removesuffix(",\n")


def _timestamp_fields(times: pa.Array) -> pa.Array:
    """Spell timestamps as pandas does: with six or nine digits of a second, if there are any."""
    if times.type.tz is None:
        unit = "ns" if times.type.unit == "ns" else "us"
        column = times.cast(pa.timestamp(unit)).cast(pa.string())
        return compute.replace_substring_regex(column, r"\.0+$|(\.\d{6})000$", r"\1")
    local = pa.array(times.to_pandas().dt.tz_localize(None)).cast(pa.timestamp(times.type.unit))
    offsets = compute.subtract(local.cast(pa.int64()), times.cast(pa.int64())).fill_null(0)
    # pandas spells one row for each offset, which shows how that offset is written.
    _, rows, offset_of_row = np.unique(offsets.to_numpy(), return_index=True, return_inverse=True)
    pairs = zip(texts(times.take(rows)), texts(local.take(rows)), strict=True)
    suffixes = pa.array([zoned.removeprefix(bare) for zoned, bare in pairs], pa.string())
    return joined(_timestamp_fields(local), suffixes.take(offset_of_row))


def time_fields(times: pa.Array, output_format: str) -> pa.Array:
    if is_text(times) or pa.types.is_integer(times.type):
        column = times.cast(pa.string())
    elif pa.types.is_timestamp(times.type) and not times.null_count:
        column = _timestamp_fields(times)
    else:
        column = pa.array(texts(times), pa.string())
    is_plain = compute.match_substring_regex(column, _PLAIN).fill_null(False)
    is_odd = ~is_plain.to_numpy(zero_copy_only=False)
    if output_format != "csv":
        column = joined('"', column, '"')
    if not is_odd.any():
        return column
    odd = texts(times.take(np.flatnonzero(is_odd)))
    by_python = [text_field(text, output_format) for text in odd]
    return _replaced(column, is_odd, by_python)
