"""The version of the measuring code: a hash of what that code does.

A stored cell is measured again when this version changes. So the hash is taken of the parsed
code, and not of its text. Comments, docstrings and formatting play no part in it, and neither
does the version of Python that parses it.
"""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from elb.kernels.jit import KERNEL_FOLDERS

_PACKAGE = Path(__file__).parents[2]
# What a sweep times, and how. The kernels and methods that these import count too.
_MEASURING_CODE = (
    "bench/timing",
    "bench/data/streams.py",
    "matching/search.py",
    "pattern/validation.py",
    "support/arrays.py",
)


@cache
def code_version() -> str:
    """Return the version of this package's measuring code."""
    return version_of(_PACKAGE)


def version_of(package: Path) -> str:
    """Return the version of the measuring code in a copy of the package."""
    digest = hashlib.sha256()
    trees = _measuring_code(package)
    for file in sorted(trees, key=Path.as_posix):
        digest.update(_spelt_out(trees[file]).encode())
    return digest.hexdigest()[:12]


def _measuring_code(package: Path) -> dict[Path, ast.Module]:
    waiting: list[Path] = []
    for name in _MEASURING_CODE:
        path = package / name
        waiting += path.glob("*.py") if path.is_dir() else [path]
    trees = {}
    while waiting:
        file = waiting.pop()
        if file not in trees:
            trees[file] = ast.parse(file.read_bytes())
            waiting += _imported_kernels(trees[file], package)
    return trees


def _imported_kernels(tree: ast.Module, package: Path) -> Iterator[Path]:
    prefixes = tuple(f"elb.{folder}" for folder in KERNEL_FOLDERS)
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(prefixes):
            source = package.joinpath(*str(node.module).split(".")[1:])
            for module in (source, *(source / alias.name for alias in node.names)):
                yield from filter(Path.is_file, [module.with_suffix(".py"), module / "__init__.py"])


def _spelt_out(node: object) -> str:
    """Write a syntax tree as text. `ast.dump` would do, but its text varies between Pythons."""
    if isinstance(node, list):
        items = [_spelt_out(item) for item in node if not _does_nothing(item)]
        return f"[{', '.join(items)}]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):  # some Pythons put empty texts into an f-string
        return "f" + _spelt_out([part for part in node.values if _spelt_out(part) != "''"])
    if isinstance(node, ast.AST):
        # Newer Pythons add fields, which are empty unless the code uses newer syntax.
        fields = [
            f"{name}={_spelt_out(value)}"
            for name, value in ast.iter_fields(node)
            if value not in (None, [])
        ]
        return f"{type(node).__name__}({', '.join(fields)})"
    return ascii(node)


def _does_nothing(node: object) -> bool:
    """Tell whether a node is a docstring, `pass`, or the look of a method in figures."""
    if isinstance(node, ast.keyword):
        return node.arg == "look"
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_docstring or isinstance(node, ast.Pass)
