"""Telling a log's rotated files by their names, and putting them in order."""

import os
import re
import time
from collections.abc import Container, Mapping
from functools import lru_cache
from typing import NamedTuple

PACKED_ENDINGS = (".gz", ".bz2", ".xz")
_PACKED = r"(?:\.gz|\.bz2|\.xz)?"
_NUMBER = r"(?P<number>\d{1,5})"
_DATE = r"(?P<date>(?:19|20)\d\d[-_.]?[01]\d[\d_.:T -]*?|\d{10})"
_ENDING = r"\.[A-Za-z]\w*"
# As in wind.csv.1, wind.csv-20260314.gz and wind.csv.gz.
_STAMP_AT_END = re.compile(
    rf"(?P<log>.+?)(?:[-_.](?:{_NUMBER}|{_DATE}|\d[\d_.:T-]*|old|bak))?{_PACKED}", re.S
)
# As in wind.1.csv and wind-2026-03-14.csv. But wind-1.csv is more likely another sensor's log.
_STAMP_WITHIN = re.compile(
    rf"(?P<stem>.+?)(?:\.{_NUMBER}|[-_.]{_DATE})(?P<ending>{_ENDING}){_PACKED}", re.S
)
_ENDINGS_OF_LOGS = (".csv", ".tsv", ".txt", ".log", ".dat", ".out", ".json", ".jsonl", ".ndjson")
_CLEARLY_LATER_NS = 60 * 10**9


class RotatedName(NamedTuple):
    """One way to read a file's name as that of a rotated file."""

    log: str  # the name of the current file
    number: int | None
    date: str  # its digits, or none
    is_certain: bool  # even if no such log is to be seen


@lru_cache(maxsize=2**14)
def readings_of(name: str) -> tuple[RotatedName, ...]:
    def reading(match: re.Match[str], log: str, is_certain: bool) -> RotatedName:
        number = int(match["number"]) if match["number"] else None
        return RotatedName(log, number, re.sub(r"\D", "", match["date"] or ""), is_certain)

    readings = []
    within, at_end = _STAMP_WITHIN.fullmatch(name), _STAMP_AT_END.fullmatch(name)
    if within and within["ending"] not in PACKED_ENDINGS:
        readings.append(reading(within, within["stem"] + within["ending"], is_certain=False))
    if at_end and at_end["log"] != name:
        has_an_ending = at_end["log"].lower().endswith(_ENDINGS_OF_LOGS)
        is_certain = has_an_ending or at_end["log"] == without_packing(name)
        readings.append(reading(at_end, at_end["log"], is_certain))
    return tuple(readings)


def without_packing(name: str) -> str:
    return os.path.splitext(name)[0] if name.endswith(PACKED_ENDINGS) else name


def number_of(path: str, log: str) -> int | None:
    """Return a file's number among those of a log, which is 0 for the current file."""
    if path == log:
        return 0
    readings = readings_of(os.path.basename(path))
    return next(each.number for each in readings if each.log == os.path.basename(log))


def is_a_backup(name: str) -> bool:
    return without_packing(name).endswith(("bak", "old"))


class FileOrder(NamedTuple):
    names: list[str]  # oldest first
    counts_upwards: bool | None = None  # whether the newest has the highest number, if it has one


def likely_orders(
    log: str, modified: Mapping[str, int], counts_upwards: bool | None
) -> list[FileOrder]:
    """Put rotated files in order. `modified` has each one's time, by its name.

    Most programs give the oldest file the highest number, but some count upwards. Until that is
    known, both orders are returned, with the likelier one first.
    """
    stamps = {
        name: next(each for each in readings_of(name) if each.log == log) for name in modified
    }
    by_name = sorted(stamps, key=lambda name: (-(stamps[name].number or 0), stamps[name].date))
    if len(stamps) < 2 or all(stamp.date for stamp in stamps.values()):
        return [FileOrder(by_name)]
    if any(stamp.number is None for stamp in stamps.values()):
        return [FileOrder(sorted(by_name, key=lambda name: modified[name]))]
    downwards, upwards = FileOrder(by_name, False), FileOrder(by_name[::-1], True)
    if counts_upwards is not None:
        return [upwards if counts_upwards else downwards]
    times = [modified[name] for name in upwards.names]
    seems_upwards = times == sorted(times) and times[-1] - times[0] > _CLEARLY_LATER_NS
    return [upwards, downwards] if seems_upwards else [downwards, upwards]


class FolderListing:
    """The rotated files in one folder. All its logs share it, since listing a folder is slow.

    `logs` has the paths of all logs. None of those is another's rotated file.
    """

    def __init__(self, path: str, logs: Container[str]) -> None:
        self.path = path
        self._logs = logs
        self._modified: int | None = None  # the folder's time, if the listing can be trusted
        self._by_log: dict[str, dict[str, int]] = {}

    def rotated_files(self, log: str) -> dict[str, int]:
        """Return the inode of each, by its name."""
        modified = os.stat(self.path).st_mtime_ns
        if modified != self._modified:
            # A second change within one tick of the folder's clock would leave its time as it is.
            tick = 0.05 if modified % 10**9 else 2.0
            has_settled = abs(time.time() - modified / 1e9) > tick
            self._by_log = self._listed()
            self._modified = modified if has_settled else None
        return self._by_log.get(log, {})

    def _listed(self) -> dict[str, dict[str, int]]:
        with os.scandir(self.path) as entries:
            inodes = {
                entry.name: entry.inode()
                for entry in entries
                if readings_of(entry.name) and entry.is_file()
            }
        by_log: dict[str, dict[str, int]] = {}
        for name, inode in inodes.items():
            plain = without_packing(name)
            if plain != name and plain in inodes:  # it is still being packed
                continue
            is_a_log = os.path.join(self.path, plain) in self._logs
            for reading in readings_of(name):
                if reading.log == plain or not is_a_log:
                    by_log.setdefault(reading.log, {})[name] = inode
        return by_log
