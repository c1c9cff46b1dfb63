"""Other libraries, called as their users would call them. They need the `peers` extra.

Each returns the starts at which one query is within a threshold. If `scaled`, both are
z-normalised, and the threshold is in deviations.
"""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

import elb
from elb.support.arrays import Floats, Integers

Peer = Callable[[Floats, Floats, float, float, bool], Integers]


def wildboar(series: Floats, query: Floats, threshold: float, p: float, scaled: bool) -> Integers:
    from wildboar.distance import subsequence_match

    metric = {1: "manhattan", 2: "euclidean", math.inf: "chebyshev"}[p]
    if scaled:
        metric = f"scaled_{metric}"
    found = subsequence_match(query, series, threshold, metric=metric)
    return np.empty(0, dtype=np.int64) if found is None else np.asarray(found, dtype=np.int64)


def stumpy(series: Floats, query: Floats, threshold: float, p: float, scaled: bool) -> Integers:
    from stumpy import mass

    return np.flatnonzero(mass(query, series, normalize=scaled) <= threshold)


def scipy(series: Floats, query: Floats, threshold: float, p: float, scaled: bool) -> Integers:
    from scipy.ndimage import uniform_filter1d
    from scipy.signal import oaconvolve

    m = len(query)

    def means(values: Floats) -> Floats:
        return uniform_filter1d(values, m, origin=-(m // 2))[: len(series) - m + 1]

    query = (query - query.mean()) / query.std() if scaled else query
    energy = means(series * series)
    products = oaconvolve(series, query[::-1], "valid")
    if not scaled:
        return np.flatnonzero(m * energy - 2 * products + query @ query <= threshold**2)
    with np.errstate(divide="ignore", invalid="ignore"):
        variances = energy - means(series) ** 2
        return np.flatnonzero(2 * (m - products / np.sqrt(variances)) <= threshold**2)


def aeon(series: Floats, query: Floats, threshold: float, p: float, scaled: bool) -> Integers:
    from aeon.similarity_search.subsequence import MASS

    search = MASS(length=len(query), normalize=scaled).fit(series[None, None, :])
    return np.flatnonzero(search.compute_distance_profile(query[None, :])[0] <= threshold**2)


PEERS: dict[str, Peer] = {peer.__name__: peer for peer in (wildboar, stumpy, scipy, aeon)}


def match_with(peer: Peer, series: Floats, pattern: elb.Pattern) -> Integers:
    """None gives each part its own threshold, so call it once a part, and intersect the results."""
    windows = len(series) - len(pattern) + 1
    scaled = pattern.normalize == "zscore"
    unit = pattern.values.std() if scaled else 1.0
    found = []
    for part, threshold in zip(pattern.slices, pattern.thresholds.tolist(), strict=True):
        stretch = series[part.start : part.stop + windows - 1]
        query = pattern.values[part].copy()
        found.append(peer(stretch, query, threshold / unit, pattern.p, scaled))
    return reduce(np.intersect1d, found)
