"""Replace the published results with a full-length run and its benchmarks."""

import argparse
import shutil
import tempfile
from pathlib import Path

from elb.bench.results.code_version import code_version
from elb.bench.results.rows import load_results
from elb.cli.errors import run_command
from elb.report.build import write_report
from elb.report.paper.study import OPTIONAL_EXPERIMENTS, Study

MAX_BYTES = 30_000_000


def publish(run: Path, benchmark: Path, published: Path) -> None:
    rows = load_results(run)
    study = Study(rows)
    problems = list(study.cautions([rows]))
    for name in OPTIONAL_EXPERIMENTS:
        if study.sweep(name).empty:
            problems.append(f"It lacks experiment={name}.")
    if set(rows.cell) != study.papers_cells:
        problems.append("It holds cells that are not the paper's.")
    if set(rows.code_version) != {code_version()}:
        problems.append("The measuring code has changed since the run.")
    if problems:
        raise ValueError(f"{run} is not fit to publish. {' '.join(problems)}")
    with tempfile.TemporaryDirectory(dir=published.parent) as scratch:
        fresh = Path(scratch) / "fresh"
        shutil.copytree(run / "cells", fresh / "cells", ignore=shutil.ignore_patterns(".*"))
        shutil.copytree(benchmark, fresh / "benchmark", ignore=shutil.ignore_patterns(".*"))
        write_report(fresh)
        size = sum(file.stat().st_size for file in fresh.rglob("*") if file.is_file())
        if size > MAX_BYTES:
            raise ValueError(f"{size / 1e6:.1f} MB is too much to commit")
        if published.exists():
            published.rename(Path(scratch) / "old")
        fresh.rename(published)
    print(f"Published {size / 1e6:.1f} MB in {published}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("run", "benchmark", "published"):
        parser.add_argument(name, type=Path)
    raise SystemExit(run_command(lambda: publish(**vars(parser.parse_args()))))
