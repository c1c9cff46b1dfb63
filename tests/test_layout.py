"""Imports point one way, as docs/architecture.md says."""

import ast
import graphlib

from conftest import ROOT

from elb.kernels.jit import KERNEL_FOLDERS

HELPERS = {"arrays", "atomic", "decoding", "spreadsheet"}
LAYERS = [
    *("times", "pattern", "kernels", "methods", "matching", "stream", "learning"),
    *("files", "plots", "bench", "report", "cli"),
]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "elb").rglob("*.py")
}


def imports(path):
    """Yield the package's modules that a file imports, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom) and node.module in FILES:
            for alias in node.names:
                yield name if (name := f"{node.module}.{alias.name}") in FILES else node.module


GRAPH = {module: set(imports(path)) for module, path in FILES.items()}


def room(module):
    return module.split(".")[1] if "." in module else "elb"


def test_there_is_no_import_circle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(FILES)


def test_each_part_imports_only_what_comes_before_it():
    assert set(map(room, FILES)) == {"elb", "__main__", *HELPERS, *LAYERS}
    allowed = {name: {*HELPERS, *LAYERS[: place + 1]} for place, name in enumerate(LAYERS)}
    allowed |= dict.fromkeys(HELPERS, HELPERS) | {"files": {*HELPERS, "times", "files"}}
    allowed["cli"].add("elb")  # for the version
    for module, imported in GRAPH.items():
        if room(module) in allowed:
            assert set(map(room, imported)) <= allowed[room(module)], module


def test_every_kernel_lies_where_the_cache_is_keyed():
    compiled = {room(module) for module, imported in GRAPH.items() if "elb.kernels.jit" in imported}
    assert compiled - {"bench"} == set(KERNEL_FOLDERS)  # the harness only records the key
