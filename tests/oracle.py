"""The definition of a match, written naively. It imports nothing from the package."""

import math
from itertools import pairwise

import numpy as np


def centred(rows, deviation=None):
    """Subtract each row's mean, and scale it to a deviation, with digits and range to spare."""
    rows = rows.astype(np.longdouble)
    rows = rows - rows[..., :1]
    rows = rows - rows.mean(axis=-1, keepdims=True)
    if deviation is None:
        return rows
    rows = rows / np.abs(rows).max(axis=-1, keepdims=True)
    return rows * (deviation / rows.std(axis=-1, keepdims=True))


def differences(windows, values, normalize):
    if normalize is None:
        return windows - values
    values = centred(values)
    size = np.abs(values).max()
    deviation = size * (values / size).std() if normalize == "zscore" else None
    return (centred(windows, deviation) - values).astype(float)


def all_distances(series, values, cuts, p, normalize=None):
    series, values = np.asarray(series, dtype=float), np.asarray(values, dtype=float)
    if len(series) < len(values):
        return np.empty((0, len(cuts) + 1))
    columns = []
    with np.errstate(all="ignore"):
        windows = np.lib.stride_tricks.sliding_window_view(series, len(values))
        gaps = np.abs(differences(windows, values, normalize))
        for a, b in pairwise([0, *cuts, len(values)]):
            largest = gaps[:, a:b].max(axis=1)
            if p == math.inf:
                columns.append(largest)
            else:
                unit = np.where(largest > 0, largest, 1.0)
                columns.append(unit * ((gaps[:, a:b] / unit[:, None]) ** p).sum(axis=1) ** (1 / p))
    return np.column_stack(columns)


def matches(series, values, cuts, thresholds, p, normalize=None):
    distances = all_distances(series, values, cuts, p, normalize)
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


def peaks(starts, distances, thresholds, spacing):
    """Return the score and start of each match that no near one beats."""
    scores = [
        max(d / t if d else 0.0 for d, t in zip(r, thresholds, strict=True)) for r in distances
    ]
    pairs = list(zip(scores, starts, strict=True))
    return [
        own
        for row, own in enumerate(pairs)
        for near in [pairs[max(row - spacing, 0) : row + spacing]]
        if not any(other < own and abs(other[1] - own[1]) < spacing for other in near)
    ]


def learnt_verdict(window, values, score, learnt, normalize):
    """Apply a pattern's learnt rule to one window, by the formulas of docs/review.md."""
    window, values = np.asarray(window, dtype=float), np.asarray(values, dtype=float)
    size = math.sqrt(learnt.size_weight) * math.log(window.std() / learnt.typical_size)
    evidence = (learnt.limit - math.hypot(score * learnt.score_scale, size)) / 0.1 + learnt.bias
    apart = differences(window, values, normalize) / values.std()

    def distance_to(features):
        bins = len(features) - 1
        edges = [number * len(values) // bins for number in range(bins + 1)]
        means = [apart[a : max(b, a + 1)].mean() / math.sqrt(bins) for a, b in pairwise(edges)]
        return math.dist([*means, size], features)

    for weight, features in learnt.lessons:
        evidence += weight * math.exp(-(distance_to(features) ** 2) / (2 * learnt.width**2))
    verdict = evidence >= 0
    for is_event, radius, features in learnt.overrides:
        if distance_to(features) <= radius:
            verdict = is_event
    return verdict


def joint_matches(steps, template, cuts, thresholds, p, normalize=None):
    """Do what `matches` does for rows by columns, which share one distance and one scale."""
    steps, template = (np.asarray(each, float).reshape(len(each), -1) for each in (steps, template))
    length, columns = template.shape

    def flattened(window):
        return (window - window.mean(axis=0) if normalize else window).ravel()

    shape = flattened(template), [cut * columns for cut in cuts], p, normalize
    with np.errstate(all="ignore"):
        windows = [steps[start : start + length] for start in range(len(steps) - length + 1)]
        distances = np.vstack([all_distances(flattened(window), *shape) for window in windows])
    if normalize == "zscore":
        distances[[(window == window[0]).all() for window in windows]] = np.nan
    starts = np.flatnonzero(((distances <= thresholds) & np.isfinite(distances)).all(axis=1))
    return starts, distances[starts]


def viewed(channels, name, stride, tracks):
    """Return steps by columns, by the formulas of docs/views.md. `channels` has rows."""
    from scipy import signal

    def filtered(samples, track):
        samples = samples - samples[0]
        if name == "speed":
            samples = np.diff(samples, prepend=0)
            if track.high == 0.5:
                return samples
            return signal.sosfilt(signal.butter(2, track.high, fs=1, output="sos"), samples)
        band = (track.low, "high") if track.high == 0.5 else ([track.low, track.high], "band")
        return signal.sosfilt(signal.butter(2, *band, fs=1, output="sos"), samples)

    def power(track):
        samples = channels[:, track.channel]
        squares = np.full(len(samples), np.nan)
        gaps = [-1, *np.flatnonzero(~np.isfinite(samples)), len(samples)]
        for before, after in pairwise(gaps):
            if after > before + 1:
                squares[before + 1 : after] = filtered(samples[before + 1 : after], track) ** 2
        latest, powers = [], []
        for step in squares[: len(squares) // stride * stride].reshape(-1, stride).mean(axis=1):
            latest = [] if np.isnan(step) else [*latest, step][-track.span :]
            powers.append(sum(latest) / track.span + track.floor if latest else np.nan)
        return powers

    weights = np.array([track.weight for track in tracks])
    if name == "wave":
        return channels[:, [track.channel for track in tracks]] * weights
    powers = np.column_stack([power(track) for track in tracks])
    if name == "speed":
        return np.sqrt((powers * weights**2).sum(axis=1, keepdims=True))
    return (np.log(powers) if name == "bands" else np.sqrt(powers)) * weights
