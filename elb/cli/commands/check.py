"""`elb check`."""

from argparse import Namespace

from elb.bench.exactness import check_method


def run(arguments: Namespace) -> None:
    print(f"{arguments.method} lost no match in {check_method(arguments.method):,} searches")
