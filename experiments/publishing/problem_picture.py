"""Draw the README's picture of the problem, from the simulated example."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

import elb
from elb.plots import canvas
from elb.plots.pattern_plots import steady_offset
from elb.support import palette
from elb.support.arrays import Floats
from experiments.publishing.example import RATE

_PART_COLOURS = (palette.BLUE, palette.ORANGE, palette.GREEN)


def _draw_pattern(axis: Axes, pattern: elb.Pattern, windows: list[Floats]) -> None:
    seconds = np.arange(len(pattern)) / RATE
    for number, (part, colour) in enumerate(zip(pattern.slices, _PART_COLOURS, strict=True)):
        offset = steady_offset(pattern, number)
        drawn = slice(part.start, part.stop + 1)  # so that the bands touch
        values = pattern.values[drawn]
        band = values - offset, values + offset
        axis.fill_between(seconds[drawn], *band, color=colour, alpha=0.35, linewidth=0)
        label = f"{pattern.names[number]}\nthreshold {pattern.thresholds[number]:g}"
        axis.text(seconds[part].mean(), 16.5, label, ha="center", va="bottom")
    for cut in pattern.cuts:
        axis.axvline(seconds[cut], color=palette.GREY, linestyle=":")
    for window in windows:
        axis.plot(seconds, window, color=palette.GREY, linewidth=0.6)
    axis.plot(seconds, pattern.values, color=palette.BLACK, linewidth=1.8)
    axis.set(xlabel="seconds", ylabel="wind speed (m/s)", ylim=(9.8, 17.8))
    axis.set_title("A gust in three parts", fontweight="bold")


def _draw_stream(axis: Axes, speeds: Floats, found: elb.Matches) -> None:
    minutes = np.arange(len(speeds)) / RATE / 60
    axis.plot(minutes, speeds, color="#bbbbbb", linewidth=0.6)
    for start in found.starts:
        for part, colour in zip(found.pattern.slices, _PART_COLOURS, strict=True):
            drawn = slice(start + part.start, start + part.stop + 1)
            axis.plot(minutes[drawn], speeds[drawn], color=colour, linewidth=1.6)
        axis.text(minutes[start + len(found.pattern) // 2], 18, "match\n▼", ha="center")
    axis.set(xlabel="minutes", xlim=(0, 20), xticks=range(0, 21, 5), ylim=(5, 20.5))
    axis.set_title("Its matches in a stream of simulated wind", fontweight="bold")


def main(folder: Path, picture: Path) -> None:
    pattern = elb.Pattern.load(folder / "gust.toml")
    speeds = elb.read(folder / "simulated_wind.csv").to_numpy()
    found = elb.match(speeds, pattern, overlap="peaks")
    windows = [speeds[start:end] for start, end in zip(found.starts, found.ends, strict=True)]
    with canvas.figure(1, 2, (9, 2.8), width_ratios=[2, 3]) as (figure, axes):
        _draw_pattern(axes[0, 0], pattern, windows)
        _draw_stream(axes[0, 1], speeds, found)
        for axis in axes.flat:
            axis.grid(visible=False)
    canvas.save(figure, picture)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
