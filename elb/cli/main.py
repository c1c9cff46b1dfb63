"""The `elb` command. Each subcommand is a module, imported only when it runs."""

from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from elb.cli.compiling import announce_compiling
from elb.cli.errors import run_command
from elb.cli.flags import make_parser


def run_parsed(arguments: Namespace) -> int:
    def command() -> None:
        with announce_compiling():
            import_module(f"elb.cli.commands.{arguments.command}").run(arguments)

    return run_command(command, arguments.debug)


def main(argv: Sequence[str] | None = None) -> int:
    return run_parsed(make_parser().parse_args(argv))
