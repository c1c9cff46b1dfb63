"""`Monitor` gives the events of `elb.match` on each channel, however its rows are chunked."""

import math
import pickle
import tracemalloc

import numpy as np
import oracle
import pandas as pd
import pytest
from cases import expected, random_case

import elb
from elb.matching import running
from elb.matching.stages import pattern_set, scanner

KINDS = [
    (p, normalize) for p in (1, 2, 2.5, 3, math.inf) for normalize in (None, "offset", "zscore")
]
SPIKE = elb.Pattern([0, 5, 0], [], [1])


def fleet(rng, size=1500):
    """Return channels with gaps, whose patterns differ in every way. One has none."""
    patterns, columns = {"idle": {}}, [np.zeros(size)]
    for channel in range(5):
        series = rng.normal(size=size).cumsum() + 10.0 ** rng.integers(0, 7)
        patterns[channel] = {}
        for name in range(3):
            p, normalize = KINDS[3 * channel + name]
            n = int(rng.choice([3, 9, 40, 130]))
            values = series[(first := rng.integers(size - n)) : first + n].copy()
            cuts = [n // 3] if n > 9 else []
            patterns[channel][name] = elb.Pattern.from_ratio(values, cuts, 0.25, p, normalize)
        series[rng.integers(0, size, 2)] = math.nan
        series[700:760] = series[700]
        columns.append(series)
    return patterns, np.column_stack(columns)


def as_given(rows, channels, rng):
    forms = [
        lambda: rows.copy(),
        lambda: rows.tolist(),
        lambda: np.ma.masked_invalid(rows),
        lambda: dict(zip(channels[::-1], rows.T[::-1], strict=True)),
        lambda: pd.DataFrame(rows, columns=channels)[channels[::-1]].assign(note="x"),
    ]
    if len(rows) == 1:
        row = dict(zip(channels, (None if x != x else x for x in rows[0]), strict=True))
        forms += [lambda: rows[0], lambda: row, lambda: list(row.values()), lambda: pd.Series(row)]
    return forms[rng.integers(len(forms))]()


@pytest.mark.parametrize("overlap", ["all", "first", "peaks"])
@pytest.mark.parametrize("seed", range(3))
def test_each_event_comes_in_the_push_that_makes_it_certain(monkeypatch, seed, overlap):
    monkeypatch.setattr(running, "_CALLING_A_SEARCH", 10_000)  # about 100 rows
    monkeypatch.setattr(running, "_PLANNING_A_SEARCH", 10_000)
    monkeypatch.setattr(pattern_set, "_MOST_SEARCHES_KEPT", 64 if seed else 0)
    monkeypatch.setattr(scanner, "_EVENT_NUMBERS", 30)
    rng = np.random.default_rng(seed)
    patterns, rows = fleet(rng)
    wanted = []
    for column, (channel, named) in zip(rows.T, patterns.items(), strict=True):
        for name, pattern in named.items():
            found = elb.match(column, pattern, "ss", overlap=overlap)
            wait = max(len(pattern) // 2, 1) - 1 if overlap == "peaks" else 0
            events = zip(found.starts, found.ends, found.scores, strict=True)
            wanted += [
                (end + wait, channel, name, start, end, score) for start, end, score in events
            ]
    wanted.sort()
    assert len(wanted) > 30

    monitor, got = elb.Monitor(patterns, overlap=overlap), []
    while (seen := monitor.samples_seen) < len(rows):
        chunk = rows[seen : seen + rng.choice([0, 1, 1, 1, 7, 8, 60, 60, 110, 250, 400])]
        events = monitor.push(as_given(chunk, list(patterns), rng))
        got += events.to_frame().itertuples(index=False, name=None)
        assert got == [event[1:] for event in wanted if event[0] <= monitor.samples_seen]
        monitor = pickle.loads(pickle.dumps(monitor)) if rng.random() < 0.2 else monitor
    got += monitor.finish().to_frame().itertuples(index=False, name=None)
    assert got == [event[1:] for event in wanted]
    with pytest.raises(ValueError, match="has been finished"):
        monitor.push(rows[0])


def test_against_the_oracle():
    rng = np.random.default_rng(0)
    cases = [random_case(rng, 2, n, 2000) for n in (1, 5, 33, 200)]
    monitor = elb.Monitor(
        {n: {"p": case[1]} for n, case in enumerate(cases)}, overlap="peaks", spacing=4
    )
    events = [monitor.push(row) for row in np.column_stack([case[0] for case in cases])]
    frame = pd.concat([each.to_frame() for each in [*events, monitor.finish()] if len(each)])
    for channel, (series, pattern) in enumerate(cases):
        peaks = oracle.peaks(*expected(series, pattern), pattern.thresholds, 4)
        assert frame.start[frame.channel == channel].tolist() == [start for _, start in peaks]


@pytest.mark.parametrize("normalize", ["offset", "zscore"])
@pytest.mark.parametrize("p", [1, 2, 3, math.inf])
def test_the_quarters_lose_no_window_at_the_edge_of_a_threshold(p, normalize):
    """Windows differ from the pattern by steps, for which the bound is as large as the distance."""
    rng = np.random.default_rng(1)
    for _ in range(150):
        size, level = 10.0 ** rng.uniform(-70, 70), rng.choice([0, 1, 1e6, 1e11])
        values = np.repeat(rng.normal(size=8), 8)
        error = np.repeat(rng.choice([-1, 1], 8), 8) * 10.0 ** rng.uniform(-9, 0)
        before = rng.normal(size=40) * rng.choice([1, 1e4, 1e9, 1e200])
        series = (np.r_[before, values + error, rng.normal(size=9)] + level) * size
        anything = elb.Pattern(values * size, [32], [math.inf] * 2, p, normalize)
        (distances,) = elb.match(series[40:104], anything, "ss").distances
        pattern = elb.Pattern(values * size, [32], distances, p, normalize)
        starts = elb.Monitor({"x": {"p": pattern}}).push(series).starts.tolist()
        assert 40 in starts
        assert starts == elb.match(series, pattern, "ss").starts.tolist()


@pytest.mark.parametrize(
    "bad",
    [
        [1, 2, 3],
        [[1, 2], [3]],
        [["1", "2"]],
        [1, "x"],
        [1j, 2],
        [10**400, 1],
        5,
        "12",
        iter([1, 2]),
        np.zeros((2, 2, 2)),
        {"a": 1},
        {"a": 1, "b": "2"},
        {"a": [1, 2], "b": [1]},
        pd.DataFrame({"a": [1], "b": ["x"]}),
        pd.DataFrame([[1.0, 2, 3]], columns=["a", "b", "b"]),
        pd.Series([1, 2]),
    ],
)
def test_refused_rows_change_nothing(bad):
    monitor = elb.Monitor({"a": {"spike": SPIKE}, "b": {"spike": SPIKE}})
    monitor.push([[0, 0], [5, 5]])
    with pytest.raises((TypeError, ValueError)):
        monitor.push(bad)
    assert monitor.push([0, 0]).channels.tolist() == ["a", "b"]


@pytest.mark.parametrize(
    ("patterns", "options"),
    [
        (SPIKE, {}),
        ({"a": SPIKE}, {}),
        ({"a": {"p": [1]}}, {}),
        ({"a": {}}, {}),
        ({"a": {"p": SPIKE}}, {"overlap": "best"}),
        ({"a": {"p": SPIKE}}, {"spacing": 2}),
    ],
)
def test_bad_arguments(patterns, options):
    with pytest.raises((TypeError, ValueError), match=r"channel: |overlap"):
        elb.Monitor(patterns, **options)


def test_nothing_accumulates():
    flat = elb.Pattern(np.zeros(50), [], [1])
    monitor = elb.Monitor({n: {"p": flat} for n in range(3)}, overlap="peaks", spacing=10**9)
    monitor.push(np.zeros((100, 3)))
    tracemalloc.start()
    for _ in range(2000):
        monitor.push(np.zeros((100, 3)))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 50_000
