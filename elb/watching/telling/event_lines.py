"""The events of a watch as lines of text: those of `elb match`, after an id and the source."""

import hashlib
import io
import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from elb.pattern import Pattern
from elb.pipeline.output import EventRows, MatchWriter

_AS_LETTERS = str.maketrans("0123456789", "ghijklmnop")  # so that no id passes for a number


def id_of(content: str) -> str:
    """The same content gives the same id, so a restart cannot change it."""
    return hashlib.blake2b(content.encode(), digest_size=10).hexdigest().translate(_AS_LETTERS)


def as_message(kind: str, fields: Mapping[str, object]) -> str:
    """Return the JSON that the user's command gets, for anything but an event."""
    content = {"kind": kind, **fields}
    return json.dumps({"id": id_of(json.dumps(content)), **content}) + "\n"


class EventText(NamedTuple):
    line: str  # for the events file
    message: str  # for the user's command


class EventWriter(MatchWriter):
    """Collects events in `collected`. It writes nothing, since they must be committed first."""

    def __init__(self, patterns: Sequence[Pattern], output_format: str) -> None:
        super().__init__(patterns, output_format, io.StringIO())
        self.collected: list[EventText] = []
        self.keeps_times: bool | None = None  # as an earlier run chose, whichever log comes first

    @property
    def columns(self) -> list[str]:
        """Empty until the first log has shown whether there are times, and several channels."""
        return ["id", *self._keys] if self._keys else []

    def begin(self, has_times: bool, label_keys: Sequence[str] = ()) -> None:
        has_times = has_times if self.keeps_times is None else self.keeps_times
        super().begin(has_times, ["source", *(key for key in label_keys if key != "file")])

    def begin_as(self, columns: Sequence[str]) -> None:
        """Keep the columns of an earlier run."""
        self.begin("start_time" in columns, columns[2 : columns.index("start")])

    def register(self, labels: Mapping[str, str], pattern: Pattern) -> int:
        return super().register({**labels, "source": labels["file"]}, pattern)

    def _write_batch(self, events: EventRows) -> None:
        records = self._lines(events, "jsonl").to_pylist()
        rows = self._lines(events, "csv").to_pylist() if self._format == "csv" else None
        for number, record in enumerate(records):
            own_id, fields = id_of(record), record.removeprefix("{")
            line = f"{own_id},{rows[number]}" if rows else f'{{"id": "{own_id}", {fields}'
            self.collected.append(EventText(line, f'{{"id": "{own_id}", "kind": "event", {fields}'))
