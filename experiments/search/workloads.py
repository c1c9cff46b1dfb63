"""The series and patterns that `auto` and its peers are timed on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import elb
from elb.bench.data import datasets
from elb.pattern import with_thresholds
from elb.support.arrays import Floats
from experiments import common
from experiments.events import tasks
from experiments.search import kinds

NORMS = (1, 2, math.inf)
NORMALIZATIONS = (None, "offset", "zscore")
TUNED_ON, HELD_OUT = "tuned on", "held out"  # whether a pattern played a part in tuning `auto`
SET_ASIDE = "set aside"  # data that was first timed when the tuning was over
_BEATS_MATCHED = 0.99
_KIND_SHARE = 4  # a simulated kind of data fills one in this many samples of the stream


class Case(NamedTuple):
    workload: str
    patterns: str
    name: str
    series: Floats  # valid until the next series is made
    pattern: elb.Pattern

    @property
    def labels(self) -> dict[str, object]:
        place = {"workload": self.workload, "patterns": self.patterns, "dataset": self.name}
        shape = {"stream_length": len(self.series), "n": len(self.pattern), "p": self.pattern.p}
        return {**place, **shape, "normalize": self.pattern.normalize or "raw"}


def _patterns(
    values: Floats, cuts: Sequence[int], normalizations: Sequence[str | None]
) -> Iterator[elb.Pattern]:
    for normalize in normalizations:
        for p in NORMS:
            yield elb.Pattern.from_ratio(values, cuts, p=p, normalize=normalize)


def _walks(
    out: Floats, workload: str, bound: float | None, normalizations: Sequence[str | None]
) -> Iterator[Case]:
    for dataset in common.available(common.UCR):
        other = replace(dataset, class_label="2")
        for patterns, chosen, seed, row in ((TUNED_ON, dataset, 0, 0), (HELD_OUT, other, 2, -1)):
            series = common.stream_of(chosen, out, bound, seed)
            name = f"{dataset.label}, class {chosen.class_label}"
            values = datasets.load(chosen).source[row]
            for pattern in _patterns(values, chosen.cuts, normalizations):
                yield Case(workload, patterns, name, series, pattern)


def papers_streams(out: Floats) -> Iterator[Case]:
    return _walks(out, "paper's streams", None, NORMALIZATIONS)


def bounded_walks(out: Floats) -> Iterator[Case]:
    return _walks(out, "bounded walks", common.BOUND, [None])


def wind(out: Floats) -> Iterator[Case]:
    for dataset in common.available(common.WIND):
        series = common.stream_of(dataset, out)
        data = datasets.load(dataset)
        for patterns, values, cuts in (
            (TUNED_ON, data.values, dataset.cuts),
            (HELD_OUT, data.source[250_000:250_200], [66, 133]),
        ):
            for pattern in _patterns(values, cuts, NORMALIZATIONS):
                yield Case("wind", patterns, dataset.label, series, pattern)


def heartbeats(out: Floats, normalizations: Sequence[str | None] = ("zscore",)) -> Iterator[Case]:
    """Look for a record's mean normal beat, with a threshold that nearly all of them meet."""
    for record, patterns in (("100", TUNED_ON), ("106", HELD_OUT), ("208", HELD_OUT)):
        task = next(tasks.heartbeats(record, "N"))
        series = task.series[: len(out)]
        n = task.length
        starts = task.events[(task.events >= n) & (task.events < len(series) - 2 * n)]
        beat = np.mean([series[start : start + n] for start in starts], axis=0)
        for shape in _patterns(beat, [], normalizations):
            anything = with_thresholds(shape, [math.inf])
            play = task.tolerance
            around = (series[start - play : start + n + play] for start in starts)
            distances = [elb.match(each, anything).distances.min() for each in around]
            pattern = with_thresholds(shape, [np.quantile(distances, _BEATS_MATCHED)])
            yield Case("ECG", patterns, task.name, series, pattern)


def lengths(out: Floats) -> Iterator[Case]:
    dataset = common.available(common.UCR)[1]
    for n in common.LENGTHS:
        for workload, bound in (("lengths, walk", None), ("lengths, bounded", common.BOUND)):
            series, values = common.resampled(dataset, n, out, bound)
            for p in NORMS:
                name = f"{dataset.label}, resampled"
                yield Case(workload, TUNED_ON, name, series, common.thirds(values, p))


def noise(out: Floats) -> Iterator[Case]:
    """Block means say nothing about noise, so only single samples can rule a window out."""
    rng = np.random.default_rng(0)
    series = rng.random(out=out[: len(out) // 8])
    values = rng.random(240)
    parts = np.full(3, 80)
    for p in NORMS:
        typical = parts ** (1 / p) * np.linalg.norm(values - series[:240], p) / 240 ** (1 / p)
        tight = elb.Pattern(values, [80, 160], typical * [2, 2, 0.7], p)
        loose = elb.Pattern(values, [80, 160], parts ** (1 / p), p)
        usual = elb.Pattern.from_ratio(values, [80, 160], p=p)
        yield Case("noise, every part fails", TUNED_ON, "uniform noise", series, usual)
        yield Case("noise, last part fails", TUNED_ON, "uniform noise", series, tight)
        yield Case("noise, all match", TUNED_ON, "uniform noise", series[: len(series) // 4], loose)


def _of_kinds(out: Floats, chosen: Sequence[kinds.Kind], patterns: str) -> Iterator[Case]:
    """Look for a stretch of each signal, in three parts and with the default thresholds."""
    series = out[: len(out) // _KIND_SHARE]
    for kind in chosen:
        series[:] = kind.make(np.random.default_rng(0), len(series))
        cuts = [kind.length // 3, 2 * kind.length // 3]
        values = series[5000 : 5000 + kind.length].copy()
        for pattern in _patterns(values, cuts, NORMALIZATIONS):
            yield Case("six kinds", patterns, f"simulated {kind.name}", series, pattern)


def kinds_tuned_on(out: Floats) -> Iterator[Case]:
    return _of_kinds(out, kinds.TUNED_ON, TUNED_ON)


def kinds_set_aside(out: Floats) -> Iterator[Case]:
    return _of_kinds(out, kinds.SET_ASIDE, SET_ASIDE)
