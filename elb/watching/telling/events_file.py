"""Taking committed events to EVENTS exactly once, or to standard output at least once."""

import json
import os
import re
import sys
from typing import BinaryIO

from elb.pipeline.column_text import csv_line
from elb.support.atomic import naming_file
from elb.support.wording import first_few
from elb.watching.state_folder import StateFolder

_KEPT_BYTES = 2**15  # of the latest written events, from which a torn end is mended
_BLOCK_BYTES = 2**20


def _header(columns: list[str], output_format: str) -> bytes:
    return csv_line(columns).encode() if output_format == "csv" else b""


def _last_lines(text: bytes, most_bytes: int) -> bytes:
    """Return whole lines, and at least one."""
    return text[text.rfind(b"\n", 0, max(len(text) - most_bytes, 0)) + 1 :]


def _end_of_last_line(file: BinaryIO) -> int:
    stop = file.seek(0, os.SEEK_END)
    while stop:
        first = max(stop - _KEPT_BYTES, 0)
        last_break = os.pread(file.fileno(), stop - first, first).rfind(b"\n")
        if last_break >= 0:
            return first + last_break + 1
        stop = first
    return 0


class PrintedEvents:
    """`path` is None for standard output, or else names a device or a named pipe."""

    def __init__(self, path: str | None, output_format: str) -> None:
        self._path = path
        self._format = output_format
        self._has_header = False

    def create(self) -> None:
        """There is no file to make."""

    def check(self, columns: list[str], state: StateFolder) -> None:
        """Any columns can be printed."""

    def write(self, columns: list[str], state: StateFolder) -> None:
        if not self._has_header:
            self._print(_header(columns, self._format))
            self._has_header = True
        for number, lines in state.unwritten_events():
            self._print(lines)
            state.confirm_written(number, b"")

    def _print(self, lines: bytes) -> None:
        if self._path is None:
            print(lines.decode(), end="", file=sys.stdout, flush=True)
            return
        with naming_file(self._path), open(self._path, "ab") as device:
            device.write(lines)


class EventsFile:
    """It is opened anew for each writing, so the user may rotate it."""

    def __init__(self, path: str, output_format: str) -> None:
        self._path = path
        self._format = output_format

    def create(self) -> None:
        """Show at once whether it can be written. Its names come when the columns are known."""
        with open(self._path, "ab+") as file:
            start = os.pread(file.fileno(), 7, 0).rstrip(b"\0")
        if not any(each.startswith(start) for each in (b"id,sour", b'{"id": ')):
            raise ValueError(
                f"{self._path} holds no events. It is left as it is; give -o a new file"
            )

    def _has_columns(self, first_line: bytes, columns: list[str]) -> bool:
        """A first line that is torn need only begin rightly."""
        if self._format == "csv":
            return _header(columns, "csv").startswith(first_line.rstrip(b"\0"))
        if not first_line.endswith(b"\n"):
            return b'{"id": "'.startswith(first_line[:8].rstrip(b"\0"))
        try:
            return list(json.loads(first_line)) == columns
        except (ValueError, TypeError):
            return False

    def check(self, columns: list[str], state: StateFolder) -> None:
        """Refuse a file that these events do not belong in."""
        try:
            with open(self._path, "rb") as file:
                first_line, second_line = file.readline(_BLOCK_BYTES), file.readline(_BLOCK_BYTES)
        except FileNotFoundError:
            return
        if not self._has_columns(first_line, columns):
            known = re.findall(r'[^,"\s{]+', first_line.decode(errors="replace"))
            lacking = [column for column in columns if column not in known]
            cause = (
                f"lacks {first_few(lacking, 5)}"
                if lacking
                else "has other columns or another format"
            )
            raise ValueError(
                f"the events now need other columns: {self._path} {cause}. Rename it, or give -o "
                "a new file. Keep the state, and no event is repeated"
            )
        has_events = second_line if self._format == "csv" else first_line
        if has_events and state.fact("columns") is None:
            raise ValueError(
                f"{self._path} has events, but the state in {state.path} is new, so they would be "
                "repeated. Give the --state that wrote them, or give -o a new file"
            )

    def write(self, columns: list[str], state: StateFolder) -> None:
        """Mend a torn end, and append the events that the file lacks."""
        self.check(columns, state)
        header = _header(columns, self._format)
        with naming_file(self._path), open(self._path, "ab+") as file:
            if file.tell() == 0 and state.written_events():  # those went to another file
                state.confirm_written(None, b"")
            if not state.has_unwritten():
                self._append(file, header, state.written_events(), b"")
            for number, lines in state.unwritten_events():
                written = state.written_events()
                self._append(file, header, written, lines)
                state.confirm_written(number, _last_lines(written + lines, _KEPT_BYTES))

    def _append(self, file: BinaryIO, header: bytes, written: bytes, new: bytes) -> None:
        """The file's last whole line shows how much of the `written` and `new` lines it has."""
        stop = _end_of_last_line(file)
        first = max(stop - _BLOCK_BYTES, 0)
        last_line = _last_lines(os.pread(file.fileno(), stop - first, first), 1)
        known = b"\n" + written + new
        place = known.rfind(b"\n" + last_line) if last_line else -1
        if place >= 0:
            missing = known[place + 1 + len(last_line) :]
        elif last_line in (b"", header) and len(written) < _KEPT_BYTES:
            missing = written + new  # it has no event left, and these are all that it ever had
        else:
            missing = new  # the user has edited it
        if stop == 0:
            missing = header + missing
        if stop < file.seek(0, os.SEEK_END):
            file.truncate(stop)
        file.write(missing)
        file.flush()
        os.fsync(file.fileno())


def outlet_for(path: str | None, output_format: str) -> EventsFile | PrintedEvents:
    if path is None or (os.path.exists(path) and not os.path.isfile(path)):
        return PrintedEvents(path, output_format)
    return EventsFile(path, output_format)
