"""From a user's channels and marks to the series as its fitted view shows it."""

from collections.abc import Sequence

import numpy as np

from elb.learning.fitting.choosing import fitted_view
from elb.learning.marks import one_an_event
from elb.learning.shapes import Recipe
from elb.learning.viewed_series import ViewedSeries, raw_windows
from elb.matching.channels import ChannelTable
from elb.matching.stages.overlap import default_spacing
from elb.pattern.validation import checked_cuts
from elb.pattern.view_settings import WAVE, OwnChannels, Track, View
from elb.support.arrays import Sliceable

_STEPS_A_WINDOW = 40  # at least, unless a window has fewer samples


def _stride_for(length: int, recipe: Recipe) -> int:
    """Every part must have a step of its own."""
    edges = [0, *checked_cuts(recipe.cuts or (), length), length]
    return max(min(length // max(_STEPS_A_WINDOW, 2 * recipe.parts), int(np.diff(edges).min())), 1)


def _usable(channels: Sequence[Sliceable], examples: list[int], length: int) -> list[int]:
    """Return the places of the channels in which every example is whole, and some has a shape."""
    places = []
    has_shape = np.zeros(len(examples), dtype=bool)
    faults = []
    for place, channel in enumerate(channels):
        try:
            windows = raw_windows(channel, examples, length)
        except ValueError as error:
            faults.append(error)
            continue
        is_moving = windows.min(axis=1) < windows.max(axis=1)
        has_shape |= is_moving
        if is_moving.any():
            places.append(place)
    if faults and not places:
        raise faults[0]
    if not has_shape.all():
        start = examples[has_shape.argmin()]
        raise ValueError(f"the example at {start} is flat, so there is no shape to look for")
    return places


def viewed_for(
    table: ChannelTable, examples: list[int], length: int, view_name: str, recipe: Recipe
) -> ViewedSeries:
    every = [table.take(place) for place in range(len(table.columns))]
    usable = _usable(every, examples, length)
    distinct = one_an_event(examples, default_spacing(length))
    stride = _stride_for(length, recipe)
    view = fitted_view([every[place] for place in usable], distinct, length, view_name, stride)
    if len(every) == 1:
        return ViewedSeries(every, length, view)

    view = view or View(WAVE, 1, (Track(0),))
    counting = sorted({track.channel for track in view.tracks})
    tracks = tuple(track._replace(channel=counting.index(track.channel)) for track in view.tracks)
    places = tuple(usable[channel] for channel in counting)
    names = table.names and tuple(table.names[place] for place in places)
    if table.names and any(table.names.count(name) > 1 for name in names or ()):
        names = None  # they would not tell the channels apart
    own = OwnChannels(names or None, places, len(every))
    channels = [every[place] for place in places]
    return ViewedSeries(channels, length, view._replace(tracks=tracks), own, bool(recipe.normalize))
