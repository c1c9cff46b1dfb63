"""The life of a fresh process that imports elb and matches once, with and without compiling."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import pandas as pd

from experiments import common

_SETUP = "import elb, numpy as np; x = np.arange(1e6); P = elb.Pattern(x[:300], [100], [1, 1]); "
CALLS = {"elb.match": "elb.match(x, P)", "StreamMatcher.push": "elb.StreamMatcher(P).push(x)"}


def _seconds(call: str, cache: str) -> float:
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", _SETUP + call], env=environment, check=True)
    return time.perf_counter() - began


def main() -> None:
    options = common.parse_options(__doc__)
    rows = []
    for name, call in CALLS.items():
        passes = []
        for _ in range(1 if options.smoke else 3):
            with tempfile.TemporaryDirectory() as cache:
                passes.append([_seconds(call, cache), _seconds(call, cache)])
        empty, filled = map(statistics.median, zip(*passes, strict=True))
        rows.append({"call": name, "empty_cache_s": empty, "filled_cache_s": filled})
    table = pd.DataFrame(rows)
    common.save_table(table, "first_call", options)
    print(table.to_string(index=False, float_format="%.2f"))


if __name__ == "__main__":
    main()
