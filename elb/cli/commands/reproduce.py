"""`elb reproduce`."""

import os
from argparse import Namespace
from pathlib import Path

from elb.bench.config.grids import EXPERIMENTS
from elb.bench.config.hydra_driver import quoted
from elb.bench.config.settings import machine_kind
from elb.bench.data.downloads import checkout
from elb.bench.faults import CellError
from elb.bench.results import provenance, store
from elb.bench.results.output_folder import report_folder
from elb.bench.results.rows import load_results
from elb.bench.sweep import run_sweep
from elb.report.build import FILES_OF_THE_PAPERS_REPORT, write_report
from elb.report.compare import comparison_text
from elb.report.compare.comparison import Comparison
from elb.support.shell import typed_command


def run(arguments: Namespace) -> None:
    folder = Path(arguments.out or f"results/{arguments.scale}")
    overrides = [
        f"scale={arguments.scale}",
        f"results_dir={quoted(folder.as_posix())}",
        *arguments.overrides,
    ]
    for key, value in (("length", arguments.length), ("min_seconds", arguments.min_seconds)):
        if value is not None:
            overrides.append(f"scale.{key}={value}")
    if any(override.startswith(("results_dir=", "scale=")) for override in arguments.overrides):
        raise ValueError("give the folder with --out and the scale with --scale")
    report_folder(folder).check_room_for(FILES_OF_THE_PAPERS_REPORT)
    try:
        run_sweep(f"experiment={','.join(EXPERIMENTS)}", *overrides)
    except CellError:
        if store.load_all(folder):  # the cells that did finish make a partial report
            print(write_report(folder))
        raise
    print(write_report(folder))
    _compare_with_published(folder, arguments.scale)


def _compare_with_published(folder: Path, scale: str) -> None:
    published = (checkout() or Path()) / "results" / "published"
    if not store.has_cells(published):
        command = typed_command(["elb", "compare", "REPOSITORY/results/published", folder])
        print("To set this beside the published run:", command)
        return
    rows = load_results(folder)
    rows = rows[(rows.scale == scale) & (rows.machine == machine_kind(provenance.machine()))]
    if rows.empty:
        return
    comparison = Comparison(load_results(published), rows)
    print(f"\n{comparison_text.as_plain_text(comparison_text.against_published(comparison))}")
    if comparison.has_common_ground:
        print("In full:", typed_command(["elb", "compare", os.path.relpath(published), folder]))
