"""`elb report`."""

from argparse import Namespace
from pathlib import Path

from elb.report.build import write_report


def run(arguments: Namespace) -> None:
    print(write_report(Path(arguments.folder), arguments.setup))
