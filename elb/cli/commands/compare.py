"""`elb compare`."""

from argparse import Namespace
from pathlib import Path

from elb.bench.results.rows import load_results
from elb.report.compare import comparison_text
from elb.report.compare.comparison import Comparison
from elb.report.paper.study import nth_setup, setups


def run(arguments: Namespace) -> None:
    folders, numbers = [arguments.a, arguments.b], arguments.setups
    sides = [load_results(folder) for folder in folders]
    if numbers is None and Path(arguments.a).samefile(arguments.b) and len(setups(sides[0])) > 1:
        numbers = 1, 2
    if numbers:
        sides = list(map(nth_setup, map(setups, sides), numbers, folders))
    comparison = Comparison(*sides)
    blocks = comparison_text.describe(comparison, folders)
    print(comparison_text.plain(blocks))
    if not comparison.has_common_ground:
        raise ValueError("the folders have nothing in common to compare")
    if arguments.out:
        comparison_text.write(comparison, blocks, Path(arguments.out))
    if len(comparison.unequal_counts):
        raise ValueError("counts that must be equal differ, so one of the runs is wrong")
