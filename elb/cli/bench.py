"""The `elb-bench` command."""

import shlex
import sys

from elb.cli.errors import run_command


def main() -> int:
    def sweep() -> None:
        from elb.bench.sweep import run_sweep
        from elb.cli.compiling import announce_compiling

        with announce_compiling():
            for folder in run_sweep(*sys.argv[1:]):
                print(f"For tables and figures: elb report {shlex.quote(folder)}")

    return run_command(sweep)
