"""What `elb watch --status` shows."""

from elb.support.saving import resume
from elb.support.wording import aligned_lines, printable
from elb.watching.following.follower import Follower
from elb.watching.following.rotated_names import FolderListing
from elb.watching.state_folder import StateFolder
from elb.watching.telling.silence import clock_text
from elb.watching.watched_source import SourceRecord

_NAMES = ["source", "rows", "last row", "last heard", "unread bytes", "events", "backlog", "notes"]


def _unread_bytes(name: str, record: SourceRecord, state: StateFolder) -> str:
    follower = Follower(record.path, FolderListing("", ()))
    saved_feed = state.saved_feed(name)
    if saved_feed and saved_feed["state"]:  # a pipe's is empty
        resume(follower, saved_feed)
    unread = follower.unread_bytes()
    return "-" if unread is None else f"{unread:,}"


def _notes(record: SourceRecord) -> str:
    silent = record.hearing.silent
    notes = ["silent"] if None in silent else sorted(f"group {each} is silent" for each in silent)
    if record.gone_since:
        notes.append("its files are gone")
    if record.problem:
        notes.append(record.problem)
    elif not record.rows:
        notes.append("it waits for enough rows to show its layout")
    notes += [f"{topic}: {count:,}" for topic, count in record.faults.items()]
    return "; ".join(notes)


def overview(state: StateFolder) -> list[str]:
    """Return the lines of a table with a row for each source."""
    backlogs = state.backlog_sizes()
    rows = [_NAMES]
    for name, saved_record in state.records().items():
        record = SourceRecord(name)
        resume(record, saved_record)
        cells = [
            name,
            f"{record.rows:,}",
            record.latest_time or "-",
            clock_text(record.hearing.heard[None]) if record.rows else "-",
            _unread_bytes(name, record, state),
            f"{record.events:,}",
            f"{backlogs.get(name, 0):,}",
            _notes(record),
        ]
        rows.append([printable(cell) for cell in cells])
    lines = aligned_lines(rows)
    if state.has_unwritten():
        lines.append("Some events wait in the state, and are not yet in the events file.")
    return lines
