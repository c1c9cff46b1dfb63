"""What decides a watch's events, as plain data, so that a later run can tell what has changed."""

import hashlib
from typing import Any, NamedTuple

from elb.files.options import USER_OPTIONS, as_flag
from elb.pattern import as_text
from elb.pipeline.match_job import MatchJob
from elb.pipeline.pairing import Assignment
from elb.support.wording import first_few, listed

_AFRESH = "Earlier rows are not searched again, so an event that is under way is missed"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


class WatchSettings(NamedTuple):
    patterns: dict[str, str]  # a digest of each, by its name
    columns: list[str]  # those that are read
    pairing: dict[str, list[str]]  # the patterns of each column, in a watch list
    reading: dict[str, object]  # the other options for reading
    searching: dict[str, object]

    @classmethod
    def of(cls, job: MatchJob) -> "WatchSettings":
        """An option that is not set is left out, so that a new one in elb is no change."""

        def chosen(options: dict[str, Any]) -> dict[str, object]:
            return {
                key: list(value) if isinstance(value, tuple) else value
                for key, value in options.items()
                if value
            }

        keys = [key for key in (*USER_OPTIONS, "by") if key != "column"]
        by_column = job.watch_list.by_column.items()
        options = job.options
        searching = {
            "overlap": options.overlap,
            "spacing": options.spacing,
            "resample": options.resamples,
        }
        return cls(
            patterns={
                each.name: _digest(as_text(each.pattern)) for each in job.watch_list.patterns
            },
            columns=list(job.reading.wanted_columns),
            reading=chosen({key: getattr(job.reading, key) for key in keys}),
            searching=chosen(searching),
            pairing={key: [each.name for each in named] for key, named in by_column},
        )

    def reads_alike(self, other: "WatchSettings", *keys: str) -> bool:
        return all(self.reading.get(key) == other.reading.get(key) for key in keys)

    def key_of(self, assignment: Assignment) -> str:
        """Return a text that stays the same for as long as this pair's search can go on."""
        pattern = self.patterns[assignment.named.name]
        return _digest(repr([assignment.channel, pattern, self.reading, self.searching]))

    def changes_since(self, old: "WatchSettings") -> list[str]:
        """Say what starts afresh."""
        before, now = old.reading | old.searching, self.reading | self.searching
        flags = [as_flag(key, None) for key in before | now if before.get(key) != now.get(key)]
        if flags:
            return [
                f"{listed(flags)} changed, so every window starts afresh at the next row. {_AFRESH}"
            ]
        new = [
            name for name, digest in self.patterns.items() if digest not in old.patterns.values()
        ]
        gone = [name for name in old.patterns if name not in self.patterns]
        changes = []
        if new:
            changes.append(
                f"these patterns are new or have changed, so at the next row they start afresh: "
                f"{first_few(new, 10)}. {_AFRESH}"
            )
        if gone:
            changes.append(f"these patterns are no longer watched: {first_few(gone, 10)}")
        if (self.columns, self.pairing) != (old.columns, old.pairing):
            changes.append(
                "the columns have changed, so a pattern starts afresh in each column that is new "
                f"to it. {_AFRESH}"
            )
        return changes
