"""Writing matches to standard output."""

import json
import sys

import pyarrow as pa
from pyarrow import compute

from elb.cli import column_text
from elb.matching.live.recent import TimedMatches
from elb.matching.matches import Matches, distance_columns
from elb.pattern import Pattern
from elb.times.arrow_text import texts


class MatchWriter:
    """Writes rows of CSV, or JSON Lines with the same keys."""

    def __init__(self, pattern: Pattern, output_format: str) -> None:
        self._format = output_format
        self._distance_keys = distance_columns(pattern)
        self._keys: list[str] = []

    def begin(self, has_times: bool) -> None:
        """Write the header, unless that has been done."""
        if self._keys:
            return
        time_keys = ["start_time", "end_time"] if has_times else []
        self._keys = ["start", "end", *time_keys, "score", *self._distance_keys]
        if self._format == "csv":
            sys.stdout.write(column_text.csv_line(self._keys))

    def _lines(self, columns: list[pa.Array]) -> pa.Array:
        pieces = []
        if self._format == "csv":
            for column in columns:
                pieces += [",", column]
            return column_text.joined(*pieces[1:], "\n")
        for key, column in zip(self._keys, columns, strict=True):
            pieces += [", ", f"{json.dumps(key)}: ", column]
        return column_text.joined("{", *pieces[1:], "}\n")

    def write(self, found: Matches, times: tuple[pa.Array, ...] = ()) -> None:
        columns = [column_text.integer_fields(each) for each in (found.starts, found.ends)]
        columns += [column_text.time_fields(each, self._format) for each in times]
        numbers = [found.scores, *found.distances.T]
        columns += [column_text.float_fields(each, self._format) for each in numbers]
        lines = self._lines(columns)
        as_one_list = pa.ListArray.from_arrays([0, len(lines)], lines)
        sys.stdout.write(compute.binary_join(as_one_list, "")[0].as_py())


def _against_threshold(distance: float, threshold: float) -> str:
    if distance <= threshold:
        return "within"
    text = f"exceeded by {distance - threshold:.4g}"
    if threshold:
        text += f" ({distance / threshold - 1:.1%})"
    return text


def explain_miss(nearest: TimedMatches | None, pattern: Pattern) -> str:
    """Say how far each part of the nearest window is from its threshold."""
    if nearest is None:
        return f"there is no nearest window: no {len(pattern)} samples in a row are free of gaps"
    found = nearest.found
    start = str(found.starts[0])
    if nearest.times:
        start += f" ({texts(nearest.times[0])[0]})"
    lines = [f"the nearest window starts at {start}, with score {found.scores[0]:.4g}"]
    parts = zip(pattern.names, found.distances[0].tolist(), pattern.thresholds, strict=True)
    for name, distance, threshold in parts:
        lines.append(
            f"  part {name}: distance {distance:.4g}, threshold {threshold:.4g}, "
            f"{_against_threshold(distance, threshold)}"
        )
    return "\n".join(lines)
