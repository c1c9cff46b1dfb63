"""`elb compare`."""

from argparse import Namespace
from pathlib import Path

from elb.bench.results import unrecorded
from elb.bench.results.output_folder import OutputFolder
from elb.bench.results.rows import load_results
from elb.report.compare import comparison_text
from elb.report.compare.comparison import Comparison
from elb.report.shared.setups import nth_setup, setups


def run(arguments: Namespace) -> None:
    output = None
    if arguments.out:
        output = OutputFolder(Path(arguments.out), "comparison", unrecorded.comparison_files)
        output.check_room_for(["COMPARISON.md", "comparison.csv", "comparison/all.tex"])
    a = load_results(arguments.a)
    b = load_results(arguments.b)
    numbers = arguments.setups
    if numbers is None and Path(arguments.a).samefile(arguments.b) and len(setups(a)) > 1:
        numbers = 1, 2
    if numbers:
        a = nth_setup(setups(a), numbers[0], arguments.a)
        b = nth_setup(setups(b), numbers[1], arguments.b)
    comparison = Comparison(a, b)
    blocks = comparison_text.describe(comparison, [arguments.a, arguments.b])
    print(comparison_text.as_plain_text(blocks))
    if not comparison.has_common_ground:
        raise ValueError("the folders have nothing in common to compare")
    if output:
        with output.rewritten() as scratch:
            comparison_text.write_comparison(comparison, blocks, scratch)
    if len(comparison.unequal_counts):
        raise ValueError("counts that must be equal differ, so one of the runs is wrong")
