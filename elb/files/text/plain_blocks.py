"""The fast way through delimited text: Arrow parses a block whose lines are all plain rows.

Wherever Arrow could read a line otherwise than delimited.py does, the block is left to that.
"""

import re

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute, csv

from elb.files.columns import fields
from elb.files.columns.selection import ArrowColumns
from elb.files.options import ReadOptions
from elb.files.text.layout import Layout
from elb.files.text.lines import LineBlock, for_arrow
from elb.files.text.records import SPACES
from elb.support.arrays import Floats
from elb.times.arrow_text import templates

_GAP_SPELLINGS = [*fields.GAP_WORDS, "nan", "-nan", "NAN", "NULL"]


def _single_spaced(data: bytes) -> bytes:
    codes = np.frombuffer(b"\n" + data.replace(b"\t", b" "), dtype=np.uint8)
    before = codes[:-1]
    follows_a_field = (before != ord(" ")) & (before != ord("\n")) & (before != ord("\r"))
    is_kept = (codes[1:] != ord(" ")) | follows_a_field
    return codes[1:][is_kept].tobytes().replace(b" \n", b"\n").replace(b" \r", b"\r")


def _may_have_comments(data: bytes) -> bool:
    # Looking for one byte first is much faster.
    if b"#" in data and re.search(rb"(?m)(^|\r)\s*#(?!N/?A\b)", data):
        return True
    return b"/" in data and b"//" in data


def _may_repeat_head(data: bytes, layout: Layout, width: int) -> bool:
    """Tell whether a line from above the data recurs, that Arrow would take for a sample."""
    for row in layout.repeatable:
        if len(row) != width:
            continue
        if any(fields.kind(row[place]) == fields.TEXT for place in layout.values):
            continue
        words = re.findall(r"\w+", " ".join(filter(fields.is_word, row)), re.ASCII)
        sign = max(words, key=len) if words else "\n" + layout.delimiter.join(row)
        if sign.encode() in b"\n" + data:
            return True
    return False


def _has_only_plain_quotes(data: bytes, quote: str, delimiter: str) -> bool:
    """Tell whether the quotes come in pairs, each around a whole field."""
    if quote.encode() not in data:
        return True
    codes = np.frombuffer(b"\n" + data, dtype=np.uint8)
    quotes = np.flatnonzero(codes == ord(quote))
    is_edge = np.zeros(256, dtype=bool)
    is_edge[list(f"\r\n{delimiter}{quote}".encode())] = True  # two quotes stand for one
    are_paired = len(quotes) % 2 == 0
    return bool(
        are_paired
        and is_edge[codes[quotes[::2] - 1]].all()
        and is_edge[codes[quotes[1::2] + 1]].all()
    )


def _quote_of(data: bytes, lines: int) -> str:
    """Single quotes count only in lines that begin with one."""
    if data.startswith(b"'") and b'"' not in data:
        quoted_lines = 1 + data.count(b"\n'") + data.count(b"\r'")
        if quoted_lines == lines:
            return "'"
    return '"'


def _has_empty_row(data: bytes, delimiter: str) -> bool:
    """Tell whether a line has nothing but delimiters, spaces and quotes."""
    lines = (b"\n" + data).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return b"\n\n" in lines.translate(None, f"{delimiter} \t\"'".encode())


def _codes_of(texts: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
    """Return the bytes of a column, and where each text begins and the last one ends."""
    _, offsets, data = texts.buffers()
    edges = np.frombuffer(offsets, np.int32)[texts.offset : texts.offset + len(texts) + 1]
    return np.frombuffer(data or b"", np.uint8)[: edges[-1]], edges


def tidied(column: pa.ChunkedArray) -> pa.Array:
    """Do what `fields.tidy` does, but only for the columns that could need it."""
    texts = column.combine_chunks()
    codes, edges = _codes_of(texts)
    if len(codes) == 0:
        return texts
    ends = codes.take(edges[:-1], mode="clip"), codes.take(edges[1:] - 1, mode="clip")
    is_ascii = codes.max() < 128
    if is_ascii and min(each.min() for each in ends) > ord("'"):  # spaces and quotes lie below
        return texts
    if is_ascii and not np.isin(codes, list(b"'\"")).any():
        return compute.utf8_trim_whitespace(texts)
    encoded = texts.dictionary_encode()
    distinct = [fields.tidy(text) for text in encoded.dictionary.to_pylist()]
    return pa.array(distinct, pa.string()).take(encoded.indices)


def _has_words(times: pa.Array) -> bool:
    """Tell whether a column of times has, say, the name of a status line."""
    codes, edges = _codes_of(times)
    if len(codes) == 0 or codes.take(edges[:-1], mode="clip").max() < ord("A"):
        return False
    return any(map(fields.is_word, templates(times).dictionary.to_pylist()))


def _surplus_places(layout: Layout, width: int) -> range:
    """Return the columns that must be empty."""
    return range(layout.most_fields, width) if width == layout.shape.width else range(0)


def _arrow_table(
    data: bytes, quote: str, layout: Layout, options: ReadOptions, decimal: str, width: int
) -> pa.Table:
    """Return the columns that are needed, each named by its place."""
    as_text = [*layout.others, *_surplus_places(layout, width)]
    types = {str(place): pa.string() for place in as_text}
    types |= {str(place): pa.float64() for place in layout.values}
    has_quotes = quote.encode() in data
    return csv.read_csv(
        for_arrow(data),
        csv.ReadOptions(column_names=[str(place) for place in range(width)]),
        csv.ParseOptions(
            delimiter=layout.delimiter, quote_char=quote, newlines_in_values=has_quotes
        ),
        csv.ConvertOptions(
            column_types=types,
            include_columns=list(types),
            null_values=[*_GAP_SPELLINGS, *(options.gap or ())],
            decimal_point=decimal,
        ),
    )


def parse_plain_block(
    block: LineBlock, layout: Layout, options: ReadOptions, decimal: str, other_width: int | None
) -> tuple[list[Floats], ArrowColumns] | None:
    """Return the values and the other selected columns, or None if some line is not plain."""
    width = other_width or layout.shape.width
    is_decorated = layout.decorations.keys() & {*layout.values, *layout.others}
    is_needed_twice = set(layout.values) & set(layout.others)  # as numbers and as text
    if layout.cut_numbers or is_decorated or is_needed_twice:
        return None
    data = _single_spaced(block.data) if layout.delimiter == SPACES else block.data
    quote = _quote_of(data, block.lines)
    if _may_have_comments(data) or _may_repeat_head(data, layout, width):
        return None
    if not _has_only_plain_quotes(data, quote, layout.delimiter):
        return None
    try:
        table = _arrow_table(data, quote, layout, options, decimal, width)
    except pa.ArrowInvalid:
        return None

    skips_blank_lines = layout.shape.width > 1 and options.blank_lines != "gap"
    # Lines that gave no row may be blank, but may also lie within quotes.
    if table.num_rows != block.lines and (not skips_blank_lines or quote.encode() in data):
        return None
    for place in _surplus_places(layout, width):
        if compute.any(compute.not_equal(table[str(place)], "")).as_py():
            return None
    columns = [table[str(place)] for place in layout.values]
    gaps = [column.null_count for column in columns]
    values = [column.to_numpy() for column in columns]
    # Arrow knows more spellings of NaN than we do.
    if [np.count_nonzero(np.isnan(column)) for column in values] != gaps:
        return None
    if all(gaps) and _has_empty_row(data, layout.delimiter):
        return None
    others = {place: tidied(table[str(place)]) for place in layout.others}
    axis = layout.shape.axis
    if axis in layout.times and _has_words(others[axis or 0]):
        return None
    return values, others
