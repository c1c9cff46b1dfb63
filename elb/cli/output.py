"""Writing matches to standard output."""

import csv
import json
import sys

from elb.cli.events import Event
from elb.matching.matches import distance_columns
from elb.pattern import Pattern
from elb.spreadsheet import inert


class Output:
    """Rows of CSV, or JSON Lines with the same keys."""

    def __init__(self, pattern: Pattern, kind: str) -> None:
        self._length, self._kind = len(pattern), kind
        self._distances = distance_columns(pattern)
        self._csv = csv.writer(sys.stdout, lineterminator="\n")
        self._keys: list[str] = []

    def begin(self, has_times: bool) -> None:
        """Write the header, unless that has been done."""
        if not self._keys:
            times = ["start_time", "end_time"] if has_times else []
            self._keys = ["start", "end", *times, "score", *self._distances]
            if self._kind == "csv":
                self._csv.writerow(self._keys)

    def write(self, event: Event) -> None:
        row = [event.start, event.start + self._length, *event.times, event.score, *event.distances]
        if self._kind == "csv":
            self._csv.writerow(map(inert, row) if event.times else row)
        else:
            print(json.dumps(dict(zip(self._keys, row, strict=True))))


def explain_miss(event: Event | None, pattern: Pattern) -> str:
    """Say how far each part of the nearest window is from its threshold."""
    if event is None:
        return f"there is no nearest window: no {len(pattern)} samples in a row are free of gaps"
    when = f" ({event.times[0]})" if event.times else ""
    lines = [f"the nearest window starts at {event.start}{when}, with score {event.score:.4g}"]
    for name, distance, limit in zip(
        pattern.names, event.distances, pattern.thresholds, strict=True
    ):
        share = f" ({distance / limit - 1:.1%})" if limit else ""
        verdict = f"exceeded by {distance - limit:.4g}{share}" if distance > limit else "within"
        lines.append(f"  part {name}: distance {distance:.4g}, threshold {limit:.4g}, {verdict}")
    return "\n".join(lines)
