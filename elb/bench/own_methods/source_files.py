"""The source files of a user's module: its own, and those beside it that it imports."""

import ast
import hashlib
import importlib.util
import sys
from collections.abc import Iterator, Mapping
from importlib.machinery import all_suffixes
from pathlib import Path


def digest(files: Mapping[str, Path]) -> str:
    hashed = hashlib.sha256()
    for _, file in sorted(files.items()):
        hashed.update(file.read_bytes() if file.is_file() else b"gone")
    return hashed.hexdigest()[:12]


def _prefixes(name: str) -> list[str]:
    return [name.rsplit(".", cut)[0] for cut in range(name.count(".") + 1)]


def _imports(module: str, file: Path) -> Iterator[str]:
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(file.read_bytes() if file.suffix == ".py" else "")):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


def _file_of(module: str, root: Path) -> Path | None:
    stem = root.joinpath(*module.split("."))
    files = [stem / "__init__.py", *(Path(f"{stem}{suffix}") for suffix in all_suffixes())]
    return next((file for file in files if file.is_file()), None)


def sources_of(name: str) -> dict[str, Path]:
    """Return the file of each module behind a dotted name that has been imported."""
    top = name.partition(".")[0]
    module = sys.modules[top]
    place = next(iter(getattr(module, "__path__", [])), getattr(module, "__file__", None))
    files: dict[str, Path] = {}
    root = Path(place or "").parent
    wanted = [name] if place else []
    # What lies beside an installed package is other people's libraries.
    installed = root.name in ("site-packages", "dist-packages")
    while wanted:
        for each in _prefixes(wanted.pop()):
            owner = each.partition(".")[0]
            if each in files or owner == "elb" or (installed and owner != top):
                continue
            file = _file_of(each, root)
            if file:
                files[each] = file
                wanted += _imports(each, file)
    return files
