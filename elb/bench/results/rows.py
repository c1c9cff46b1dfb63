"""Stored cells as a table, with one row a cell and method. docs/results.md has the columns."""

import math
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from elb.bench.config import settings
from elb.bench.config.settings import LIVE_MODE, OPTION, PARAMETERS
from elb.bench.results import store
from elb.bench.results.estimates import Estimate, estimate, ratio_margin
from elb.bench.results.stored_cell import Race, StoredCell, name_of, rounds_left
from elb.bench.timing.live_search import FLOOR
from elb.files.options import USER_OPTIONS
from elb.matching.matches import pruning_power

# Where a cell lies in a grid.
COORDINATES = ["dataset", "stream", *PARAMETERS, "seed"]
PLACE = ["mode", *COORDINATES]
# How it was measured. Rows that differ in these are never mixed in a verdict.
SETUP = ["scale", "stream_length", "min_seconds", "machine", "protocol", "scale.cold_caches"]
# Each column of speed-ups, and the scan that it is over.
BASELINES = {
    "speedup": "ss",
    "speedup_parts": "ss-parts",
    "speedup_early": "ss-early",
    "speedup_vector": "ss-vector",
}
COUNTS = ["samples_read", "bounds_compared", "samples_verified"]
# Their columns follow `bound_width`, so that released columns keep their places.
_LATER_SETTINGS = (
    "stream.joined",
    "scale.limit",
    "dataset.bad_lines",
    "dataset.member",
    "dataset.rate",
)
# For the same reason, options for reading that are newer than those follow `resampled`.
_LATEST_SETTINGS = [f"dataset.{key}" for key in USER_OPTIONS][
    list(USER_OPTIONS).index("rate") + 1 :
]


class _Speedup(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


def _speedup(times: Estimate, baseline: Estimate | None) -> _Speedup:
    if baseline is None:
        return _Speedup()
    value = baseline.total / times.total
    margin = ratio_margin(baseline, times)
    return _Speedup(value, value / margin, value * margin)


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value


def _row(
    cell: StoredCell, race: Race, method: str, estimates: dict[str, Estimate]
) -> dict[str, object]:
    """Times are for one window, and a number that is not known is NaN."""
    given = settings.of_cell(cell["config"])
    options = [key for key in given if key.startswith(OPTION)]
    placed_later = [*_LATER_SETTINGS, *_LATEST_SETTINGS, *options]

    windows = cell["windows"]
    measurement = race["methods"][method]
    counts: Mapping[str, Any] = measurement.get("counts", {})
    live: Mapping[str, Any] = measurement.get("live", {})
    work = {key: counts[key] / counts["windows"] if counts else math.nan for key in COUNTS}

    times = estimates[method]
    first_quartile, third_quartile = np.percentile(times.passes, [25, 75])
    over_ss = _speedup(times, estimates.get(BASELINES["speedup"]))
    over_parts = _speedup(times, estimates.get(BASELINES["speedup_parts"]))
    over_early = _speedup(times, estimates.get(BASELINES["speedup_early"]))
    over_vector = _speedup(times, estimates.get(BASELINES["speedup_vector"]))

    return {
        "dataset": given["dataset"],
        "stream": given["stream"],
        "stream_length": given["stream_length"],
        "seed": given["seed"],
        "p": given["p"],
        "threshold_ratio": _or_nan(given["threshold_ratio"]),
        "occurrence_probability": given["occurrence_probability"],
        "block_ratio": given["block_ratio"],
        "block_size": cell["block_size"],
        "method": method,
        "total_ns": times.total / windows,
        "pruning_ns": math.nan if given["mode"] == LIVE_MODE else times.filtering / windows,
        "pruning_power": pruning_power(measurement["verified"], measurement["timed_windows"]),
        "matches": cell["found"]["matches"],
        "speedup": over_ss.value,
        "speedup_early": over_early.value,
        "total_ns_q1": first_quartile / windows,
        "total_ns_q3": third_quartile / windows,
        "repetitions": len(times.passes),
        "noisy": times.is_noisy,
        "same_as_ss": measurement["answer"] == race["methods"]["ss"]["answer"],
        "embedded": cell["embedded"],
        "embedded_matched": cell["found"]["embedded_matched"],
        "pattern_length": cell["pattern_length"],
        "label": cell["config"]["dataset"]["label"],
        "source": given["source"],
        "scale": given["scale"],
        "min_seconds": given["min_seconds"],
        "machine": settings.machine_kind(cell["machine"]),
        "shared_machine": cell["shared_machine"],
        "code_version": race["code_version"],
        "finished": race["finished"],
        "protocol": given["protocol"],
        "rounds_left": rounds_left(cell, race),
        "speedup_low": over_ss.low,
        "speedup_high": over_ss.high,
        "speedup_parts": over_parts.value,
        "speedup_parts_low": over_parts.low,
        "speedup_parts_high": over_parts.high,
        "speedup_early_low": over_early.low,
        "speedup_early_high": over_early.high,
        "fastest_ns": times.fastest / windows,
        "planning_us": times.planning / 1000,
        "windows": windows,
        "timed_windows": measurement["timed_windows"],
        **work,
        # SS reads the whole of each window.
        "counted_speedup": cell["pattern_length"] / sum(work.values()),
        "counted_windows": counts.get("windows", 0),
        "scalar_agrees": counts.get("same", math.nan),
        "events": cell["found"]["events"],
        "other_events": cell["found"]["other_events"],
        "recording_length": cell["recording_length"],
        "event_offset": cell["event_offset"],
        "total_ns_low": times.total / times.margin / windows,
        "total_ns_high": times.total * times.margin / windows,
        "cell": name_of(cell),
        "experiment": cell["experiment"],
        "data_checksum": cell["data_checksum"][:12],
        "data_difference": cell["data_difference"],
        "method_version": race["versions"].get(method),
        **{key: given[key] for key in given if "." in key and key not in placed_later},
        "mode": given["mode"],
        "speedup_vector": over_vector.value,
        "speedup_vector_low": over_vector.low,
        "speedup_vector_high": over_vector.high,
        "floor_ns": estimates[FLOOR].total / windows if FLOOR in estimates else math.nan,
        "worst_operations": live.get("worst_operations", math.nan),
        "worst_delay": _or_nan(live.get("worst_delay")),
        "state_bytes": live.get("state_bytes", math.nan),
        "filter_bytes": live.get("filter_bytes", math.nan),
        "share_in_range": _or_nan(cell["facts"]["share_in_range"]),
        "bound_width": cell["facts"]["bound_widths"].get(method, math.nan),
        **{key: given[key] for key in _LATER_SETTINGS},
        "searched_length": windows + cell["pattern_length"] - 1,
        "parts": settings.part_count(cell["config"]),
        "part_ratios": given["part_ratios"],
        "resampled": given["pattern_length"] is not None,
        **{key: given[key] for key in _LATEST_SETTINGS},
        # New columns go here, since people's scripts may count the others.
        **{key: given[key] for key in options},
    }


def _rows_of(cell: StoredCell) -> Iterator[dict[str, object]]:
    for race in (cell, *cell["earlier"]):
        estimates = estimate(race["methods"], cell["config"]["scale"]["protocol"])
        # An earlier race is kept only for some of a user's own methods.
        methods = race["methods"] if race is cell else race["versions"]
        for method in methods:
            if method != FLOOR:  # that is a column of the others
                yield _row(cell, race, method, estimates)


def to_rows(cells: Iterable[StoredCell]) -> pd.DataFrame:
    rows = pd.DataFrame([row for cell in cells for row in _rows_of(cell)])
    details = [key for key in rows if "." in key and key not in SETUP]
    order = [*SETUP, *PLACE, *details, "parts", "pattern_length", "part_ratios"]
    return rows.sort_values(order, kind="stable", ignore_index=True)


def read_cells(folder: Path) -> list[StoredCell]:
    cells = store.load_all(folder)
    if not cells:
        raise ValueError(f"{folder} holds no finished cells; run `elb reproduce` or `elb-bench`")
    return cells


def load_results(folder: str | PathLike[str]) -> pd.DataFrame:
    """Return the rows of `results.csv`, derived afresh from a results folder's cells."""
    return to_rows(read_cells(Path(folder)))
