"""`elb reproduce`."""

from argparse import Namespace
from pathlib import Path

from elb.bench.config import EXPERIMENTS
from elb.bench.hydra_driver import quoted
from elb.bench.sweep import CellError, run_sweep
from elb.report.build import write_report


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
    try:
        run_sweep(f"experiment={','.join(EXPERIMENTS)}", *overrides)
    except CellError:
        print(write_report(folder))  # the cells that did finish make a partial report
        raise
    print(write_report(folder))
