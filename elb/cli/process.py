"""`elb` as a process of its own, which may take shortcuts that a library must not.

A short search spends nearly all its time on importing, and on freeing all that at the end. The
process still ends in the ordinary way, so every file is flushed and closed.
"""

import gc
import sys
from argparse import Namespace
from functools import partial
from importlib import import_module

from elb.cli.errors import run_command
from elb.cli.interrupts import leaving_at_once

_TEXT_ENDINGS = (".csv", ".tsv", ".txt")


class _WithoutPandas:
    """An import hook."""

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ImportError(name)


def _spare_pandas() -> None:
    """pyarrow imports pandas on first use, only to tell whether an argument is of its types.

    If that fails, it tries again only when it is asked for one of those types.
    """
    import pyarrow as pa

    hook = _WithoutPandas()
    sys.meta_path.insert(0, hook)
    try:
        pa.array([0])
    finally:
        sys.meta_path.remove(hook)


def _only_searches_text(arguments: Namespace) -> bool:
    if arguments.command == "watch":
        return True
    if arguments.command != "match" or arguments.plot:
        return False
    return all(path == "-" or path.lower().endswith(_TEXT_ENDINGS) for path in arguments.data)


def _start_up(arguments: Namespace) -> None:
    """Read the command line into `arguments`, and import what the command needs."""
    with leaving_at_once():
        from elb.cli.flags import make_parser

        make_parser().parse_args(namespace=arguments)
        if _only_searches_text(arguments):
            _spare_pandas()
        import_module("elb.cli.main")
        import_module(f"elb.cli.commands.{arguments.command}")


def main() -> int:
    gc.disable()  # what is imported stays, so looking for garbage among it is wasted
    arguments = Namespace()
    code = run_command(partial(_start_up, arguments), debug="--debug" in sys.argv)
    gc.freeze()
    gc.enable()
    if code == 0:
        from elb.cli.main import run_parsed

        code = run_parsed(arguments)
    gc.freeze()
    return code
