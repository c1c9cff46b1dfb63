"""What `elb compare` and `elb reproduce` say of a comparison."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from elb.report import style
from elb.report.compare.comparison import HIGHER, LOWER, NO_INTERVAL, NOT_SIGNIFICANT, Comparison
from elb.report.grid.own_grid import OwnGrid
from elb.report.paper.judging.claims import CLAIMS
from elb.report.paper.judging.verdicts import FAILS, HOLDS
from elb.report.render import latex, markup
from elb.report.render.markup import escape, interval_text
from elb.report.shared import conditions
from elb.report.shared.setups import cell_count, describe_setup, setups
from elb.support.atomic import write_text
from elb.support.spreadsheet import write_csv
from elb.support.wording import aligned_lines, listed

_LISTED = 20
_TIME_WORDS = {HIGHER: "slower", LOWER: "faster"}


class TextTable(NamedTuple):
    title: str
    header: list[str]
    lines: list[list[str]]


TextBlock = str | TextTable


def _ratios(row: pd.Series) -> list[str]:
    time_change = _TIME_WORDS.get(row.time_change, row.time_change)
    time = f"{interval_text(row.time_ratio, row.time_error)}, {time_change}"
    speedup = f"{interval_text(row.speedup_ratio, row.speedup_error)}, {row.speedup_change}"
    return [time, "-" if row.method == "ss" else speedup]


def _sides(comparison: Comparison, names: list[str]) -> Iterator[str]:
    for letter, name, rows in zip("AB", names, (comparison.a, comparison.b), strict=True):
        for setup in setups(rows):
            code = ", ".join(setup.code_version.unique())
            cells = f"{cell_count(setup)} cells"
            yield f"{letter}: {name}, {cells}; {describe_setup(setup)}; code {code}"
    both = pd.concat([comparison.a, comparison.b]).assign(code_version="", method_version="")
    yield from (f"Note: {caution}" for caution in conditions.about_the_cells(both))


def _overlap(comparison: Comparison) -> str:
    common = cell_count(comparison.pairs)
    a, b = (cell_count(rows) - common for rows in (comparison.a, comparison.b))
    text = f"{common} cells searched the same stream for the same pattern in both."
    if a or b:
        text += f" {a} are only in A and {b} only in B, and are not compared."
    if comparison.other_data:
        text += f" The data or the pattern differs for {listed(comparison.other_data)}."
    return text


def _times(comparison: Comparison, grid: OwnGrid) -> Iterator[TextBlock]:
    header = ["B's time over A's", "B's speed-up over A's"]
    means = comparison.by_method().iterrows()
    yield TextTable(
        "Geometric means over the cells, with 95% intervals",
        ["Method", "Cells", *header],
        [[style.label(row.method), str(row.cells), *_ratios(row)] for _, row in means],
    )
    pairs = comparison.pairs[comparison.pairs.method != "ss"]
    judged = pairs[pairs.speedup_change != NO_INTERVAL]
    changed = judged[judged.speedup_change != NOT_SIGNIFICANT]
    if len(judged) < len(pairs):
        yield f"{len(pairs) - len(judged)} speed-ups ran once on a side, so they have no interval."
    if len(judged):
        yield (
            f"{len(changed)} of {len(judged)} speed-ups differ by more than their intervals; "
            "chance alone does that to about one in twenty."
        )
    title = "Each cell"
    if len(pairs) > _LISTED:
        title = "The largest significant differences in speed-up"
        pairs = changed.loc[np.log(changed.speedup_ratio).abs().nlargest(_LISTED).index]
    if len(pairs) and len(grid.cells) > 1:
        lines = [
            [_place(grid, row.cell), style.label(row.method), *_ratios(row)]
            for _, row in pairs.iterrows()
        ]
        yield TextTable(title, ["Cell", "Method", *header], lines)


def _place(grid: OwnGrid, cell: str) -> str:
    return ", ".join(grid.describe(cell, grid.keys or ["dataset"]))


def _count_summary(comparison: Comparison) -> str:
    total, unequal = len(comparison.counts), len(comparison.unequal_counts)
    if unequal:
        return f"{unequal:,} of {total:,} counts that must be equal DIFFER."
    return f"All {total:,} counts of matches, events, pruning and work are equal, as they must be."


def _counts(comparison: Comparison, grid: OwnGrid) -> Iterator[TextBlock]:
    yield _count_summary(comparison)
    lines = [
        [_place(grid, cell), style.label(method), count, f"{a:.10g}", f"{b:.10g}"]
        for cell, method, count, a, b in comparison.unequal_counts.head(_LISTED).values
    ]
    if lines:
        yield TextTable("Counts that differ", ["Cell", "Method", "Count", "A", "B"], lines)


def _verdict_summary(comparison: Comparison) -> str:
    pairs = comparison.verdicts
    if not pairs:
        return "No verdict is comparable: that needs the paper's whole sweeps, on the same data."
    same = sum(a.verdict == b.verdict for a, b in pairs)
    opposite = sum({a.verdict, b.verdict} == {HOLDS, FAILS} for a, b in pairs)
    text = f"{same} of {len(pairs)} verdicts are the same"
    text += f", and {opposite or 'none'} opposite." if same < len(pairs) else "."
    others = len(CLAIMS) - len(pairs)
    if others:
        the_others = "The other one was" if others == 1 else f"The other {others} were"
        text += f" {the_others} not judged on whole sweeps of the same data in both."
    lengths = [f"{study.rows.stream_length.iloc[0]:,}" for study in comparison.studies]
    if lengths[0] != lengths[1]:
        text += " The streams have {} and {} points, which can move a verdict.".format(*lengths)
    return text


def _verdicts(comparison: Comparison, names: tuple[str, str] = ("A", "B")) -> Iterator[TextBlock]:
    yield _verdict_summary(comparison)
    differing = [(a, b) for a, b in comparison.verdicts if a.verdict != b.verdict]
    lines = [[str(a.number), a.claim, a.verdict, b.verdict] for a, b in differing]
    if lines:
        yield TextTable("Verdicts that differ", ["#", "Claim", *names], lines)


def describe(comparison: Comparison, names: list[str]) -> list[TextBlock]:
    blocks: list[TextBlock] = [*_sides(comparison, names), _overlap(comparison)]
    if len(comparison.pairs):
        grid = OwnGrid(comparison.a[comparison.a.cell.isin(comparison.pairs.cell)])
        blocks += [*_times(comparison, grid), *_counts(comparison, grid)]
    return [*blocks, *_verdicts(comparison)]


def against_published(comparison: Comparison) -> list[TextBlock]:
    """Say in a few lines how a run, B, compares with the published one, A."""
    blocks: list[TextBlock] = ["Beside the published run:"]
    blocks += _verdicts(comparison, ("Published", "This run"))
    common = cell_count(comparison.pairs)
    if not common:
        return [*blocks, "No cell has the same data and length, so no time or count is comparable."]
    means = comparison.by_method().query("method != 'ss'")
    changed = means[means.speedup_change.isin([HIGHER, LOWER])].itertuples()
    moved = [
        f"{style.label(r.method)} {interval_text(r.speedup_ratio, r.speedup_error)}"
        for r in changed
    ]
    times = "No method's mean speed-up differs significantly."
    if moved:
        times = (
            f"Mean speed-ups over the published: {listed(moved)}; any others are not significant."
        )
    elif (means.speedup_change == NO_INTERVAL).any():
        times = "Their speed-ups have no intervals."
    same = f"{common} cells have the same data and length."
    return [*blocks, f"{same} {_count_summary(comparison)}", times]


def as_plain_text(blocks: list[TextBlock]) -> str:
    def aligned(table: TextTable) -> str:
        lines = aligned_lines([table.header, *table.lines])
        return "\n".join(["", f"{table.title}:", *lines, ""])

    text = "\n".join(aligned(block) if isinstance(block, TextTable) else block for block in blocks)
    return text.replace("\n\n\n", "\n\n").rstrip()


def write_comparison(comparison: Comparison, blocks: list[TextBlock], folder: Path) -> None:
    """Write the text as Markdown, its tables as LaTeX, and every pair of rows as CSV."""

    def marked_up(block: TextBlock) -> str:
        if isinstance(block, str):
            return escape(block)
        header, *lines = ([escape(text) for text in line] for line in (block.header, *block.lines))
        return f"## {block.title}\n\n{markup.table(header, lines)}"

    markdown = "\n\n".join(["# Two runs side by side", *map(marked_up, blocks)]) + "\n"
    latex.write_tables(markdown, folder / "comparison")
    write_text(folder / "COMPARISON.md", markdown)
    pairs = comparison.pairs
    keys = OwnGrid(comparison.a).keys
    table = pairs[list(dict.fromkeys(["label", *keys, "method"]))].copy()
    for name, column in (("time", "total_ns"), ("speedup", "speedup")):
        ratio = pairs[f"{name}_ratio"]
        factor = np.exp(pairs[f"{name}_error"])
        table[[f"{column}_a", f"{column}_b"]] = pairs[[column, f"{column}_b"]]
        for suffix, values in (("", ratio), ("_low", ratio / factor), ("_high", ratio * factor)):
            table[f"{name}_ratio{suffix}"] = values
        table[f"{name}_change"] = pairs[f"{name}_change"]
    write_csv(table, folder / "comparison.csv")
