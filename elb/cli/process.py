"""`elb` as a process of its own, which may take shortcuts that a library must not.

A short search spends nearly all its time on importing, and on freeing all that at the end. The
process still ends in the ordinary way, so every file is flushed and closed.
"""

import gc
import sys
from argparse import Namespace
from importlib import import_module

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
    if arguments.command != "match" or arguments.plot:
        return False
    return all(path == "-" or path.lower().endswith(_TEXT_ENDINGS) for path in arguments.data)


def main() -> int:
    gc.disable()  # what is imported stays, so looking for garbage among it is wasted
    from elb.cli.flags import make_parser
    from elb.cli.main import run_parsed

    arguments = make_parser().parse_args()
    if _only_searches_text(arguments):
        _spare_pandas()
        import_module("elb.cli.commands.match")
    gc.freeze()
    gc.enable()
    code = run_parsed(arguments)
    gc.freeze()
    return code
