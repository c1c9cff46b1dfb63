"""The version of the measuring code: a hash of what that code does.

A stored cell is measured again when this version changes. So the hash is taken of the parsed
code, and not of its text. Comments, docstrings and formatting play no part in it, and neither
does the version of Python that parses it.
"""

import ast
import hashlib
from functools import cache
from pathlib import Path

from elb.kernels.jit import KERNEL_FOLDERS

_PACKAGE = Path(__file__).parents[2]
# The folders and files that decide what is timed, and how.
_MEASURING_CODE = (
    *KERNEL_FOLDERS,
    "support/arrays.py",
    "matching/search.py",
    "pattern/validation.py",
    "bench/data/streams.py",
    "bench/timing",
)


@cache
def code_version() -> str:
    """Return the version of this package's measuring code."""
    return version_of(_PACKAGE)


def version_of(package: Path) -> str:
    """Return the version of the measuring code in a copy of the package."""
    digest = hashlib.sha256()
    for file in _measuring_files(package):
        digest.update(_spelt_out(ast.parse(file.read_bytes())).encode())
    return digest.hexdigest()[:12]


def _measuring_files(package: Path) -> list[Path]:
    files: list[Path] = []
    for name in _MEASURING_CODE:
        path = package / name
        if path.is_dir():
            files += sorted(path.rglob("*.py"), key=Path.as_posix)
        else:
            files.append(path)
    return files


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
