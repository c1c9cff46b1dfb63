"""Writing matches to standard output."""

import json
import sys
from itertools import chain
from typing import Any

import pyarrow as pa
from pyarrow import compute

from elb.cli import column_text
from elb.matching.live.events import Events
from elb.matching.matches import Matches, distance_columns
from elb.pattern import Pattern
from elb.times.clock import texts


class Output:
    """Rows of CSV, or JSON Lines with the same keys."""

    def __init__(self, pattern: Pattern, kind: str) -> None:
        self._kind, self._distances = kind, distance_columns(pattern)
        self._keys: list[str] = []

    def begin(self, has_times: bool) -> None:
        """Write the header, unless that has been done."""
        if not self._keys:
            times = ["start_time", "end_time"] if has_times else []
            self._keys = ["start", "end", *times, "score", *self._distances]
            if self._kind == "csv":
                sys.stdout.write(column_text.csv_line(self._keys))

    def write(self, found: Matches, times: tuple[Any, ...] = ()) -> None:
        columns = [
            *map(column_text.integer_cells, (found.starts, found.ends)),
            *(column_text.time_cells(each, self._kind) for each in times),
            *(
                column_text.float_cells(each, self._kind)
                for each in (found.scores, *found.distances.T)
            ),
        ]
        if self._kind == "csv":
            leads, end = ["", *[","] * (len(columns) - 1)], "\n"
        else:
            leads, end = [f", {json.dumps(key)}: " for key in self._keys], "}\n"
            leads[0] = "{" + leads[0].removeprefix(", ")
        lines = column_text.joined(*chain.from_iterable(zip(leads, columns, strict=True)), end)
        text = compute.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")
        sys.stdout.write(text[0].as_py())


def explain_miss(nearest: Events | None, pattern: Pattern) -> str:
    """Say how far each part of the nearest window is from its threshold."""
    if nearest is None:
        return f"there is no nearest window: no {len(pattern)} samples in a row are free of gaps"
    found, when = nearest.found, f" ({texts(nearest.times[0])[0]})" if nearest.times else ""
    lines = [
        f"the nearest window starts at {found.starts[0]}{when}, with score {found.scores[0]:.4g}"
    ]
    for name, distance, limit in zip(
        pattern.names, found.distances[0].tolist(), pattern.thresholds, strict=True
    ):
        share = f" ({distance / limit - 1:.1%})" if limit else ""
        verdict = f"exceeded by {distance - limit:.4g}{share}" if distance > limit else "within"
        lines.append(f"  part {name}: distance {distance:.4g}, threshold {limit:.4g}, {verdict}")
    return "\n".join(lines)
