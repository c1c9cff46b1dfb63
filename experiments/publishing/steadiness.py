"""Set two runs of the same cells side by side."""

import argparse
from pathlib import Path

import pandas as pd

from elb.bench.results.rows import load_results
from elb.cli.errors import run_command
from elb.report.compare.comparison import NO_INTERVAL, NOT_SIGNIFICANT, Comparison
from elb.report.paper.judging.claims import judge_all
from elb.report.paper.study import Study
from elb.support.atomic import write_text


def speedups(first: Study, second: Study) -> pd.DataFrame:
    """Return the second run's speed-ups and times over the first's, for each method."""
    both = Comparison(first.rows, second.rows).pairs
    if both.empty:
        raise ValueError("the folders have no cell in common")

    def agreement(changes: pd.Series) -> float:
        return float((changes[changes != NO_INTERVAL] == NOT_SIGNIFICANT).mean())

    groups = [*both.groupby("method", sort=False), ("all but ss", both[both.method != "ss"])]
    return pd.DataFrame(
        {
            "method": method,
            "cells": len(rows),
            "time_ratio_median": rows.time_ratio.median(),
            **{
                f"speedup_ratio_{key}": rows.speedup_ratio.agg(key)
                for key in ("min", "median", "max")
            },
            "within_intervals": agreement(rows.speedup_change),
            "times_within_intervals": agreement(rows.time_change),
        }
        for method, rows in groups
    )


def verdicts(first: Study, second: Study) -> pd.DataFrame:
    pairs = zip(judge_all(first), judge_all(second), strict=True)
    rows = [(a.number, a.claim, a.verdict, b.verdict) for a, b in pairs]
    return pd.DataFrame(rows, columns=["number", "claim", "first", "second"])


def compare(first: Path, second: Path, out: Path) -> None:
    studies = [Study(load_results(folder)) for folder in (first, second)]
    tables = {"speedups": speedups(*studies)}
    if not any(study.missing() for study in studies):
        controls = pd.concat([study.control for study in studies], keys=["first", "second"])
        tables |= {
            "verdicts": verdicts(*studies),
            "control": controls.rename_axis(["run", "dataset"]).reset_index(),
        }
    out.parent.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        text = table.to_csv(index=False, float_format="%.4g", lineterminator="\n")
        write_text(out.with_name(f"{out.name}_{name}.csv"), text)
        print(table.to_string(index=False, float_format="%.3f"), end="\n\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("first", "second"):
        parser.add_argument(name, type=Path)
    parser.add_argument("out", type=Path, help="what the tables' paths begin with")
    raise SystemExit(run_command(lambda: compare(**vars(parser.parse_args()))))
