"""Write the simulated example in data/example: 20 minutes of wind at 5 Hz, with four gusts."""

import sys
from pathlib import Path

import pandas as pd

import elb
from elb.atomic import write_text
from elb.bench.data import simulated_wind

RATE = 5
SAMPLES = 6000
GUSTS = (700, 2150, 3900, 5200)


def main(folder: Path) -> None:
    times = pd.date_range("2026-01-01 12:00", periods=SAMPLES, freq=f"{1000 // RATE}ms")
    speeds = simulated_wind.simulate(SAMPLES, GUSTS, seed=1, rate=RATE).round(2)
    table = pd.DataFrame({"time": times.strftime("%Y-%m-%d %H:%M:%S.%f").str[:-5], "speed": speeds})
    title = "# Simulated wind speed (m/s) with four IEC 61400-1 extreme operating gusts\n"
    write_text(
        folder / "simulated_wind.csv", title + table.to_csv(index=False, lineterminator="\n")
    )
    values = (12 + simulated_wind.gust(RATE)).round(2)
    names = ["dip", "peak", "recovery"]
    elb.Pattern(values, [18, 35], [1.5, 3.0, 1.5], names=names).save(folder / "gust.toml")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
