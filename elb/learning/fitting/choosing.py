"""Choosing the view in which the examples stand furthest apart from the rest.

Two numbers describe each view. Its *mirror gain* says how much better an example repeats than its
upside-down copy does. Noise fits both alike, so only a true shape gains. Its *gap* says how much
nearer the events lie to an example than the background does.
"""

import math
from collections.abc import Sequence

import numpy as np

from elb.learning.fitting.excerpt import excerpt_of
from elb.learning.fitting.likeness import block_minima
from elb.learning.fitting.tracks import FEWEST_FOR_BANDS, FittedView, ViewFitter
from elb.learning.fitting.weighing import ENOUGH_EXAMPLES, FEWEST_WINDOWS
from elb.pattern.view_settings import BANDS, ENVELOPE, SPEED, VIEW_NAMES, WAVE, View
from elb.support.arrays import Sliceable

AUTO = "auto"

_WAVE_REPEATS = 0.25  # the mirror gain from which the waveform is kept without a look at others
_GAIN_BY_CHANCE = 0.1
_DOUBT_IN_WINDOWS = 10  # divided by the windows that fit, the lead that chance may give a view
_MOST_GAIN = 0.7  # more says nothing more
_LEAST_MERIT = 0.3  # a view with less shows nothing, and is no reason to leave the waveform
_BEST_FEW = 10  # candidates, which stand in for other examples
_BACKGROUND_RANK = 0.3  # as a share of the windows that fit end to end
# Any few smooth bumps look alike, so the views with few columns must do better to be chosen.
# With enough examples, that shows by itself.
_HANDICAPS = {WAVE: 0, ENVELOPE: 0.3, BANDS: 0.1, SPEED: 0.2}
_HANDICAPS_WITH_ENOUGH = {WAVE: 0, ENVELOPE: 0.1, BANDS: 0, SPEED: 0.4}


def _windows(fit: FittedView) -> float:
    """Return how many windows without a gap fit end to end."""
    return np.count_nonzero(fit.signal.is_whole) / fit.signal.length


def _gain_and_gap(fit: FittedView) -> tuple[float, float]:
    """Return the mirror gain, and how much nearer events lie to an example than the background."""
    gains, gaps = [], []
    for number, example in enumerate(fit.examples[:ENOUGH_EXAMPLES]):
        profile = fit.signal.profile(example)
        assert profile is not None
        minima = np.sqrt(np.append(block_minima(profile.of_shape, profile.length), 2))
        events = minima[:_BEST_FEW]
        if len(fit.examples) >= ENOUGH_EXAMPLES:
            others = fit.examples[:number] + fit.examples[number + 1 :]
            events = np.sqrt([min(fit.signal.near(profile.of_shape, at), 2) for at in others])
        background = minima[min(int(_BACKGROUND_RANK * _windows(fit)), len(minima) - 1)]
        gains.append(profile.mirror_gain)
        gaps.append(min(background, math.sqrt(2)) - events.mean())
    return float(np.mean(gains)), float(np.mean(gaps))


def _best(fitter: ViewFitter) -> FittedView | None:
    merits = {}
    for name in VIEW_NAMES:
        fit = fitter.fit(name)
        if fit is None:
            continue
        gain, gap = _gain_and_gap(fit)
        if name == WAVE and gain > _WAVE_REPEATS:
            return fit
        gain = min(max(gain, 0), _MOST_GAIN)
        if len(fit.examples) >= ENOUGH_EXAMPLES:
            merits[name] = gap + gain / 2 - _HANDICAPS_WITH_ENOUGH[name]
        elif name == WAVE or gap + gain > _LEAST_MERIT:
            merits[name] = gap + gain - _HANDICAPS[name]
        if name == WAVE:  # it has the benefit of the doubt
            merits[name] += 2 * max(gain - _GAIN_BY_CHANCE, 0) + _DOUBT_IN_WINDOWS / _windows(fit)
    return fitter.fit(max(merits, key=lambda name: merits[name])) if merits else None


def check_view_name(name: str) -> None:
    if not isinstance(name, str) or name not in (AUTO, *VIEW_NAMES):
        raise ValueError(f"unknown view {name!r}; choose from {', '.join((AUTO, *VIEW_NAMES))}")


def fitted_view(
    channels: Sequence[Sliceable], examples: Sequence[int], length: int, name: str, stride: int
) -> View | None:
    """Return None for the waveform of a single channel, which needs no settings."""
    if name == AUTO and len(channels[0]) < FEWEST_WINDOWS * length:
        name = WAVE
    if name == WAVE and len(channels) == 1:
        return None
    if name == BANDS and length < FEWEST_FOR_BANDS:
        raise ValueError(
            f"the view 'bands' needs events of at least {FEWEST_FOR_BANDS} samples, "
            f"not {length}; try 'envelope'"
        )
    fitter = ViewFitter(excerpt_of(channels, examples, length, stride))
    fit = _best(fitter) if name == AUTO else fitter.fit(name)
    if name == AUTO and len(channels) == 1 and (fit is None or fit.view.name == WAVE):
        return None
    if fit is None:
        raise ValueError(
            f"under the view {name!r}, an example is flat, or lies too near to a gap or to an end "
            "of the data; give other examples, or another view"
        )
    return fit.view
