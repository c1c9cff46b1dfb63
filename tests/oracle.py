"""The definition of a match, written naively. It imports nothing from the package."""

import math
from itertools import pairwise

import numpy as np


def all_distances(series, values, cuts, p):
    series, values = np.asarray(series, dtype=float), np.asarray(values, dtype=float)
    if len(series) < len(values):
        return np.empty((0, len(cuts) + 1))
    columns = []
    with np.errstate(all="ignore"):
        gaps = np.abs(np.lib.stride_tricks.sliding_window_view(series, len(values)) - values)
        for a, b in pairwise([0, *cuts, len(values)]):
            largest = gaps[:, a:b].max(axis=1)
            if p == math.inf:
                columns.append(largest)
            else:
                unit = np.where(largest > 0, largest, 1.0)
                columns.append(unit * ((gaps[:, a:b] / unit[:, None]) ** p).sum(axis=1) ** (1 / p))
    return np.column_stack(columns)


def matches(series, values, cuts, thresholds, p):
    distances = all_distances(series, values, cuts, p)
    starts = np.flatnonzero(((distances <= thresholds) & np.isfinite(distances)).all(axis=1))
    return starts, distances[starts]


def first_events(starts, length):
    kept = []
    for start in starts:
        if not kept or start >= kept[-1] + length:
            kept.append(start)
    return kept


def best_events(starts, distances, thresholds, length):
    clusters = []
    for start, row in zip(starts, distances, strict=True):
        score = max(d / t if d else 0.0 for d, t in zip(row, thresholds, strict=True))
        if not clusters or start >= clusters[-1][-1][1] + length:
            clusters.append([])
        clusters[-1].append((score, start))
    return [min(cluster)[1] for cluster in clusters]
