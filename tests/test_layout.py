"""The package is laid out as docs/architecture.md says."""

import ast
import graphlib
from collections import Counter

import pytest
from conftest import ROOT

from elb.kernels.jit import KERNEL_FOLDERS

HELPERS = {"support", "exceptions", "version"}
PARTS = [
    *("times", "pattern", "kernels", "methods", "views", "matching", "learning"),
    *("files", "plots", "pipeline", "watching", "page", "bench", "report", "cli"),
]
# Within a part, each folder and the other folders of that part that it may import.
FOLDERS = {
    "bench": {
        "config": [],
        "own_methods": [],
        "data": ["config"],
        "timing": ["config", "data"],
        "results": ["config", "data", "timing"],
    },
    "report": {
        "render": [],
        "shared": ["render"],
        "paper": ["render", "shared"],
        "grid": ["render", "shared"],
        "compare": ["render", "shared", "paper", "grid"],
    },
    "files": {
        "columns": [],
        "timeline": ["columns"],
        "text": ["columns"],
        "recordings": ["columns", "timeline"],
        "formats": ["columns", "text", "recordings"],
        "labels": ["columns", "text", "recordings", "formats"],
    },
}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "elb").rglob("*.py")
}
TREES = {module: ast.parse(path.read_bytes()) for module, path in FILES.items()}
# These only keep an old import path working.
RELEASED_PATHS = {
    module
    for module, tree in TREES.items()
    if (ast.get_docstring(tree) or "").startswith("A released path")
}


def imports(tree):
    """Yield the package's modules that a file imports, inside functions too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom) and node.module in FILES:
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in FILES else node.module


GRAPH = {
    module: set(imports(tree)) for module, tree in TREES.items() if module not in RELEASED_PATHS
}


def part_of(module):
    return module.split(".")[1] if "." in module else "elb"


def folder_of(module, part):
    """Return the folder of `part` that a module lies in, or None."""
    folders = FILES[module].relative_to(ROOT / "elb").parts[:-1]
    return folders[1] if len(folders) > 1 and folders[0] == part else None


def test_there_is_no_import_circle():
    assert set(graphlib.TopologicalSorter(GRAPH).static_order()) >= set(GRAPH)


def test_each_part_imports_only_what_comes_before_it():
    assert set(map(part_of, GRAPH)) == {"elb", "__main__", *HELPERS, *PARTS}
    allowed = {name: {*HELPERS, *PARTS[: place + 1]} for place, name in enumerate(PARTS)}
    allowed |= dict.fromkeys(HELPERS, HELPERS) | {"files": {*HELPERS, "times", "files"}}
    for module, imported in GRAPH.items():
        if part_of(module) in allowed:
            assert set(map(part_of, imported)) <= allowed[part_of(module)], module


@pytest.mark.parametrize("part", FOLDERS)
def test_each_folder_imports_only_the_folders_that_it_may(part):
    for module, imported in GRAPH.items():
        own = folder_of(module, part)
        if own:
            used = {folder_of(other, part) for other in imported} - {own, None}
            assert used <= set(FOLDERS[part][own]), module


def test_the_commands_leave_searching_to_the_pipeline():
    may_use = {"elb.matching.argument_checks.check_count", "elb.matching.stages.overlap.RULES"}
    may_use |= {"elb.matching.channels.ChannelTable", "elb.matching.channels.channels_for"}
    used = {
        f"{node.module}.{alias.name}"
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if part_of(module) == "cli" and isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
    assert {name for name in used if name.startswith("elb.matching")} == may_use


def test_no_folder_is_crowded():
    files = [
        file for top in ("elb", "experiments", "tests") for file in ROOT.glob(f"{top}/**/*.py")
    ]
    counts = Counter(file.parent for file in files)
    assert [folder for folder, count in counts.items() if count > 15] == []
    assert counts[ROOT / "elb"] <= 6


def test_the_package_itself_does_not_use_its_released_paths():
    for module, imported in GRAPH.items():
        if FILES[module].name != "__init__.py":
            assert not imported & RELEASED_PATHS, module


def test_no_two_modules_share_a_name():
    """A command's module is named after the command, whatever else has that name."""
    modules = [module for module in GRAPH if not module.startswith("elb.cli.")]
    names = Counter(FILES[module].name for module in modules)
    assert [name for name, count in names.items() if count > 1] == ["__init__.py"]


def test_no_two_classes_share_a_name():
    classes = [node for tree in TREES.values() for node in tree.body if type(node) is ast.ClassDef]
    names = Counter(node.name.lstrip("_") for node in classes)
    assert [name for name, count in names.items() if count > 1] == []


def is_text_times_a_truth_value(node):
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    is_text = isinstance(node.left, ast.JoinedStr) or type(getattr(node.left, "value", 0)) is str
    is_truth = isinstance(node.right, ast.Compare | ast.BoolOp)
    return is_text and (is_truth or ast.unparse(node.right).startswith(("bool(", "not ")))


def test_statements_are_written_out():
    packed = [
        f"{module}, line {node.lineno}"
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.NamedExpr) or is_text_times_a_truth_value(node)
    ]
    assert packed == []


def test_every_kernel_lies_where_the_cache_is_keyed():
    compiled = {
        part_of(module)
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        for decorator in getattr(node, "decorator_list", [])
        if ast.unparse(decorator) in ("kernel", "helper", "inline", "intrinsic")
    }
    assert compiled == set(KERNEL_FOLDERS)
