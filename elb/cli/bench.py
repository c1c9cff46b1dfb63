"""The `elb-bench` command."""

import sys

from elb.cli.errors import run_command
from elb.cli.interrupts import leaving_at_once
from elb.support.shell import typed_command


def main() -> int:
    arguments = [argument for argument in sys.argv[1:] if argument != "--debug"]

    def sweep() -> None:
        with leaving_at_once():
            from elb.bench.sweep import run_sweep
            from elb.cli.compiling import announce_compiling

        with announce_compiling():
            for folder in run_sweep(*arguments):
                print("For tables and figures:", typed_command(["elb", "report", folder]))

    return run_command(sweep, debug="--debug" in sys.argv[1:])
