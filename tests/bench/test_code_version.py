"""Stored cells are outdated by a change to what the measuring code does, and by nothing else."""

import ast
import shutil
from pathlib import Path

import pytest
from conftest import ROOT

from elb.bench.results.code_version import code_version, version_of


@pytest.fixture
def package():
    return Path(shutil.copytree(ROOT / "elb", "copy", ignore=shutil.ignore_patterns("__pycache__")))


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_comments_docstrings_and_formatting_are_free(package):
    for path in package.rglob("*.py"):
        tree = ast.parse(path.read_bytes())
        for node in ast.walk(tree):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                if ast.get_docstring(node):
                    node.body[0] = ast.Pass()
                else:
                    node.body.insert(0, ast.Expr(ast.Constant("A new docstring.")))
        # This drops every comment, and chooses its own quotes, brackets and line breaks.
        text = f"# A new comment.\n{ast.unparse(tree)}\n"
        path.write_text(text, encoding="utf-8", newline="\r\n")
    assert version_of(package) == code_version()


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("kernels/simd.py", "LINES_AHEAD = 128", "LINES_AHEAD = 64"),
        ("kernels/simd.py", "LINES_AHEAD = 128", "LINES_AHEAD = 128.0"),
        ("kernels/jit.py", '"numpy"', '"python"'),
        ("methods/verifier/windows.py", "distance <= target", "distance < target"),
        ("methods/auto/cascade.py", "@helper", "@inline"),
        ("methods/live/ring.py", "\ndef ", "\ndef new_"),
        ("methods/scalar/scalar_msm.py", "\ndef ", "\ndef new_"),
        ("methods/auto/normalized.py", "\ndef ", "\ndef new_"),
        ("matching/search.py", "first + offset", "first"),
        ("bench/timing/schedule.py", "reversed(", "list("),
    ],
)
def test_a_change_of_the_measuring_code_is_noticed(package, file, old, new):
    edit(package / file, old, new)
    assert version_of(package) != code_version()


def test_other_code_and_the_look_of_a_method_are_free(package):
    edit(package / "methods/__init__.py", 'Look("MSM-1", palette.ORANGE', 'Look("M1", palette.SKY')
    edit(package / "cli/main.py", "def main(", "def start(")
    assert version_of(package) == code_version()


@pytest.mark.parametrize(
    "file",
    [
        *("methods/fleet_scan.py", "methods/quarter_means.py", "methods/auto/chunks.py"),
        *("methods/joint.py", "kernels/thinning.py", "kernels/learnt_rule.py"),
        *("matching/running.py", "matching/stages/stretch_search.py"),
    ],
)
def test_code_that_no_sweep_runs_is_free(package, file):
    edit(package / file, "\ndef ", "\ndef new_")
    assert version_of(package) == code_version()
