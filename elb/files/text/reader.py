"""Reading text: its first lines tell how, and the rest is parsed block by block."""

import itertools
from collections.abc import Iterator

from elb.files.account import Account
from elb.files.chunk import Chunks, NoSamplesError
from elb.files.columns.fields import NUMBER
from elb.files.text.delimited import DelimitedParser
from elb.files.text.delimiters import best_body
from elb.files.text.json_lines import is_json, read_json_lines
from elb.files.text.layout import detect_layout
from elb.files.text.lines import MAX_LINE_BYTES, LineBlock, from_line

_HEAD_LINES = 1000  # that the layout is told from
_HEAD_BYTES = 2 * MAX_LINE_BYTES  # or fewer lines, if they are this long together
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


def _check_is_text(lines: list[str], first_line: int, file: str) -> None:
    """A few lines with zero bytes are damage, as a power cut leaves it."""
    with_zeros = [number for number, line in enumerate(lines, first_line) if "\0" in line]
    if len(with_zeros) > len(lines) / 4:
        raise ValueError(f"{file}, line {with_zeros[0]}: this is binary data, not text")


def _read_head(
    blocks: Iterator[LineBlock], first_line: int, account: Account, live: bool
) -> tuple[list[LineBlock], list[str]]:
    """Take blocks until the layout can be told. Return them, and the lines to tell it from."""
    taken = []
    lines: list[str] = []
    size = 0
    for block in blocks:
        taken.append(block)
        for _, line in block.numbered_lines():
            lines.append(line)
            size += len(line)
            if len(lines) == _HEAD_LINES or size > _HEAD_BYTES:
                return taken, lines
        if live and _has_enough(lines, first_line, account):
            break
    return taken, lines


def read_text(blocks: Iterator[LineBlock], account: Account, live: bool) -> Chunks:
    """Tell the layout now, and return the chunks, which are parsed as they are asked for."""
    skipped = account.options.skip_lines or 0
    first_line = skipped + 1
    blocks = from_line(blocks, first_line)
    taken, lines = _read_head(blocks, first_line, account, live)
    if not any(line.strip() for line in lines):
        where = f" after line {skipped}" if skipped else ""
        raise NoSamplesError(f"{account.file} is empty{where}")
    _check_is_text(lines, first_line, account.file)
    blocks = itertools.chain(taken, blocks)
    account.applied |= {"encoding", "skip_lines", "decimal", "bad_lines"}
    if is_json(lines):
        return read_json_lines(lines, blocks, account)

    account.applied |= {"delimiter", "blank_lines"}
    account.description.facts.setdefault("format", "text")
    layout = detect_layout(lines, first_line, account)
    return DelimitedParser(layout, account).chunks(from_line(blocks, layout.first_line))
