"""Reading a log's files as one text. Each may begin with the log's head, or without it."""

import re

from elb.files.account import Account
from elb.files.chunk import NoSamplesError
from elb.files.columns import fields
from elb.files.formats.known_formats import recognise
from elb.files.text.delimited import DelimitedParser
from elb.files.text.lines import MAX_LINE_BYTES, LineBlock, LineCutter, from_line
from elb.files.text.reader import TextReader
from elb.files.text.records import is_comment, split_fields
from elb.support.decoding import decode
from elb.support.saving import State
from elb.watching.following.feed import Joint, could_be_names, rough_fields

_SAMPLE_ROWS = 20
_TOO_LONG = b"(a line of over 1 MiB)"


class NewNamesError(Exception):
    """A later file names its columns otherwise than the files before it."""

    def __init__(self, names: list[str], start_of_file: bytes) -> None:
        self.names = names
        self.start_of_file = start_of_file  # all its bytes that have been pushed


class LogLines(LineCutter):
    SAVED = (*LineCutter.SAVED, "_last_line")

    def __init__(self, file: str, encoding: str | None) -> None:
        super().__init__(file, encoding, live=True)
        self._last_line = b""  # that was whole

    def _within_limit(self, data: bytes, before: bytes = b"") -> bytes:
        """A line that is too long becomes a short bad one, so that the log can go on."""
        try:
            return super()._within_limit(data)
        except ValueError:
            lines = data.splitlines(keepends=True)
        return b"".join(
            line if len(line) <= MAX_LINE_BYTES else _TOO_LONG + line[len(line.rstrip(b"\r\n")) :]
            for line in lines
        )

    def push(self, given: bytes) -> list[LineBlock]:
        blocks = super().push(given)
        if blocks:
            data = blocks[-1].data
            self._last_line = data[data.rfind(b"\n", 0, -1) + 1 :][-MAX_LINE_BYTES:]
        return blocks

    def is_finished_by(self, rest: bytes) -> bool:
        """Tell whether the half-written line and these bytes together have a row's fields."""
        return len(rough_fields(self._unfinished + rest)) == len(rough_fields(self._last_line)) > 1

    def end_line(self) -> list[LineBlock]:
        blocks = [LineBlock(self._unfinished + b"\n", self._line, 1)] if self._unfinished else []
        self._line += len(blocks)
        self._unfinished = b""
        return blocks

    def begin_file(self, keeps_half_line: bool, first_line: int | None) -> None:
        """`first_line` is the number that the next line gets, if it is to change."""
        if not keeps_half_line:
            self._unfinished = b""
        self._line = first_line or self._line

    def go_on_from(self, state: State) -> None:
        """Take over another cutter's place, but keep this one's encoding."""
        encoding = self._encoding
        self.restore(state)
        if encoding != self._encoding:
            self._encoding, self._decoder_state = encoding, None


class LogReader(TextReader):
    """The *head* is the lines above the data, such as the names."""

    SAVED = (*TextReader.SAVED, "_sample", "_head_left", "_start_of_file")

    def __init__(self, account: Account) -> None:
        super().__init__(account, account.options.encoding, live=True)
        self.account = account
        self._cutter: LogLines = LogLines(account.file, account.options.encoding)
        # The head and a few rows, from which the layout can be told again under other options.
        self._sample = b""
        self._head_left: int | None = None  # lines that a later file may yet have above its data
        self._start_of_file = b""  # that file's bytes, while it may have more such lines

    def push(self, data: bytes) -> None:
        if self.knows_columns:
            self._start_of_file = self._start_of_file + data if self._head_left else b""
            super().push(data)
            return
        self._sample += data
        binary = recognise(self._sample[:4096], self.account.file)
        if binary:
            raise ValueError(f"{self.account.file} is a {binary.name} file, and not a text log")
        super().push(data)
        if self.knows_columns:
            self._shorten_sample()

    def _shorten_sample(self) -> None:
        lines = (self._layout.first_line if self._layout else self._first_line) + _SAMPLE_ROWS
        ends = re.finditer(rb"\n|\r(?!\n)", self._sample)
        stops = [end.end() for _, end in zip(range(lines), ends, strict=False)]
        self._sample = self._sample[: stops[-1]] if stops else self._sample

    def tell_layout_now(self) -> None:
        """Make do with the lines so far, if they have any rows."""
        if not self.knows_columns:
            try:
                self._begin_parsing()
            except NoSamplesError:
                return
            self._shorten_sample()

    def begin_file(self, data: bytes, joint: Joint) -> bytes:
        """Get ready for a later file that begins with `data`. Return the bytes to push."""
        first_line = b"".join(data.splitlines(keepends=True)[:1])
        is_headed = self._sample.startswith(first_line) and could_be_names(first_line)
        goes_on = joint is Joint.CUT or self._cutter.is_finished_by(first_line)
        goes_on &= joint is not Joint.LOSS and not is_headed
        if not (goes_on or joint is Joint.LOSS):
            self._take(self._cutter.end_line())
        # Until the layout is told, all files' lines are counted together.
        self._cutter.begin_file(goes_on, first_line=1 if self.knows_columns else None)
        if self.knows_columns:
            names = 1 if could_be_names(first_line) else 0  # even if the first file had none
            self._head_left = max(self._layout.first_line - 1, names) if self._layout else 0
            self._start_of_file = b""
            return data
        return self._without_repeated_head(data)

    def _without_repeated_head(self, data: bytes) -> bytes:
        """Drop the lines that the first file begins with too, as far as the last with names."""
        stop = size = 0
        for line, first in zip(data.splitlines(True), self._sample.splitlines(True), strict=False):
            if line != first:
                break
            size += len(line)
            if could_be_names(line) or fields.is_word(decode(rough_fields(line)[0])):
                stop = size
        return data[stop:]

    def _wanted(self, blocks: list[LineBlock]) -> list[LineBlock]:
        if self._head_left is None:
            return super()._wanted(blocks)
        if not self._head_left:
            return blocks
        for block in blocks:
            for number, line in block.numbered_lines():
                if not (self._head_left and self._is_of_a_head(number, line)):
                    self._head_left = 0
                    return list(from_line(blocks, number))
                self._head_left -= 1
        return []

    def _is_of_a_head(self, number: int, line: str) -> bool:
        assert self._layout and isinstance(self._parser, DelimitedParser)
        row = split_fields(line, self._layout.delimiter)
        if row in self._layout.repeatable or is_comment(line) or not any(row):
            return True
        if line in decode(self._sample).splitlines()[number - 1 : number]:  # a line to be skipped
            return True
        if not self._parser.is_foreign(row):
            return False
        names = {column.name for column in self.account.columns if column.name}
        is_all_names = 1 < len(row) == self._layout.shape.width and all(map(fields.is_word, row))
        if names & set(row) or (is_all_names and number >= self._first_line):
            raise NewNamesError(row, self._start_of_file)
        return True

    def go_on_from(self, state: State) -> None:
        """Go on from a reader that had told its layout under other options."""
        self.push(state["sample"])
        self.tell_layout_now()
        self._blocks = []
        self._head_left = state["head_left"]
        self._cutter.go_on_from(state["cutter"])
