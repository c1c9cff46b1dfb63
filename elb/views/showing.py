"""What pictures and the page need to know to show a viewed signal."""

import numpy as np

from elb.pattern import Pattern
from elb.pattern.view_settings import BANDS, SPEED
from elb.support.arrays import Floats, Numbers
from elb.views import Viewer


def channel_labels(pattern: Pattern) -> list[str]:
    return [each if isinstance(each, str) else f"channel {each}" for each in pattern.channels]


def column_labels(pattern: Pattern) -> list[str]:
    """Name each column of the viewed signal: by its channel, and under `bands` by its middle."""
    view, channels = pattern.view_settings, channel_labels(pattern) or [""]
    if view is None or view.name == SPEED:
        return [""]
    if view.name != BANDS:
        return [channels[track.channel] for track in view.tracks]
    labels = []
    for track in view.tracks:
        middle = (track.low * track.high) ** 0.5
        band = f"{float(f'{middle / pattern.step:.2g}'):g} Hz" if pattern.step else f"{middle:.2g}"
        labels.append(f"{channels[track.channel]} {band}" if len(channels) > 1 else band)
    return labels


def viewed_alone(pattern: Pattern, rows: Numbers) -> Floats:
    """Return steps by columns for raw rows by channels. The view starts afresh at the first."""
    assert pattern.view_settings is not None
    steps = Viewer(pattern.view_settings).take(list(rows.T), 0)
    return np.asarray(steps, np.float64).reshape(-1, pattern.view_settings.columns)


def stacked(columns: Floats, shares_scale: bool) -> Floats:
    """Move each column into a lane of its own: the first lies around 0, the next around -1."""
    known = np.ma.masked_invalid(columns)
    if known.size == 0:
        return columns
    lows, highs = known.min(axis=0), known.max(axis=0)
    heights = np.ma.filled((highs - lows).max() if shares_scale else highs - lows, 1)
    centred = (known - (lows + highs) / 2) / np.where(heights > 0, heights, 1)
    return np.ma.filled(0.9 * centred - np.arange(columns.shape[1]), np.nan)
