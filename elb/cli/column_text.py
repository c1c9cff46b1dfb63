"""Whole columns as the cells that Python's `csv` and `json` would write, at Arrow's speed."""

import csv
import io
import json
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from elb.arrays import Floats
from elb.spreadsheet import inert
from elb.times.clock import is_text, texts

_SPELT_ALIKE = 1e-4, 1e9  # beyond, Arrow and Python turn to exponents at different sizes
_PLAIN = r"^[0-9A-Za-z]([0-9A-Za-z :./+-]*[0-9A-Za-z])?$"  # nothing to strip, quote or escape


def joined(*pieces: Any) -> Any:
    """Join texts and columns of text, row by row."""
    return compute.binary_join_element_wise(*pieces, "")


def _patched(cells: Any, is_odd: Any, spell: Callable[[Any], list[str]]) -> Any:
    if not len(rows := np.flatnonzero(is_odd)):
        return cells
    return compute.replace_with_mask(cells, pa.array(is_odd), pa.array(spell(rows), pa.string()))


def integer_cells(values: Any) -> Any:
    return pa.array(values).cast(pa.string())


def float_cells(values: Floats, kind: str) -> Any:
    cells, sizes = pa.array(values).cast(pa.string()), np.abs(values)
    if (is_whole := values == np.floor(values)).any():
        cells = compute.if_else(is_whole, joined(cells, ".0"), cells)
    is_odd = ~((sizes < _SPELT_ALIKE[1]) & ((sizes >= _SPELT_ALIKE[0]) | (sizes == 0)))
    spell: Callable[[float], str] = repr if kind == "csv" else json.dumps
    return _patched(cells, is_odd, lambda rows: list(map(spell, values[rows].tolist())))


def csv_line(cells: list[Any]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()


def _csv_cell(text: str) -> str:
    return csv_line([inert(text), ""]).removesuffix(",\n")


def _stamps(times: Any) -> Any:
    """Spell timestamps as pandas does: with six or nine digits of a second, if there are any."""
    zone, unit = times.type.tz, "ns" if times.type.unit == "ns" else "us"
    if zone is None:
        cells = times.cast(pa.timestamp(unit)).cast(pa.string())
        return compute.replace_substring_regex(cells, r"\.0+$|(\.\d{6})000$", r"\1")
    wall = pa.array(times.to_pandas().dt.tz_localize(None)).cast(pa.timestamp(times.type.unit))
    offsets = compute.subtract(wall.cast(pa.int64()), times.cast(pa.int64())).fill_null(0)
    _, firsts, which = np.unique(offsets.to_numpy(), return_index=True, return_inverse=True)
    pairs = zip(texts(times.take(firsts)), texts(wall.take(firsts)), strict=True)
    suffixes = pa.array([zoned.removeprefix(bare) for zoned, bare in pairs], pa.string())
    return joined(_stamps(wall), suffixes.take(which))


def time_cells(times: Any, kind: str) -> Any:
    if is_text(times) or pa.types.is_integer(times.type):
        cells = times.cast(pa.string())
    elif pa.types.is_timestamp(times.type) and not times.null_count:
        cells = _stamps(times)
    else:
        cells = pa.array(texts(times), pa.string())
    is_plain = compute.match_substring_regex(cells, _PLAIN).fill_null(False)
    spell: Callable[[str], str] = _csv_cell if kind == "csv" else json.dumps
    return _patched(
        cells if kind == "csv" else joined('"', cells, '"'),
        ~is_plain.to_numpy(zero_copy_only=False),
        lambda rows: list(map(spell, texts(times.take(rows)))),
    )
