"""Replace the published results with a full-length run and its benchmarks."""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from elb.bench.config.grids import experiment_cells
from elb.bench.results.code_version import code_version
from elb.bench.results.rows import load_results
from elb.bench.results.store import pack_cells
from elb.cli.errors import run_command
from elb.report.build import rows_by_papers_protocol, write_report
from elb.report.paper.questions import stated_result
from elb.report.paper.study import OPTIONAL_EXPERIMENTS, Study
from elb.report.shared.setups import cell_count

MAX_BYTES = 30_000_000


def _problems(run: Path) -> Iterator[str]:
    rows = load_results(run)
    study = Study(rows)
    yield from study.cautions([rows])
    if set(rows.cell) != study.papers_cells:
        yield "It holds cells that are not the paper's."
    sweeps = {name: study.sweep(name) for name in OPTIONAL_EXPERIMENTS}
    sweeps["stated"] = rows_by_papers_protocol(study, run)
    versions = set(rows.code_version)
    for name, sweep in sweeps.items():
        if sweep is None or cell_count(sweep) < len(experiment_cells(name)):
            yield f"It lacks cells of experiment={name}."
        else:
            versions.update(sweep.code_version)
    if versions != {code_version()}:
        yield "The measuring code has changed since the run."


def publish(run: Path, benchmark: Path, published: Path) -> None:
    problems = " ".join(_problems(run))
    if problems:
        raise ValueError(f"{run} is not fit to publish. {problems}")
    with tempfile.TemporaryDirectory(dir=published.parent) as scratch:
        fresh = Path(scratch) / "fresh"
        pack_cells(run, fresh)
        pack_cells(run / stated_result.FOLDER, fresh / stated_result.FOLDER)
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
