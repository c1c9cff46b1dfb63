"""Write the simulated files in data/example. Each has 20 minutes of wind, at 5 samples a second."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import elb
from elb.bench.data import simulated_wind
from elb.support.arrays import Floats
from elb.support.atomic import write_text

RATE = 5
SAMPLES = 6000
_GUSTS = (700, 2150, 3900, 5200)

# The farm is harder: it also has swells, which rise like a gust but have no dips beside the peak.
_FARM_GUSTS = {
    "speed_1": (400, 1300, 2500, 3300, 4600, 5500),
    "speed_2": (900, 4100),
    "speed_3": (2800,),
}
_FARM_SWELLS = {
    "speed_1": (850, 1900, 2900, 3900, 5050),
    "speed_2": (2200, 5200),
    "speed_3": (1500, 4400),
}
_LOST_SAMPLES = slice(3600, 3625)
_GAP_MARK = -9999


def _timestamps() -> pd.Index:
    times = pd.date_range("2026-01-01 12:00", periods=SAMPLES, freq=f"{1000 // RATE}ms")
    return times.strftime("%Y-%m-%d %H:%M:%S.%f").str[:-5]  # keeps the tenths of a second


def _write_one_turbine(folder: Path) -> None:
    speeds = simulated_wind.simulate(SAMPLES, _GUSTS, seed=1, rate=RATE).round(2)
    table = pd.DataFrame({"time": _timestamps(), "speed": speeds})
    title = "# Simulated wind speed (m/s) with four IEC 61400-1 extreme operating gusts\n"
    write_text(
        folder / "simulated_wind.csv", title + table.to_csv(index=False, lineterminator="\n")
    )


def _write_pattern(folder: Path) -> None:
    values = (12 + simulated_wind.gust(RATE)).round(2)
    names = ["dip", "peak", "recovery"]
    elb.Pattern(values, [18, 35], [1.5, 3.0, 1.5], names=names).save(folder / "gust.toml")


def _farm_channel(name: str, seed: int) -> Floats:
    """A swell is simulated as a gust, whose dips are then taken out again."""
    swells = _FARM_SWELLS[name]
    speeds = simulated_wind.simulate(SAMPLES, _FARM_GUSTS[name] + swells, seed, RATE)
    dips = np.minimum(simulated_wind.gust(RATE), 0)
    for start in swells:
        speeds[start : start + len(dips)] -= dips
    return speeds


def _write_farm(folder: Path) -> None:
    """Write as a logger might: with a preamble, decimal commas and a mark for lost samples."""
    table = pd.DataFrame({"time": _timestamps()})
    for seed, name in enumerate(_FARM_GUSTS, start=2):
        speeds = _farm_channel(name, seed).round(2)
        speeds[_LOST_SAMPLES] = np.nan
        table[name] = speeds
    preamble = "Simulated wind speed (m/s) at three turbines\nRate: 5 Hz\n"
    rows = table.to_csv(
        index=False, sep=";", decimal=",", na_rep=str(_GAP_MARK), lineterminator="\n"
    )
    write_text(folder / "simulated_farm.csv", preamble + rows)


def _write_farm_labels(folder: Path) -> None:
    """Say where the simulation has put the first turbine's gusts and swells."""
    times, length = _timestamps(), len(simulated_wind.gust(RATE))
    classes = {"gust": _FARM_GUSTS["speed_1"], "swell": _FARM_SWELLS["speed_1"]}
    rows = [
        f"{times[start]},{times[start + length - 1]},{name}\n"
        for name, starts in classes.items()
        for start in starts
    ]
    title = "# The simulated events in speed_1 of simulated_farm.csv\n"
    write_text(
        folder / "simulated_farm_labels.csv", f"{title}start,end,label\n{''.join(sorted(rows))}"
    )


def main(folder: Path) -> None:
    _write_one_turbine(folder)
    _write_pattern(folder)
    _write_farm(folder)
    _write_farm_labels(folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
