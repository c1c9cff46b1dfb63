"""`Monitor` on 300 channels with ten patterns each, beside a loop of `StreamMatcher`s.

Each channel is its own stretch of simulated wind, and each pattern is cut from another stretch.
Patterns have 180 to 220 points in three parts, and the overlap rule is `peaks`. During the *fault*,
every channel follows its first pattern.
Long chunks are set beside `elb.match`, called for each pair.

The loop uses nothing newer than `StreamMatcher`, so this also runs on earlier releases.
"""

import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

import elb
from elb.bench.config.grids import dataset_named
from elb.bench.data import datasets
from elb.support.arrays import Floats
from experiments import common, timing

CHANNELS, PATTERNS = 300, 10
_WARM_UP, _ROWS, _FAULT = 400, 1000, 500  # the fault begins at this row
_LONG_CHUNKS = (3_000, 20_000, 200_000)
_RATIO = 0.2

_Watches = dict[int, dict[int, elb.Pattern]]
_Push = Callable[[Floats], int]  # takes rows by channels, and counts the events


def _stretch(wind: Floats, length: int, rng: np.random.Generator) -> Floats:
    return wind.take(rng.integers(len(wind)) + np.arange(length), mode="wrap")


def _watches(wind: Floats, channels: int, normalize: str | None) -> _Watches:
    rng = np.random.default_rng(0)

    def pattern() -> elb.Pattern:
        values = _stretch(wind, int(rng.integers(180, 221)), rng)
        return elb.Pattern.from_ratio(values, [60, 130], _RATIO, normalize=normalize)

    return {each: {name: pattern() for name in range(PATTERNS)} for each in range(channels)}


def _rows(wind: Floats, count: int, watches: _Watches) -> Floats:
    rng = np.random.default_rng(1)
    rows = np.column_stack([_stretch(wind, count, rng) for _ in watches])
    for channel, patterns in watches.items():
        values = patterns[0].values[: max(count - _FAULT, 0)]
        rows[_FAULT : _FAULT + len(values), channel] = values
    return rows


def _monitor(watches: _Watches) -> _Push:
    monitor = elb.Monitor(watches, overlap="peaks")
    return lambda rows: len(monitor.push(rows))


def _matchers(watches: _Watches) -> _Push:
    matchers = [
        [elb.StreamMatcher(pattern, overlap="peaks") for pattern in patterns.values()]
        for patterns in watches.values()
    ]

    def push(rows: Floats) -> int:
        chunks = rows[0].tolist() if len(rows) == 1 else np.ascontiguousarray(rows.T)
        return sum(
            len(matcher.push(chunk))
            for own, chunk in zip(matchers, chunks, strict=True)
            for matcher in own
        )

    return push


def _pushes(
    make: Callable[[_Watches], _Push], watches: _Watches, rows: Floats, size: int
) -> dict[str, float]:
    make(watches)(rows[:size])  # compiles
    tracemalloc.start()
    push = make(watches)
    events = [push(rows[:size]), push(rows[size : 2 * size])]
    megabytes = tracemalloc.get_traced_memory()[0] / 1e6
    tracemalloc.stop()

    def push_from(first: int) -> None:
        events.append(push(rows[first : first + size]))

    firsts = np.arange(2 * size, len(rows), size)
    seconds = timing.latencies(push_from, firsts.tolist())
    median, tail, worst = np.percentile(seconds[firsts >= _WARM_UP], [50, 99, 100]) * 1000
    return {
        "median_ms": median,
        "p99_ms": tail,
        "worst_ms": worst,
        "mb": megabytes,
        "events": sum(events),
    }


def _long_chunk(watches: _Watches, rows: Floats) -> Iterator[dict[str, object]]:
    """Each gets the channels as contiguous columns, three times in turn."""
    columns = dict(zip(watches, np.ascontiguousarray(rows.T), strict=True))

    monitors = [elb.Monitor(watches, overlap="peaks") for _ in range(3)]

    def by_monitor() -> int:
        monitor = monitors.pop()
        return len(monitor.push(columns)) + len(monitor.finish())

    def by_match() -> int:
        return sum(
            len(elb.match(columns[channel], pattern, overlap="peaks"))
            for channel, patterns in watches.items()
            for pattern in patterns.values()
        )

    tasks = {"Monitor": by_monitor, "elb.match for each pair": by_match}
    for name, timed in timing.whole_calls(tasks, count=3).items():
        yield {"way": name, "median_ms": 1000 * timed.median, "events": timed.result}


def main() -> None:
    options = common.parse_options(__doc__)
    wind = datasets.load(dataset_named("simulated_wind")).source
    ways = {"a StreamMatcher for each pair": _matchers}
    if hasattr(elb, "Monitor"):
        ways["Monitor"] = _monitor
    results: list[dict[str, object]] = []
    for normalize in (None, "zscore"):
        watches = _watches(wind, 2 if options.smoke else CHANNELS, normalize)
        for size, count in ((1, _ROWS), (100, 4 * _ROWS)):
            rows = _rows(wind, count, watches)
            for way, make in ways.items():
                measured = _pushes(make, watches, rows, size)
                results.append({"values": normalize or "raw", "rows": size, "way": way, **measured})
        for size in _LONG_CHUNKS if "Monitor" in ways else ():
            for result in _long_chunk(watches, _rows(wind, size, watches)):
                results.append({"values": normalize or "raw", "rows": size, **result})
    table = pd.DataFrame(results)
    if table.groupby(["values", "rows"]).events.nunique().max() > 1:
        raise RuntimeError(f"the ways find different events:\n{table}")
    common.save_table(table, "fleet", options)
    print(table.to_string(index=False, float_format="%.3f"))


if __name__ == "__main__":
    main()
