"""Writing events as rows of CSV or JSON Lines."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TextIO

import numpy as np
import pyarrow as pa
from pyarrow import compute

from elb.matching.matches import Matches, distance_columns
from elb.pattern import Pattern
from elb.pipeline import column_text
from elb.pipeline.recent_column import RecentColumn
from elb.support.arrays import Floats, Integers

_ROWS_AT_ONCE = 2**14


class EventRows(NamedTuple):
    """Rows of output, with one entry for each."""

    kinds: Integers  # what `MatchWriter.register` gave for the labels and the pattern
    starts: Integers
    ends: Integers
    scores: Floats
    distances: Floats  # a row begins with those of its pattern's parts
    times: tuple[pa.Array, ...]  # of the first and of the last samples, if there are times

    @classmethod
    def of_matches(cls, kind: int, found: Matches, times: tuple[pa.Array, ...] = ()) -> "EventRows":
        kinds = np.full(len(found), kind)
        return cls(kinds, found.starts, found.ends, found.scores, found.distances, times)

    @classmethod
    def joined(cls, pieces: Sequence["EventRows"]) -> "EventRows":
        numbers = [
            np.concatenate(each) for each in zip(*(piece[:-1] for piece in pieces), strict=True)
        ]
        times = zip(*(piece.times for piece in pieces), strict=True)
        return cls._make([*numbers, tuple(map(pa.concat_arrays, times))])

    def take(self, rows: Integers) -> "EventRows":
        places = self.kinds[rows], self.starts[rows], self.ends[rows]
        times = tuple(each.take(rows) for each in self.times)
        return EventRows(*places, self.scores[rows], self.distances[rows], times)


class MatchWriter:
    """Writes rows of CSV, or JSON Lines with the same keys.

    *Labels*, such as a row's channel, come first. Patterns share a column where their parts have
    the same name, and a row is empty where its pattern has no such part.
    """

    def __init__(self, patterns: Sequence[Pattern], output_format: str, out: TextIO) -> None:
        self._out = out
        self._format = output_format
        self.step: float | None = None  # in seconds, for a format that needs it
        keys = [key for pattern in patterns for key in distance_columns(pattern)]
        self._distance_keys = list(dict.fromkeys(keys))
        self._label_keys: list[str] = []
        self._has_times = False
        self._keys: list[str] = []
        self._kinds: list[tuple[Mapping[str, str], list[int]]] = []
        self._kind_numbers: dict[tuple[object, ...], int] = {}

    def begin(self, has_times: bool, label_keys: Sequence[str] = ()) -> None:
        """Write the header, unless that has been done."""
        if self._keys:
            return
        self._label_keys = list(label_keys)
        self._has_times = has_times
        time_keys = ["start_time", "end_time"] if has_times else []
        self._keys = [*label_keys, "start", "end", *time_keys, "score", *self._distance_keys]
        self._out.write(self._header())
        self._out.flush()

    def _header(self) -> str:
        return column_text.csv_line(self._keys) if self._format == "csv" else ""

    def register(self, labels: Mapping[str, str], pattern: Pattern) -> int:
        """Return the number of a kind of row. Its labels must tell it from all others."""
        kind = tuple(labels.values())
        if kind not in self._kind_numbers:
            self._kind_numbers[kind] = len(self._kinds)
            parts = {key: part for part, key in enumerate(distance_columns(pattern))}
            self._kinds.append((labels, [parts.get(key, -1) for key in self._distance_keys]))
        return self._kind_numbers[kind]

    def _columns(self, events: EventRows, output_format: str) -> list[pa.Array]:
        numbers, kind_of_row = np.unique(events.kinds, return_inverse=True)
        kinds = [self._kinds[number] for number in numbers.tolist()]
        columns = []
        for key in self._label_keys:
            fields = [column_text.text_field(labels[key], output_format) for labels, _ in kinds]
            columns.append(pa.array(fields).take(kind_of_row))
        columns += [column_text.integer_fields(each) for each in (events.starts, events.ends)]
        if self._has_times:
            times = events.times or (pa.nulls(len(events.starts), pa.string()),) * 2
            columns += [column_text.time_fields(each, output_format) for each in times]
        columns.append(column_text.float_fields(events.scores, output_format))

        rows = np.arange(len(events.starts))
        missing = "" if output_format == "csv" else "null"
        for parts in np.array([parts for _, parts in kinds])[kind_of_row].T:
            column = column_text.float_fields(events.distances[rows, parts], output_format)
            columns.append(
                compute.if_else(parts < 0, missing, column) if parts.min() < 0 else column
            )
        return columns

    def _lines(self, events: EventRows, output_format: str) -> pa.Array:
        columns = self._columns(events, output_format)
        pieces = []
        if output_format == "csv":
            for column in columns:
                pieces += [",", column]
            return column_text.joined(*pieces[1:], "\n")
        for key, column in zip(self._keys, columns, strict=True):
            pieces += [", ", f"{json.dumps(key)}: ", column]
        return column_text.joined("{", *pieces[1:], "}\n")

    def write(self, events: EventRows) -> None:
        count = len(events.starts)
        for first in range(0, count, _ROWS_AT_ONCE):
            self._write_batch(events.take(np.arange(first, min(first + _ROWS_AT_ONCE, count))))
        self._out.flush()

    def _write_batch(self, events: EventRows) -> None:
        self._out.write(column_text.as_one_text(self._lines(events, self._format)))


def write_matches(
    found: Matches, times: Iterable[pa.Array] | None, writer: MatchWriter, name: str
) -> None:
    """Write matches of one series. `times` are those of all its samples, in pieces."""
    writer.begin(has_times=times is not None)
    rows = EventRows.of_matches(writer.register({"pattern": name}, found.pattern), found)
    if times is None:
        writer.write(rows)
        return
    recent = RecentColumn(len(found.pattern) - 1)
    seen = written = 0
    for piece in times:
        recent.add(piece)
        seen += len(piece)
        due = int(rows.ends.searchsorted(seen, "right"))
        batch = rows.take(np.arange(written, due))
        writer.write(batch._replace(times=recent.at_both_ends(batch.starts, batch.ends)))
        written = due


def _against_threshold(distance: float, threshold: float) -> str:
    if distance <= threshold:
        return "within"
    text = f"exceeded by {distance - threshold:.4g}"
    if threshold:
        text += f" ({distance / threshold - 1:.1%})"
    return text


def explain_miss(nearest: Matches, time: str) -> str:
    """Say how far each part of the nearest window is from its threshold. `time` may be empty."""
    pattern = nearest.pattern
    if len(nearest) == 0:
        return f"there is no nearest window: no {len(pattern)} samples in a row are free of gaps"
    start = f"{nearest.starts[0]} ({time})" if time else str(nearest.starts[0])
    lines = [f"the nearest window starts at {start}, with score {nearest.scores[0]:.4g}"]
    parts = zip(pattern.names, nearest.distances[0].tolist(), pattern.thresholds, strict=True)
    for name, distance, threshold in parts:
        lines.append(
            f"  part {name}: distance {distance:.4g}, threshold {threshold:.4g}, "
            f"{_against_threshold(distance, threshold)}"
        )
    return "\n".join(lines)
