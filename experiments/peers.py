"""Other Python libraries on the paper's streams, called as their users would call them.

None gives each part its own threshold, so each is called once a subpattern and the results are
intersected. They need the `peers` extra.
"""

import math
import warnings
from collections.abc import Callable
from functools import partial, reduce
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

import elb
from elb.arrays import Floats, Integers
from elb.plots import canvas
from elb.report import style
from experiments import common
from experiments.common import Options

POINTS = 4e7
POINTS_BEYOND_L2 = 4e6  # only wildboar is run under the other norms, on the start of the stream
Peer = Callable[[Floats, Floats, float, float], Integers]


def with_wildboar(series: Floats, part: Floats, threshold: float, p: float) -> Integers:
    from wildboar.distance import subsequence_match

    metric = {1: "manhattan", 2: "euclidean", math.inf: "chebyshev"}.get(p, "minkowski")
    parameters = {"p": p} if metric == "minkowski" else None
    found = subsequence_match(part, series, threshold, metric=metric, metric_params=parameters)
    return np.empty(0, dtype=np.int64) if found is None else np.asarray(found, dtype=np.int64)


def with_stumpy(series: Floats, part: Floats, threshold: float, p: float) -> Integers:
    import stumpy

    return np.flatnonzero(stumpy.mass(part, series, normalize=False) <= threshold)


def with_scipy(series: Floats, part: Floats, threshold: float, p: float) -> Integers:
    from scipy.ndimage import uniform_filter1d
    from scipy.signal import oaconvolve

    m = len(part)
    energy = m * uniform_filter1d(series * series, m, origin=-(m // 2))[: len(series) - m + 1]
    squares = energy - 2 * oaconvolve(series, part[::-1], "valid") + part @ part
    return np.flatnonzero(squares <= threshold**2)


def with_aeon(series: Floats, part: Floats, threshold: float, p: float) -> Integers:
    from aeon.similarity_search.subsequence import MASS

    search = MASS(length=len(part), normalize=False).fit(series[None, None, :])
    return np.flatnonzero(search.compute_distance_profile(part[None, :])[0] <= threshold**2)


PEERS: dict[str, Peer] = {
    "wildboar": with_wildboar,
    "stumpy": with_stumpy,
    "scipy": with_scipy,
    "aeon": with_aeon,
}


def match_with(peer: Peer, series: Floats, pattern: elb.Pattern) -> Integers:
    windows = len(series) - len(pattern) + 1
    found = []
    for part, threshold in zip(pattern.slices, pattern.thresholds.tolist(), strict=True):
        stretch = series[part.start : part.stop + windows - 1]
        found.append(peer(stretch, pattern.values[part].copy(), threshold, pattern.p))
    return reduce(np.intersect1d, found)


def _compare(series: Floats, pattern: elb.Pattern, options: Options) -> list[dict[str, Any]]:
    ours = common.time_methods(series, pattern, {"auto": {}}, options)["auto"]
    stretch = series if pattern.p == 2 else series[: max(options.size(POINTS_BEYOND_L2), 20_000)]
    expected = elb.match(stretch, pattern).starts
    rows = []
    for name in PEERS if pattern.p == 2 else ["wildboar"]:
        match_with(PEERS[name], series[:5000], pattern)
        task = partial(match_with, PEERS[name], stretch, pattern)
        times, found = common.time_tasks({name: task}, len(stretch), options, repetitions=1)
        # Rounding in an FFT may flip a window at its threshold; more than that is our misuse.
        wrong = len(np.setxor1d(found[name], expected))
        if wrong > 1 + len(expected) / 20:
            raise RuntimeError(f"{name} differs in {wrong} of {len(expected)} matches")
        about = {"peer": name, "version": metadata.version(name), "peer_points": len(stretch)}
        answer = {"matches": len(expected), "different": wrong}
        rows.append({"p": pattern.p, **about, "peer_ns": times[name], "auto_ns": ours, **answer})
    return rows


def draw(table: pd.DataFrame, options: Options) -> None:
    times = table[table.p == 2].pivot(index="dataset", columns="peer", values="peer_ns")
    times["elb (auto)"] = table[table.p == 2].groupby("dataset").auto_ns.first()
    times = times[times.apply(common.geometric_mean).sort_values().index]
    with style.figure(1, 1, (7.5, 2.8)) as (figure, axes):
        axis = axes[0, 0]
        colours = [canvas.BLUE, canvas.ORANGE, canvas.GREEN, canvas.PURPLE]
        for (name, row), marker, colour in zip(times.iterrows(), "os^D", colours, strict=False):
            axis.plot(row, row.index, marker, color=colour, label=name, alpha=0.8)
        axis.invert_yaxis()
        axis.margins(y=0.12)
        title = f"L2 on the paper's streams, {options.size(POINTS):,} points, one thread"
        axis.set(xscale="log", xlabel="ns a window (less is faster)", title=title)
        style.legend(figure)
        style.save(figure, options.out / "peers")


def main() -> None:
    options = common.parse_options(__doc__)
    warnings.filterwarnings("ignore", "'force_all_finite' was renamed")
    out, rows = np.empty(options.size(POINTS)), []
    for dataset in tqdm(common.available(common.UCR), desc="peers", unit="dataset"):
        series = common.stream_of(dataset, out)
        for p in common.NORMS:
            cells = _compare(series, common.pattern_of(dataset, p), options)
            rows += [{"dataset": dataset.label, **cell} for cell in cells]
    table = pd.DataFrame(rows).assign(ratio=lambda rows: rows.peer_ns / rows.auto_ns)
    common.save_table(table, "peers", options)
    draw(table, options)
    print(table.groupby(["p", "peer"])[["peer_ns", "auto_ns", "ratio"]].agg(common.geometric_mean))
    fastest = table.groupby(["p", "dataset"]).ratio.min()
    print(f"fastest peer / auto: {common.geometric_mean(fastest[2.0]):.0f} under L2")
    print(f"fastest peer / auto: {common.geometric_mean(fastest):.0f} over all norms (target 100)")


if __name__ == "__main__":
    main()
