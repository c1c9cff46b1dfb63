"""Reading text: its first lines tell how, and the rest is parsed block by block."""

from collections.abc import Callable
from typing import ClassVar

from elb.files.account import Account
from elb.files.chunk import Chunks, NoSamplesError
from elb.files.columns.fields import NUMBER, TEXT
from elb.files.text.delimited import DelimitedParser
from elb.files.text.delimiters import best_body
from elb.files.text.json_lines import JsonParser, is_json, json_columns
from elb.files.text.layout import Layout, detect_layout
from elb.files.text.lines import MAX_LINE_BYTES, LineBlock, LineCutter, from_line, next_bytes
from elb.support.saving import Resumable, State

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
    if body is None or len(body.rows) < enough or NUMBER not in body.shape.kinds:
        return False
    # Lines such as "gain = 1.5", with others after them, may be settings above the real rows.
    has_ended = bool("".join(lines[max(body.lines) - first_line + 1 :]).strip())
    return not (has_ended and body.shape.kinds[0] == TEXT and body.shape.axis is None)


def _check_is_text(lines: list[str], first_line: int, file: str) -> None:
    """A few lines with zero bytes are damage, as a power cut leaves it."""
    with_zeros = [number for number, line in enumerate(lines, first_line) if "\0" in line]
    if len(with_zeros) > len(lines) / 4:
        raise ValueError(f"{file}, line {with_zeros[0]}: this is binary data, not text")


class TextReader(Resumable):
    """Makes chunks of the bytes that are pushed to it, wherever those are cut.

    It holds the first lines until they show the layout. If it is `live`, a few of them will do.
    """

    SAVED: ClassVar[tuple[str, ...]] = (
        "offset",
        "has_ended",
        "_account",
        "_cutter",
        "_head",
        "_blocks",
        "_layout",
    )

    def __init__(self, account: Account, encoding: str | None, live: bool) -> None:
        self.offset = 0  # the bytes that it has taken
        self.has_ended = False
        self._account = account
        self._live = live
        self._first_line = (account.options.skip_lines or 0) + 1
        self._cutter = LineCutter(account.file, encoding, live)
        self._head: list[str] = []  # the lines that the layout is to be told from
        self._blocks: list[LineBlock] = []  # that are not yet parsed
        self._layout: Layout | None = None  # JSON Lines need none
        self._parser: DelimitedParser | JsonParser | None = None

    @property
    def knows_columns(self) -> bool:
        """Whether the layout is told, so that the account says which columns are read."""
        return self._parser is not None

    def push(self, data: bytes) -> None:
        """Take the next bytes. No bytes mean that the file has ended."""
        self.offset += len(data)
        self.has_ended = not data
        self._take(self._cutter.push(data))

    def _wanted(self, blocks: list[LineBlock]) -> list[LineBlock]:
        return list(from_line(blocks, self._first_line))

    def _take(self, given: list[LineBlock]) -> None:
        blocks = self._wanted(given)
        self._blocks += blocks
        if self._parser is None and (self._completes_head(blocks) or self.has_ended):
            self._begin_parsing()

    def _begin_parsing(self) -> None:
        self._tell_layout()
        self._head = []
        self._parser = self._new_parser()

    def chunks(self) -> Chunks:
        """Parse the lines that have been pushed, as far as their meaning is certain."""
        while self._parser and self._blocks:
            yield self._parser.chunk_of(self._blocks.pop(0))
        if self._parser and self.has_ended:
            yield from self._parser.last_chunks()

    def _completes_head(self, blocks: list[LineBlock]) -> bool:
        size = sum(map(len, self._head))
        for block in blocks:
            for _, line in block.numbered_lines():
                self._head.append(line)
                size += len(line)
                if len(self._head) == _HEAD_LINES or size > _HEAD_BYTES:
                    return True
        may_do = self._live and bool(blocks)
        return may_do and _has_enough(self._head, self._first_line, self._account)

    def _tell_layout(self) -> None:
        account, lines = self._account, self._head
        if not any(line.strip() for line in lines):
            where = f" after line {self._first_line - 1}" if self._first_line > 1 else ""
            raise NoSamplesError(f"{account.file} is empty{where}")
        _check_is_text(lines, self._first_line, account.file)
        account.applied |= {"encoding", "skip_lines", "decimal", "bad_lines"}
        if is_json(lines):
            account.columns = json_columns(lines, account)
            account.description.facts["format"] = "JSON Lines"
            return
        account.applied |= {"delimiter", "blank_lines"}
        account.description.facts.setdefault("format", "text")
        self._layout = detect_layout(lines, self._first_line, account)
        self._blocks = list(from_line(self._blocks, self._layout.first_line))

    def _new_parser(self) -> DelimitedParser | JsonParser:
        if self._layout is None:
            return JsonParser(self._account)
        return DelimitedParser(self._layout, self._account)

    def state(self) -> State:
        return {**super().state(), "parser": self._parser and self._parser.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        if state["parser"]:
            self._parser = self._new_parser()
            self._parser.restore(state["parser"])


def read_text(
    read: Callable[[int], bytes], account: Account, encoding: str | None, live: bool = False
) -> Chunks:
    """Tell the layout now, and return the chunks, which are parsed as they are asked for."""
    reader = TextReader(account, encoding, live)
    while not reader.knows_columns:
        reader.push(next_bytes(read))

    def chunks() -> Chunks:
        yield from reader.chunks()
        while not reader.has_ended:
            reader.push(next_bytes(read))
            yield from reader.chunks()

    return chunks()
