"""The `elb-bench` command."""

import shlex
import sys

from elb.cli.errors import run_command


def main() -> int:
    arguments = [argument for argument in sys.argv[1:] if argument != "--debug"]

    def sweep() -> None:
        from elb.bench.sweep import run_sweep
        from elb.cli.compiling import announce_compiling

        with announce_compiling():
            for folder in run_sweep(*arguments):
                print(f"For tables and figures: elb report {shlex.quote(folder)}")

    return run_command(sweep, debug="--debug" in sys.argv[1:])
