"""Reading text: its first lines tell how, and the rest is parsed block by block."""

import itertools
from collections.abc import Iterator

from elb.decoding import decode
from elb.files.fields import NUMBER
from elb.files.options import Chunks, Reading
from elb.files.text import delimiters, json_lines, layout
from elb.files.text.delimited import Parser
from elb.files.text.lines import MAX_LINE_BYTES, Block, count_lines, from_line
from elb.files.text.records import open_quote

_SAMPLE_LINES = 1000
_ENOUGH_ROWS = 20


def _has_enough(lines: list[str], first_line: int, reading: Reading) -> bool:
    # No match can end before a pattern's length of rows has come, so waiting for them is free.
    enough = min(reading.options.patience, _ENOUGH_ROWS)
    if json_lines.begins(lines):
        return len(lines) >= enough
    found = (
        delimiters.best_body(lines, first_line, reading.options) if len(lines) >= enough else None
    )
    return found is not None and len(found.rows) >= enough and NUMBER in found.shape.kinds


def read_text(blocks: Iterator[Block], reading: Reading, live: bool) -> Chunks:
    file, first_line = reading.file, 1 + (reading.options.skip_lines or 0)
    blocks, head = from_line(blocks, first_line), []
    lines: list[str] = []
    for block in blocks:
        head.append(block)
        if b"\0" in block.data[:4096]:
            raise ValueError(f"{file}, line {block.first_line}: this is binary data, not text")
        sample = block.data[: 2 * MAX_LINE_BYTES].splitlines()
        whole = sample if len(block.data) <= 2 * MAX_LINE_BYTES else sample[:-1]
        lines += map(decode, whole[: _SAMPLE_LINES - len(lines)])
        if len(lines) == _SAMPLE_LINES or len(whole) < block.lines:
            break
        if live and _has_enough(lines, first_line, reading):
            break
    if not any(line.strip() for line in lines):
        raise ValueError(f"{file} is empty" + f" after line {first_line - 1}" * (first_line > 1))
    blocks = itertools.chain(head, blocks)
    if json_lines.begins(lines):
        return json_lines.read(lines, blocks, reading)
    reading.facts.setdefault("format", "text")
    found = layout.detect(lines, first_line, reading)
    return Parser(found, reading).chunks(
        _whole_records(from_line(blocks, found.first_line), found, file)
    )


def _whole_records(blocks: Iterator[Block], found: layout.Layout, file: str) -> Iterator[Block]:
    """Hold back a row whose quoted cell runs on into the next block."""
    held = None
    for block in blocks:
        if held:
            block = Block(held.data + block.data, held.first_line, held.lines + block.lines)
        held, quote = None, open_quote(block.data, found.delimiter)
        if quote is not None:
            cut = max(block.data.rfind(b"\n", 0, quote), block.data.rfind(b"\r", 0, quote)) + 1
            lines = count_lines(block.data[:cut])
            held = Block(block.data[cut:], block.first_line + lines, block.lines - lines)
            block = Block(block.data[:cut], block.first_line, lines)
        if block.data:
            yield block
        if held and len(held.data) > MAX_LINE_BYTES:
            break
    if held:
        raise ValueError(f"{file}, line {held.first_line}: a quote is opened and never closed")
