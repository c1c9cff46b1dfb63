"""The state of a watch: one SQLite file in a folder, which only one watch may hold."""

import json
import os
import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from elb.support.atomic import replacing

try:
    import fcntl
except ImportError:
    raise RuntimeError("elb watch needs Linux or macOS; on Windows, run it under WSL") from None

WATCH_FORMAT = 1  # of the tables. The saved objects within them have their own.
_FILE = "state.sqlite"
_APPLICATION = int.from_bytes(b"elbw")
_TRIES_IN_TURN = 3  # a message that fails more often lets the others go first
_SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {WATCH_FORMAT};
CREATE TABLE facts (key TEXT PRIMARY KEY, value BLOB NOT NULL);
CREATE TABLE sources (name TEXT PRIMARY KEY, record BLOB NOT NULL);
CREATE TABLE places (name TEXT PRIMARY KEY, feed BLOB NOT NULL, search BLOB NOT NULL);
CREATE TABLE unwritten (number INTEGER PRIMARY KEY, lines BLOB NOT NULL);
CREATE TABLE backlog (
    number INTEGER PRIMARY KEY, source TEXT NOT NULL, message BLOB NOT NULL, tries INTEGER NOT NULL
);
CREATE INDEX in_turn ON backlog (tries / {_TRIES_IN_TURN}, number);
"""
_SEALED_COLUMNS = (
    *(("facts", "value"), ("sources", "record"), ("places", "feed"), ("places", "search")),
    *(("unwritten", "lines"), ("backlog", "message")),
)
_LOCK_SECONDS = 1.0  # --status holds the lock for a moment
_PASSING_ERRORS = ("FULL", "IOERR", "BUSY", "LOCKED", "READONLY", "CANTOPEN", "NOMEM", "PERM")


class StateChange(NamedTuple):
    """What one transaction stores about one source."""

    name: str
    record: object  # its small facts, or None to forget the source
    place: tuple[object, object] | None  # the saved feed and the saved search, if they are due
    lines: str  # for the events file
    messages: list[str]  # for the user's command
    events: int  # how many are new


def _sealed(content: bytes) -> bytes:
    """SQLite checks its own structure, but not the values within it."""
    return zlib.crc32(content).to_bytes(4) + content


def _unsealed(value: object) -> bytes:
    if not isinstance(value, bytes) or _sealed(value[4:]) != value:
        raise sqlite3.DatabaseError("a checksum is wrong")
    return value[4:]


def _as_value(plain: object) -> bytes:
    return _sealed(json.dumps(plain, separators=(",", ":")).encode())


def _takes_lock(folder: int, kind: int) -> bool:
    try:
        fcntl.flock(folder, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


class StateFolder:
    """A fault that may pass, such as a full disk, is an `OSError`. Damage is a `ValueError`."""

    def __init__(self, path: str, is_watching: bool) -> None:
        """Unless it `is_watching`, it only looks, and another watch may be running."""
        self.path = path
        self._file = os.path.join(path, _FILE)
        self.files = [self._file, f"{self._file}-journal"]
        if os.path.exists(path) and not os.path.isdir(path):
            raise ValueError(f"{path} is a file; give --state a folder")
        if is_watching:
            os.makedirs(path, exist_ok=True)
        elif not os.path.exists(self._file):
            raise ValueError(f"the watch is not running, and none has run with --state {path} yet")
        self._folder = os.open(path, os.O_RDONLY)
        self._database: sqlite3.Connection | None = None
        try:
            if is_watching:
                self._lock()
            self._open(is_watching)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        if self._database:
            self._database.close()
        os.close(self._folder)

    def _lock(self) -> None:
        """The system frees this lock however the watch ends."""
        stop = time.monotonic() + _LOCK_SECONDS
        while not _takes_lock(self._folder, fcntl.LOCK_EX):
            if time.monotonic() > stop:
                raise ValueError(
                    f"another watch is already running on {self.path}; "
                    "stop it, or give another --state"
                )
            time.sleep(0.02)

    def is_held_by_a_watch(self) -> bool:
        is_free = _takes_lock(self._folder, fcntl.LOCK_SH)
        fcntl.flock(self._folder, fcntl.LOCK_UN)
        return not is_free

    @contextmanager
    def _naming_faults(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            kind = getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_")
            if kind.startswith(_PASSING_ERRORS):
                raise OSError(f"the state in {self.path} cannot be used: {error}") from error
            raise ValueError(
                f"the state in {self.path} is damaged ({error}), and is left as it is. Restore it "
                "from a backup, or begin again with a new --state and a new events file"
            ) from error

    def _open(self, is_watching: bool) -> None:
        with self._naming_faults():
            if not os.path.exists(self._file):
                # Made whole beside its place, so that an empty file can only be a damaged one.
                with replacing(self._file) as new, closing(sqlite3.connect(new)) as database:
                    database.executescript(f"PRAGMA journal_mode = OFF; {_SCHEMA}")
            address = f"{Path(self._file).absolute().as_uri()}?mode=rw"
            self._database = sqlite3.connect(address, uri=True, timeout=10)
            if self._one("PRAGMA application_id") != _APPLICATION:
                raise sqlite3.DatabaseError("it is not the state of a watch")
            version = self._one("PRAGMA user_version")
            if version > WATCH_FORMAT:
                raise ValueError(f"the state in {self.path} has format {version}; upgrade elb")
            if is_watching:
                self._check_whole()

    def _check_whole(self) -> None:
        assert self._database
        verdict = self._one("PRAGMA integrity_check(1)")
        if verdict != "ok":
            raise sqlite3.DatabaseError(" ".join(verdict.split()))
        for table, column in _SEALED_COLUMNS:
            for (value,) in self._database.execute(f"SELECT {column} FROM {table}"):
                _unsealed(value)

    def _rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        assert self._database
        with self._naming_faults():
            return self._database.execute(query, values).fetchall()

    def _one(self, query: str, *values: object) -> Any:
        rows = self._rows(query, *values)
        return rows[0][0] if rows else None

    def _content(self, value: object) -> bytes:
        with self._naming_faults():
            return _unsealed(value)

    def _plain(self, value: object) -> Any:
        return None if value is None else json.loads(self._content(value))

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        assert self._database
        with self._naming_faults(), self._database:
            yield self._database

    def fact(self, key: str) -> Any:
        return self._plain(self._one("SELECT value FROM facts WHERE key = ?", key))

    def records(self) -> dict[str, Any]:
        rows = self._rows("SELECT name, record FROM sources ORDER BY name")
        return {name: self._plain(record) for name, record in rows}

    def saved_feed(self, name: str) -> Any:
        return self._plain(self._one("SELECT feed FROM places WHERE name = ?", name))

    def saved_search(self, name: str) -> Any:
        return self._plain(self._one("SELECT search FROM places WHERE name = ?", name))

    def commit(self, changes: list[StateChange], facts: Mapping[str, object]) -> None:
        """Store all of this, or none of it."""
        with self._transaction() as database:
            for key, fact in facts.items():
                database.execute("REPLACE INTO facts VALUES (?, ?)", (key, _as_value(fact)))
            lines = "".join(change.lines for change in changes).encode()
            if lines:
                database.execute("INSERT INTO unwritten (lines) VALUES (?)", [_sealed(lines)])
            for name, record, place, _, messages, _ in changes:
                database.executemany(
                    "INSERT INTO backlog (source, message, tries) VALUES (?, ?, 0)",
                    [(name, _sealed(message.encode())) for message in messages],
                )
                if record is None:
                    database.execute("DELETE FROM sources WHERE name = ?", [name])
                    database.execute("DELETE FROM places WHERE name = ?", [name])
                    continue
                database.execute("REPLACE INTO sources VALUES (?, ?)", (name, _as_value(record)))
                if place:
                    values = name, *map(_as_value, place)
                    database.execute("REPLACE INTO places VALUES (?, ?, ?)", values)

    def has_unwritten(self) -> bool:
        return self._one("SELECT 1 FROM unwritten") is not None

    def unwritten_events(self) -> Iterator[tuple[int, bytes]]:
        """Yield each committed batch of lines, with its number. The caller must confirm it."""
        while self.has_unwritten():
            ((number, lines),) = self._rows("SELECT * FROM unwritten ORDER BY number LIMIT 1")
            yield number, self._content(lines)

    def written_events(self) -> bytes:
        """Return the latest lines that are known to be in the events file."""
        value = self._one("SELECT value FROM facts WHERE key = 'written'")
        return b"" if value is None else self._content(value)

    def confirm_written(self, number: int | None, latest_lines: bytes) -> None:
        with self._transaction() as database:
            database.execute("DELETE FROM unwritten WHERE number = ?", [number])
            database.execute("REPLACE INTO facts VALUES ('written', ?)", [_sealed(latest_lines)])

    def next_messages(self, most: int) -> list[tuple[int, str]]:
        turn = f"tries / {_TRIES_IN_TURN}, number"
        rows = self._rows(f"SELECT number, message FROM backlog ORDER BY {turn} LIMIT ?", most)
        return [(number, self._content(message).decode()) for number, message in rows]

    def record_deliveries(self, delivered: Iterable[int], failed: Iterable[int]) -> None:
        with self._transaction() as database:
            database.executemany("DELETE FROM backlog WHERE number = ?", zip(delivered))
            database.executemany(
                "UPDATE backlog SET tries = tries + 1 WHERE number = ?", zip(failed)
            )

    def backlog_sizes(self) -> dict[str, int]:
        return dict(self._rows("SELECT source, count(*) FROM backlog GROUP BY source"))
