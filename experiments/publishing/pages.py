"""Write the pages of the manual that quote figures or docstrings, from their templates.

So no figure is copied by hand. The templates are filled in from `results/published`.
"""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from elb.report.render.templates import render
from elb.support.atomic import write_text
from experiments.common import geometric_mean

ROOT = Path(__file__).parents[2]
_PUBLISHED = ROOT / "results/published"
_PAGES = ("performance", "accuracy", "reference")


class Described(NamedTuple):
    """A public function or class, as the reference shows it."""

    call: str  # its name, with its arguments if it takes any
    summary: str  # the first paragraph of its docstring
    source: str  # the path of its file, from the root
    members: list["Described"]


def _described(name: str, thing: Any, is_called: bool) -> Described:
    arguments = ""
    if is_called:
        signature = inspect.signature(thing)
        bare = [
            each.replace(annotation=each.empty)
            for each in signature.parameters.values()
            if each.name != "self"
        ]
        arguments = str(inspect.Signature(bare))
    members = [
        _described(key, member, is_called=not isinstance(member, property))
        for key, member in _public_members(thing)
    ]
    summary = " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split())
    file = inspect.getfile(inspect.unwrap(getattr(thing, "fget", thing)))  # a property has fget
    return Described(name + arguments, summary, Path(file).relative_to(ROOT).as_posix(), members)


def _public_members(thing: object) -> Iterator[tuple[str, Any]]:
    for key in vars(thing) if inspect.isclass(thing) else ():
        member = getattr(thing, key) if not key.startswith("_") else None
        if (inspect.isroutine(member) or isinstance(member, property)) and member.__doc__:
            yield key, member


def describe(name: str, is_called: bool = True) -> Described:
    """`is_called` is False for a class that users get from elb, and do not make themselves."""
    return _described(name, pkgutil.resolve_name(name), is_called)


def mean_of_tasks(runs: pd.DataFrame, column: str = "f1") -> str:
    """Average within each task first, so that one with two classes of events counts once."""
    return f"{runs.groupby('task')[column].mean().mean():.2f}"


@cache
def _tables() -> dict[str, pd.DataFrame]:
    benchmark = _PUBLISHED / "benchmark"
    return {
        path.relative_to(benchmark).with_suffix("").as_posix(): pd.read_csv(path)
        for path in benchmark.rglob("*.csv")
    }


def _fill_in(template: str) -> str:
    helpers = {"describe": describe, "f1": mean_of_tasks, "mean": geometric_mean}
    return render("experiments.publishing", template, tables=_tables(), **helpers)


def _readme() -> str:
    """Each region between `<!-- NAME -->` and `<!-- end -->` is written anew."""
    report = (_PUBLISHED / "REPORT.md").read_text(encoding="utf-8")
    _, _, first_screen = report.partition("\n## Contents")[0].partition("\n")
    regions = {"answers": first_screen, "headlines": _fill_in("headlines")}
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    for name, region in regions.items():
        before, _, after = re.split(f"(?s)(<!-- {name} -->.*?<!-- end -->)", text)
        text = f"{before}<!-- {name} -->\n\n{region.strip()}\n\n<!-- end -->{after}"
    return text


def pages() -> dict[Path, str]:
    texts = {ROOT / "README.md": _readme()}
    for name in _PAGES:
        template = f"experiments/publishing/templates/{name}.md.jinja"
        note = f"<!-- `make pages` writes this page from {template} -->"
        texts[ROOT / f"docs/{name}.md"] = f"{_fill_in(name)}\n{note}\n"
    return texts


if __name__ == "__main__":
    for path, text in pages().items():
        write_text(path, text)
