"""The `elb` command. Each subcommand is a module, imported only when it runs."""

from collections.abc import Sequence
from importlib import import_module

from elb.cli.compiling import announce_compiling
from elb.cli.errors import run_command
from elb.cli.flags import make_parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = make_parser().parse_args(argv)

    def command() -> None:
        with announce_compiling():
            import_module(f"elb.cli.commands.{arguments.command}").run(arguments)

    return run_command(command, arguments.debug)
