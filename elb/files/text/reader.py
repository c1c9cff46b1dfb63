"""Reading text: its first lines tell how, and the rest is parsed block by block."""

import itertools
from collections.abc import Iterator

from elb.decoding import decode
from elb.files.account import Account
from elb.files.chunk import Chunks
from elb.files.columns.fields import NUMBER
from elb.files.text.delimited import DelimitedParser
from elb.files.text.delimiters import best_body
from elb.files.text.json_lines import is_json, read_json_lines
from elb.files.text.layout import detect_layout
from elb.files.text.lines import MAX_LINE_BYTES, LineBlock, count_lines, from_line, last_break
from elb.files.text.records import open_quote

_HEAD_LINES = 1000  # that the layout is told from
_HEAD_BYTES = 2 * MAX_LINE_BYTES  # of a block, at most
_ENOUGH_LIVE_ROWS = 20


def _has_enough(lines: list[str], first_line: int, account: Account) -> bool:
    # No match can end before a pattern's length of rows has come, so waiting for them is free.
    enough = min(account.options.patience, _ENOUGH_LIVE_ROWS)
    if len(lines) < enough:
        return False
    if is_json(lines):
        return True
    body = best_body(lines, first_line, account.options)
    return body is not None and len(body.rows) >= enough and NUMBER in body.shape.kinds


def _read_head(
    blocks: Iterator[LineBlock], first_line: int, account: Account, live: bool
) -> tuple[list[LineBlock], list[str]]:
    """Take blocks until the layout can be told. Return them, and the lines to tell it from."""
    taken = []
    lines: list[str] = []
    for block in blocks:
        taken.append(block)
        if b"\0" in block.data[:4096]:
            raise ValueError(
                f"{account.file}, line {block.first_line}: this is binary data, not text"
            )
        whole_lines = block.data[:_HEAD_BYTES].splitlines()
        if len(block.data) > _HEAD_BYTES:
            whole_lines.pop()
        lines += map(decode, whole_lines[: _HEAD_LINES - len(lines)])
        if len(lines) == _HEAD_LINES or len(whole_lines) < block.lines:
            break
        if live and _has_enough(lines, first_line, account):
            break
    return taken, lines


def _whole_records(blocks: Iterator[LineBlock], delimiter: str, file: str) -> Iterator[LineBlock]:
    """Hold back a row whose quoted field runs on into the next block."""
    held = None
    for block in blocks:
        if held:
            block = LineBlock(held.data + block.data, held.first_line, held.lines + block.lines)
            held = None
        quote = open_quote(block.data, delimiter)
        if quote is not None:
            cut = last_break(block.data, 0, quote) + 1
            lines = count_lines(block.data[:cut])
            held = LineBlock(block.data[cut:], block.first_line + lines, block.lines - lines)
            block = LineBlock(block.data[:cut], block.first_line, lines)
        if block.data:
            yield block
        if held and len(held.data) > MAX_LINE_BYTES:
            break
    if held:
        raise ValueError(f"{file}, line {held.first_line}: a quote is opened and never closed")


def read_text(blocks: Iterator[LineBlock], account: Account, live: bool) -> Chunks:
    """Tell the layout now, and return the chunks, which are parsed as they are asked for."""
    skipped = account.options.skip_lines or 0
    first_line = skipped + 1
    blocks = from_line(blocks, first_line)
    taken, lines = _read_head(blocks, first_line, account, live)
    if not any(line.strip() for line in lines):
        where = f" after line {skipped}" if skipped else ""
        raise ValueError(f"{account.file} is empty{where}")
    blocks = itertools.chain(taken, blocks)
    if is_json(lines):
        return read_json_lines(lines, blocks, account)

    account.facts.setdefault("format", "text")
    layout = detect_layout(lines, first_line, account)
    data = _whole_records(from_line(blocks, layout.first_line), layout.delimiter, account.file)
    return DelimitedParser(layout, account).chunks(data)
