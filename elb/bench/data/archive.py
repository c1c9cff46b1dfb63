"""Any dataset of the UCR archive, made ready by rule rather than by eye."""

from typing import NamedTuple

import numpy as np

from elb.bench.config.settings import AUTOMATIC_PARTS
from elb.bench.data.ucr_files import Split
from elb.learning.segmentation import place_cuts
from elb.support.arrays import Floats

SHORTEST_SERIES = 60  # in a shorter one, 5% of the length is a block of under three points


class Prepared(NamedTuple):
    all_series: Floats  # z-normalised; the first is the pattern
    of_its_class: Floats
    cuts: list[int]


def prepare_split(split: Split) -> Prepared:
    """Raises `ValueError` with the reason, for a dataset that cannot be used."""
    length = split.rows.shape[1]
    if length < SHORTEST_SERIES:
        raise ValueError(f"its series have {length} points, and {SHORTEST_SERIES} are needed")
    deviations = split.rows.std(axis=1, keepdims=True)
    if not deviations.all():
        raise ValueError("it has a flat series, which cannot be z-normalised")
    all_series = (split.rows - split.rows.mean(axis=1, keepdims=True)) / deviations
    cuts = place_cuts(all_series[0], AUTOMATIC_PARTS)
    if any(np.ptp(part) == 0 for part in np.split(all_series[0], cuts)):
        raise ValueError("its pattern has a flat part, which a ratio would give the threshold 0")
    of_its_class = split._replace(rows=all_series).of_class(split.labels[0])
    return Prepared(all_series, of_its_class, cuts)
