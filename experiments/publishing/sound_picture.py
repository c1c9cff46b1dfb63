"""Draw the README's picture of an event that the waveform cannot find, from simulated sound."""

import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

import elb
from elb.plots import canvas
from elb.support import palette
from elb.support.arrays import Floats

RATE, SECONDS, NOTE = 8000, 12, 2400  # a note has so many samples
RISING = np.array([3000, 17_000, 31_000, 47_000, 60_000, 76_000, 90_000])  # where they start
_FALLING = (10_000, 24_000, 39_000, 54_000, 68_000, 83_000)
_PITCHES = (700, 2400)  # in Hz, from the start of a rising note to its end


def _note(rng: Generator, pitches: tuple[int, ...]) -> Floats:
    """It is hoarse, so no two notes have the same waveform."""
    pitch = np.geomspace(pitches[0], pitches[1], NOTE) * rng.uniform(0.95, 1.05)
    voices = 1 + rng.normal(0, 0.12, (20, 1))
    phases = np.cumsum(2 * np.pi * voices * pitch / RATE + rng.normal(0, 0.1, (20, NOTE)), axis=1)
    return np.sin(phases).mean(axis=0) * 3 * np.hanning(NOTE) ** 0.5


def simulate() -> Floats:
    rng = np.random.default_rng(0)
    sound = rng.normal(0, 0.1, RATE * SECONDS)
    for starts, pitches in ((RISING, _PITCHES), (_FALLING, _PITCHES[::-1])):
        for start in starts:
            sound[start : start + NOTE] += _note(rng, pitches)
    return sound


def _mark_finds(axis: Axes, found: elb.Matches, compared: str) -> None:
    example = RISING[:1]
    result = elb.score(found.starts, RISING, within=NOTE // 4, ignore=example)
    for start in found.starts:
        text, colour = "found", palette.GREEN
        if start in result.false_starts:
            text, colour = "wrong", palette.VERMILION
        elif abs(start - example[0]) < NOTE:
            text, colour = "example", palette.BLUE
        span = start / RATE, (start + NOTE) / RATE
        axis.axvspan(*span, facecolor="none", edgecolor=colour, linewidth=1.5)
        place = axis.get_xaxis_transform()
        axis.text(np.mean(span), 1.02, text, color=colour, ha="center", transform=place)
    title = f"Comparing {compared} finds {result.hits} of the {len(RISING) - 1} other rising notes"
    if result.false:
        title += f", and {result.false} wrong ones"
    axis.set_title(title, loc="left", fontweight="bold", pad=16)
    axis.grid(visible=False)


def main(picture: Path) -> None:
    sound = simulate()
    with warnings.catch_warnings(action="ignore", category=elb.DoubtWarning):
        by_waveform = elb.find(sound, RISING[:1], NOTE, view="wave")
    by_choice = elb.find(sound, RISING[:1], NOTE)
    with canvas.figure(2, 1, (9, 3.6), sharex=True) as (figure, axes):
        upper, lower = axes.flat
        upper.plot(np.arange(len(sound)) / RATE, sound, color=palette.GREY, linewidth=0.3)
        upper.set(ylabel="amplitude", xlim=(0, SECONDS))
        _mark_finds(upper, by_waveform, "the waveform")
        lower.specgram(sound, Fs=RATE, NFFT=128, noverlap=96, cmap="Greys", vmin=-52)
        lower.set(xlabel="seconds of simulated sound", ylabel="pitch (Hz)", xlim=(0, SECONDS))
        _mark_finds(lower, by_choice, f"the pitch (the view {by_choice.pattern.view})")
    canvas.save(figure, picture)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
