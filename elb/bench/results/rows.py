"""Stored cells as a table, with one row a cell and method."""

import math
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from elb.bench.config import settings
from elb.bench.config.settings import PARAMETERS
from elb.bench.results import store
from elb.bench.results.estimates import Estimate, estimate, margin
from elb.matching.matches import pruning_power

COORDINATES = ["dataset", "stream", *PARAMETERS, "seed"]
SETUP = ["scale", "stream_length", "min_seconds", "machine", "protocol", "scale.cold_caches"]
BASELINES = {"speedup": "ss", "speedup_parts": "ss-parts", "speedup_early": "ss-early"}
COUNTS = ["samples_read", "bounds_compared", "samples_verified"]


def _speedups(estimates: dict[str, Estimate], name: str) -> dict[str, float]:
    speedups: dict[str, float] = {}
    for column, baseline in BASELINES.items():
        value = factor = math.nan
        if baseline in estimates:
            value = estimates[baseline].total / estimates[name].total
            factor = margin(estimates[baseline], estimates[name])
        speedups |= {
            column: value,
            f"{column}_low": value / factor,
            f"{column}_high": value * factor,
        }
    return speedups


def _counts(counts: dict[str, Any] | None, n: int) -> dict[str, float]:
    """Return a twin's work a window, and how many times more SS does: it reads n samples."""
    work = {key: counts[key] / counts["windows"] if counts else math.nan for key in COUNTS}
    return {
        **work,
        "counted_speedup": n / sum(work.values()),
        "counted_windows": counts["windows"] if counts else 0,
        "scalar_agrees": counts["same"] if counts else math.nan,
    }


def _rows_of(record: store.Record, names: Iterable[str]) -> Iterable[dict[str, Any]]:
    methods, windows, found = record["methods"], record["windows"], record["found"]
    cell, label = store.name_of(record), record["config"]["dataset"]["label"]
    setup = settings.of_cell(record["config"])
    setup["machine"] = settings.machine_kind(record["machine"])
    estimates = estimate(methods, setup["protocol"])
    for name in names:
        result = methods[name]
        times, speedups = estimates[name], _speedups(estimates, name)
        low, high = np.percentile(times.passes, [25, 75]) / windows
        # New columns go last, since people's scripts may count them.
        yield {
            **{key: setup[key] for key in ("dataset", "stream", "stream_length", "seed")},
            **{key: math.nan if setup[key] is None else setup[key] for key in PARAMETERS},
            "block_size": record["block_size"],
            "method": name,
            "total_ns": times.total / windows,
            "pruning_ns": times.filtering / windows,
            "pruning_power": pruning_power(result["verified"], result["timed_windows"]),
            "matches": found["matches"],
            "speedup": speedups["speedup"],
            "speedup_early": speedups["speedup_early"],
            "total_ns_q1": low,
            "total_ns_q3": high,
            "repetitions": len(times.passes),
            "noisy": times.is_noisy,
            "same_as_ss": result["answer"] == methods["ss"]["answer"],
            "embedded": record["embedded"],
            "embedded_matched": found["embedded_matched"],
            "pattern_length": record["pattern_length"],
            "label": label,
            **{key: setup[key] for key in ("source", "scale", "min_seconds", "machine")},
            "shared_machine": record["shared_machine"],
            "code_version": record["code_version"],
            "finished": record["finished"],
            "protocol": setup["protocol"],
            "rounds_left": store.rounds_left(record),
            **speedups,
            "fastest_ns": times.fastest / windows,
            "planning_us": times.planning / 1000,
            "windows": windows,
            "timed_windows": result["timed_windows"],
            **_counts(result.get("counts"), record["pattern_length"]),
            **{key: found.get(key) for key in ("events", "other_events")},
            **{key: record[key] for key in ("recording_length", "event_offset")},
            "total_ns_low": times.total / times.margin / windows,
            "total_ns_high": times.total * times.margin / windows,
            "cell": cell,
            "experiment": record["experiment"],
            "data_checksum": record["data_checksum"][:12],
            "data_difference": record["data_difference"],
            "method_version": record["versions"].get(name),
            **{key: value for key, value in setup.items() if "." in key},
        }


def _all_rows_of(record: store.Record) -> Iterable[dict[str, Any]]:
    yield from _rows_of(record, record["methods"])
    for earlier in record["earlier"]:
        yield from _rows_of(record | earlier, earlier["versions"])


def to_rows(records: Iterable[store.Record]) -> pd.DataFrame:
    rows = pd.DataFrame([row for record in records for row in _all_rows_of(record)])
    order = [*SETUP, *COORDINATES, *(key for key in rows if "." in key and key not in SETUP)]
    return rows.sort_values(order, kind="stable", ignore_index=True)


def read_records(folder: Path) -> list[store.Record]:
    records = store.load_all(folder)
    if not records:
        raise ValueError(f"{folder} holds no finished cells; run `elb reproduce` or `elb-bench`")
    return records


def load_results(folder: str | PathLike[str]) -> pd.DataFrame:
    """Return the rows of `results.csv`, derived afresh from a results folder's cells."""
    return to_rows(read_records(Path(folder)))
