"""Stored cells as a table, with one row a cell and method."""

import math
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from elb.bench import store
from elb.bench.cell import PARAMETERS
from elb.matching.matches import pruning_power

COORDINATES = ["dataset", "stream", *PARAMETERS, "seed"]
SETUP = ["scale", "stream_length", "min_seconds", "machine"]
NOISY_SPREAD = 0.25


def spread(times: ArrayLike) -> float:
    """Return the distance between the quartiles, as a fraction of the median."""
    low, median, high = np.percentile(np.asarray(times), [25, 50, 75])
    return float((high - low) / median)


def setup_of(record: store.Record) -> dict[str, Any]:
    """Return what two cells must share for their times to be compared."""
    scale, machine = record["config"]["scale"], record["machine"]
    where = f"{machine['cpu']}, {machine['cores']} cores, {machine['system']}"
    return dict(
        zip(SETUP, [scale["name"], scale["length"], scale["min_seconds"], where], strict=True)
    )


def _rows_of(record: store.Record) -> Iterable[dict[str, Any]]:
    config, methods = record["config"], record["methods"]
    windows = config["scale"]["length"] - record["pattern_length"] + 1
    totals = {name: np.median(result["passes_ns"]) / windows for name, result in methods.items()}
    for name, result in methods.items():
        low, high = np.percentile(result["passes_ns"], [25, 75]) / windows
        filtering = result["filter_passes_ns"]
        yield {
            "dataset": config["dataset"]["name"],
            "stream": config["stream"]["name"],
            "stream_length": config["scale"]["length"],
            "seed": config["seed"],
            **{key: float(config[key]) for key in PARAMETERS},
            "block_size": record["block_size"],
            "method": name,
            "total_ns": totals[name],
            "pruning_ns": np.median(filtering) / windows if filtering else 0.0,
            "pruning_power": pruning_power(result["verified"], windows),
            "matches": result["matches"],
            "speedup": totals["ss"] / totals[name],
            "speedup_early": totals.get("ss-early", math.nan) / totals[name],
            "total_ns_q1": low,
            "total_ns_q3": high,
            "repetitions": len(result["passes_ns"]),
            "noisy": spread(result["passes_ns"]) > NOISY_SPREAD,
            "same_as_ss": result["answer"] == methods["ss"]["answer"],
            "embedded": record["embedded"],
            "embedded_matched": result["embedded_matched"],
            "pattern_length": record["pattern_length"],
            "label": config["dataset"]["label"],
            "source": config["dataset"]["source"],
            **setup_of(record),
            "shared_machine": record["shared_machine"],
            "code_version": record["code_version"],
            "finished": record["finished"],
        }


def to_rows(records: Iterable[store.Record]) -> pd.DataFrame:
    rows = pd.DataFrame([row for record in records for row in _rows_of(record)])
    return rows.sort_values([*SETUP, *COORDINATES], kind="stable", ignore_index=True)


def read_records(folder: Path) -> list[store.Record]:
    records = store.load_all(folder)
    if not records:
        raise ValueError(f"{folder} holds no finished cells; run `elb reproduce` or `elb-bench`")
    return records


def load_results(folder: str | PathLike[str]) -> pd.DataFrame:
    """Return the rows of `results.csv`, derived afresh from a results folder's cells."""
    return to_rows(read_records(Path(folder)))
