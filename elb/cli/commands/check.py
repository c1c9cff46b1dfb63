"""`elb check`."""

from argparse import Namespace

from elb.bench.config.hydra_driver import values_of
from elb.bench.exactness import check_method


def run(arguments: Namespace) -> None:
    searches = check_method(arguments.method, options=values_of(arguments.options))
    print(f"{arguments.method} lost no match in {searches:,} searches")
