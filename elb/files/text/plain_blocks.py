"""The fast way through delimited text: Arrow parses a block whose lines are all plain rows.

Wherever Arrow could read a line otherwise than delimited.py does, the block is left to that.
"""

import re

import numpy as np
import pyarrow as pa
from pyarrow import csv

from elb.arrays import Floats
from elb.files.columns import fields
from elb.files.columns.selection import ArrowColumns
from elb.files.options import ReadOptions
from elb.files.text.layout import Layout
from elb.files.text.lines import LineBlock, for_arrow
from elb.files.text.records import SPACES


def _single_spaced(data: bytes) -> bytes:
    codes = np.frombuffer(b"\n" + data.replace(b"\t", b" "), dtype=np.uint8)
    is_kept = (codes[1:] != ord(" ")) | (codes[:-1] > ord(" "))
    return codes[1:][is_kept].tobytes().replace(b" \n", b"\n").replace(b" \r", b"\r")


def _may_have_comments(data: bytes) -> bool:
    # Looking for one byte first is much faster.
    if b"#" in data and re.search(rb"(?m)(^|\r)\s*#(?!N/?A\b)", data):
        return True
    return b"/" in data and b"//" in data


def _may_repeat_head(data: bytes, layout: Layout) -> bool:
    """Tell whether a line from above the data recurs, that Arrow would take for a sample."""
    if layout.shape.axis is None:
        return False
    for row in layout.repeatable:
        if len(row) != layout.shape.width:
            continue
        has_a_value = fields.kind(row[layout.selection.value]) in (fields.NUMBER, fields.EMPTY)
        if has_a_value and layout.delimiter.join(row).encode() in data:
            return True
    return False


def _has_row_of_delimiters(data: bytes, layout: Layout) -> bool:
    delimiters = layout.delimiter.encode() * (layout.shape.width - 1)
    return b"\n" + delimiters + b"\n" in b"\n" + data.replace(b"\r", b"\n")


def _arrow_table(
    data: bytes, quote: str, layout: Layout, options: ReadOptions, decimal: str
) -> pa.Table:
    """Return the columns that are needed, each named by its place."""
    selection = layout.selection
    types = {str(place): pa.null() for place in range(layout.most_fields, layout.shape.width)}
    types |= {str(place): pa.string() for place in selection.others}
    types[str(selection.value)] = pa.float64()
    return csv.read_csv(
        for_arrow(_single_spaced(data) if layout.delimiter == SPACES else data),
        csv.ReadOptions(column_names=[str(place) for place in range(layout.shape.width)]),
        csv.ParseOptions(delimiter=layout.delimiter, quote_char=quote),
        csv.ConvertOptions(
            column_types=types,
            include_columns=list(types),
            null_values=[*fields.GAP_WORDS, *(options.gap or ())],
            strings_can_be_null=not selection.conditions,
            decimal_point=decimal,
        ),
    )


def parse_plain_block(
    block: LineBlock, layout: Layout, options: ReadOptions, decimal: str
) -> tuple[Floats, ArrowColumns] | None:
    """Return the values and the other selected columns, or None if some line is not plain."""
    data = block.data
    value, others = layout.selection.value, layout.selection.others
    if layout.cut_numbers or max([value, *others]) >= layout.shape.width:
        return None
    if _may_have_comments(data) or _may_repeat_head(data, layout):
        return None
    quote = "'" if data.lstrip().startswith(b"'") and b'"' not in data else '"'
    try:
        table = _arrow_table(data, quote, layout, options, decimal)
    except pa.ArrowInvalid:
        return None

    skips_blank_lines = layout.shape.width > 1 and options.blank_lines != "gap"
    # Lines that gave no row may be blank, but may also have been swallowed by a quote.
    if table.num_rows != block.lines and (not skips_blank_lines or quote.encode() in data):
        return None
    if any(table[str(place)].null_count for place in others if place != value):
        return None
    values = table[str(value)]
    if values.null_count and skips_blank_lines and _has_row_of_delimiters(data, layout):
        return None
    return values.to_numpy(), {place: table[str(place)].combine_chunks() for place in others}
