"""`elb match` on a 5 GB CSV of simulated wind: its memory, and its speed against pyarrow's.

The file is temporary (set TMPDIR to move it). Both are timed as whole processes, and pyarrow
reads with all cores.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
from pyarrow import csv

from elb.bench.config.grids import dataset_named
from elb.bench.data import datasets
from experiments import common, timing

FILE_BYTES = 5e9
_PYARROW = {
    "pyarrow.csv.read_csv": "csv.read_csv(sys.argv[1])",
    "pyarrow.csv.open_csv": "[len(batch) for batch in csv.open_csv(sys.argv[1])]",
}


def _write(file: Path, size: int) -> None:
    speeds = datasets.load(dataset_named("simulated_wind")).source.round(3)
    start = np.datetime64("2020-01-01T00:00:00")
    with file.open("wb") as out:
        while out.tell() < size:
            table = pa.table({"time": start + np.arange(len(speeds)), "speed": speeds})
            csv.write_csv(table, out, csv.WriteOptions(include_header=out.tell() == 0))
            start += len(speeds)


def main() -> None:
    options = common.parse_options(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        data, pattern = Path(folder) / "wind.csv", Path(folder) / "gust.toml"
        common.pattern_of(dataset_named("simulated_wind")).save(pattern)
        match = "-m", "elb", "match", str(pattern), str(data)
        _write(data, 1)
        timing.python_process(*match)  # compiles
        _write(data, options.size(FILE_BYTES))
        rows = [{"reader": "elb match", **timing.python_process(*match)}]
        for name, code in _PYARROW.items():
            if "read_csv" in name and psutil.virtual_memory().available < 3 * data.stat().st_size:
                continue  # it holds the whole table
            script = f"import sys; from pyarrow import csv; {code}"
            rows.append({"reader": name, **timing.python_process("-c", script, str(data))})
        size = data.stat().st_size / 1e6
    table = pd.DataFrame(rows).assign(file_mb=size, mb_a_second=lambda rows: size / rows.seconds)
    common.save_table(table, "reading", options)
    print(table.to_string(index=False, float_format="%.1f"))


if __name__ == "__main__":
    main()
