"""What `elb watch --status` shows."""

import json
from collections.abc import Iterator

from elb.pipeline.column_text import csv_line
from elb.support.saving import resume
from elb.support.spreadsheet import inert
from elb.support.wording import aligned_lines, counted, printable
from elb.watching.following.follower import Follower
from elb.watching.following.rotated_names import FolderListing
from elb.watching.state_folder import StateFolder
from elb.watching.telling.silence import clock_text
from elb.watching.watched_source import SourceRecord

_KEYS = ["source", "rows", "last_row", "last_heard", "unread_bytes", "events", "backlog", "notes"]


def _unread_bytes(name: str, record: SourceRecord, state: StateFolder) -> int | None:
    follower = Follower(record.path, FolderListing("", ()))
    saved_feed = state.saved_feed(name)
    if saved_feed and saved_feed["state"]:  # a pipe's is empty
        resume(follower, saved_feed)
    return follower.unread_bytes()


def _notes(record: SourceRecord) -> str:
    silent = record.hearing.silent
    notes = ["silent"] if None in silent else sorted(f"group {each} is silent" for each in silent)
    if record.waiting:
        notes.append(f"waiting for later rows: {counted(record.waiting, 'match', 'matches')}")
    if record.gone_since:
        notes.append("its files are gone")
    if record.problem:
        notes.append(record.problem)
    elif not record.rows:
        notes.append("it waits for enough rows to show its layout")
    notes += [f"{topic}: {count:,}" for topic, count in record.faults.items()]
    return "; ".join(notes)


def _rows(state: StateFolder) -> Iterator[list[str | int | None]]:
    backlogs = state.backlog_sizes()
    for name, saved_record in state.records().items():
        record = SourceRecord(name)
        resume(record, saved_record)
        yield [
            name,
            record.rows,
            record.latest_time or None,
            clock_text(record.hearing.heard[None]) if record.rows else None,
            _unread_bytes(name, record, state),
            record.events,
            backlogs.get(name, 0),
            _notes(record),
        ]


def _cell(value: str | int | None) -> str:
    if value is None:
        return "-"
    return f"{value:,}" if isinstance(value, int) else printable(value)


def overview(state: StateFolder, is_running: bool, output_format: str | None) -> str:
    """Return a row for each source. Without a format, they are for people to read."""
    rows = list(_rows(state))
    if output_format == "jsonl":
        return "".join(json.dumps(dict(zip(_KEYS, row, strict=True))) + "\n" for row in rows)
    if output_format == "csv":
        safe = [[inert(each) if isinstance(each, str) else each for each in row] for row in rows]
        return csv_line(_KEYS) + "".join(map(csv_line, safe))
    names = [key.replace("_", " ") for key in _KEYS]
    lines = [f"The watch on {state.path} is {'running' if is_running else 'not running'}."]
    lines += aligned_lines([names, *([_cell(value) for value in row] for row in rows)])
    if not rows:
        lines.append("It has found no log yet.")
    if state.has_unwritten():
        lines.append("Some events wait in the state, and are not yet in the events file.")
    return "\n".join(lines) + "\n"
