"""The `elb-bench` command."""

import sys

from elb.cli.errors import run_command


def main() -> int:
    def sweep() -> None:
        from elb.bench.sweep import run_sweep
        from elb.cli.compiling import announce_compiling

        with announce_compiling():
            run_sweep(*sys.argv[1:])

    return run_command(sweep)
