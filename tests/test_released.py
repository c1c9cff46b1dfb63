"""What has been released keeps working: names, flags, keys and stored data. Only ever add here.

The files in `released/` were written by the release of their format, and are never made again.
"""

import inspect
import math
import pickle
import pickletools
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import beats_and_lookalikes
from conftest import ROOT

import elb
from elb.bench.config import grids
from elb.bench.rows import load_results
from elb.page.progress import saved_progress
from elb.report.paper.studies import diagnostics

STORED = ROOT / "tests/released"
PATTERN = elb.Pattern(
    [0, 1, 5, 1, 0], [2, 3], [0.5, 2, math.inf], 1.5, names=["dip", None, 'Böe "3"']
)

CALLS = {
    "elb:Pattern": "values, cuts=(), thresholds=(), p=2, normalize=None, *, names=None, step=None",
    "elb:Pattern.resampled": "self, length",
    "elb:Monitor": "patterns, *, overlap='all', spacing=None",
    "elb:Monitor.push": "self, rows",
    "elb:Monitor.finish": "self",
    "elb:Events": "channels, patterns, starts, ends, scores",
    "elb:Events.to_frame": "self",
    "elb:read": "path, column=None, **options",
    "elb:Pattern.from_ratio": (
        "values, cuts=(), threshold_ratio=0.2, p=2, normalize=None, *, names=None"
    ),
    "elb:Pattern.load": "path",
    "elb:Pattern.save": "self, path",
    "elb:match": "series, pattern, method='auto', block_size=None, overlap='all', threads=1, "
    "spacing=None",
    "elb:nearest": "series, pattern, k=1, spacing=None",
    "elb:find": (
        "series, examples, length, unlike=(), top=None, *, normalize='auto', parts=None, "
        "cuts=None, thresholds=None, p=2, align=True"
    ),
    "elb:Review": (
        "series, examples, length, *, normalize='auto', parts=None, cuts=None, p=2, align=True"
    ),
    "elb:Review.answer": "self, start, is_event",
    "elb:StreamMatcher.finish": "self",
    "elb.plots:plot_finds": "series, found, name='series'",
    "elb:cut_pattern": (
        "series, start, length=None, *, end=None, parts=None, cuts=None, threshold_ratio=None, "
        "thresholds=None, examples=(), margin=0.1, p=2, normalize=None, names=None"
    ),
    "elb:Matches": "starts, distances, pruning_power, pattern",
    "elb:Matches.to_frame": "self",
    "elb:StreamMatcher": "pattern, *, overlap='all', spacing=None",
    "elb:StreamMatcher.push": "self, chunk",
    "elb.plots:plot_pattern": "pattern",
    "elb.plots:plot_matches": "series, found, name='series'",
    "elb.methods:Method": "plan, stops_early=True, whole_parts=False, plan_normalized=None",
    "elb.bench.rows:load_results": "folder",
    "elb.bench.exactness:check_method": "plan, norms=[1, 1.5, 2, 2.5, 3, 5, 100, math.inf]",
    "elb.bench.sweep:run_sweep": "*arguments",
    "elb.report.explain:envelope_figure": "pattern, w, title=''",
    "elb.report.explain:group_figure": "series, pattern, w, start",
    "elb.report.figures:norm_figure": "rows",
    "elb.report.figures:threshold_figure": "rows",
    "elb.report.figures:probability_figure": "rows",
    "elb.report.figures:block_figure": "rows",
    "elb.report.study:setups": "rows",
    "elb.report.style:label": "method",
    "elb.report.style:line": "method, **changes",
    "elb.report.style:norm_label": "p",
    "elb.report.style:save": "made, stem",
    "elb.report.style:plain_log_ticks": "axis",
    "elb.report.style:figure": "rows, columns, size, **sharing",
    "elb.report.style:legend": "made, columns=8",
    "elb.report.tables:table_1": "rows",
    "elb.report.tables:interval": "values",
    "elb.report.tables:stress_summary": "stress",
}
MEMBERS = {
    "elb": "__version__",
    "elb:Pattern": "values cuts thresholds p normalize names slices __len__ step learnt",
    "elb:Review": "ask skip undo found answers is_settled",
    "elb:Matches": "ends scores __len__",
    "elb:StreamMatcher": "samples_seen",
    "elb:Monitor": "samples_seen",
    "elb.methods.tolerance:Target": (
        "norm values edges thresholds reach limits slack magnitude spread"
    ),
    "elb.methods.tolerance": "Series Target TINY HUGE widen",
    "elb.methods.runs": "Filter Runs BATCH add_lanes add_run batched run_buffer",
    "elb.matches": "Matches",
    "elb.stream": "StreamMatcher",
    "elb.learning.finding:Finds": "summary doubts",
    "elb.bench.sweep": "CellError",
    "elb.report.style": "LOOKS",
}
METHODS = "ss ss-parts ss-early msm-1 msm-2 msm-max msm-eager elb-ele elb-seq auto ss-vector"
SCALAR_METHODS = (
    "scalar-ss scalar-ss-parts scalar-ss-early scalar-msm-1 scalar-msm-2 scalar-msm-max "
    "scalar-msm-eager scalar-elb-ele scalar-elb-seq"
)
READING = (
    "--column --time-column --delimiter --decimal --encoding --blank-lines --gap --where --sort "
    "--skip-lines --sheet --bad-lines --member --rate"
)
FLAGS = {
    "": "--version",
    "match": (
        "--overlap all first best peaks --spacing --top --format csv jsonl --plot --nearest "
        f"{READING} skip gap --resample --each --by --max-step audacity raven"
    ),
    "score": "--within --label --label-unit --data --ignore --ignore-first --format json --plot",
    "watch": (
        "--state -o --output --format --once --exec --silence --status --overlap --spacing --by "
        "--resample --max-step --column --time-column --bad-lines --gap --where --rate"
    ),
    "find": (
        "--example --length --unlike --top --thresholds -o --output --format --plot --normalize "
        f"auto none offset zscore --parts --cuts -p --p --no-align {READING} "
        "--examples --first --label --label-unit audacity raven"
    ),
    "review": (
        f"--example --length -o --output --no-browser --port {READING} "
        "--examples --first --label --label-unit --labels --within"
    ),
    "pattern": (
        "-o --output --start --length --end --parts --cuts --threshold-ratio --thresholds "
        f"--example --margin -p --p --names --plot --normalize {READING}"
    ),
    "reproduce": "--scale smoke quick paper --out --length --min-seconds KEY=VALUE",
    "inspect": f"--plot --start --length --end {READING}",
    "report": "--setup",
    "compare": "--setups --out",
    "check": "",
}
KEYS = (
    "p=1 threshold_ratio=0.1 occurrence_probability=1e-3 block_ratio=0.1 seed=1 results_dir=x "
    f"methods=[{METHODS.replace(' ', ',')}] stream.name=x stream.bound=2 scale.name=x "
    "scale.length=999 scale.min_seconds=1 scale.min_repetitions=2 scale.cold_caches=false "
    "dataset.name=x dataset.label=x dataset.source=bundled dataset.archive=x dataset.cuts=[1] "
    "dataset.class_label=2 dataset.stand_in=x ++dataset.channel=x ++dataset.offset=1 "
    "++dataset.length=2 stand_ins=true mode=batch scale.limit=9999"
)
FILE_KEYS = (
    "dataset=file dataset.path=x.csv dataset.threshold_scale=2 dataset.label=x dataset.column=x "
    "dataset.time_column=t dataset.delimiter=tab dataset.decimal=. dataset.encoding=utf-8 "
    "dataset.blank_lines=gap dataset.sheet=x dataset.gap=MM dataset.where='a=b' dataset.sort=true "
    "dataset.bad_lines=skip dataset.member=x dataset.rate=2.5 "
    "dataset.skip_lines=1 stream=recording stream.once=true scale.protocol=paper "
    f"methods=[{SCALAR_METHODS.replace(' ', ',')}]"
)
GROUPS = (
    "dataset=acsf1,active_power,arrowhead,ecg,gunpoint,mallat,meat,osuleaf,rotor_speed,"
    "simulated_wind,strawberry,wind_deviation,wind_direction,wind_speed "
    "stream=walk,bounded,joined scale=smoke,quick,paper protocol=steady,paper mode=batch,live "
    "dataset=archive"
)
EXPERIMENTS = "table1 norm threshold probability block stress wind live archive"
COLUMNS = (
    "dataset stream stream_length seed p threshold_ratio occurrence_probability block_ratio "
    "block_size method total_ns pruning_ns pruning_power matches speedup speedup_early "
    "total_ns_q1 total_ns_q3 repetitions noisy same_as_ss embedded embedded_matched "
    "pattern_length label source scale min_seconds machine shared_machine code_version finished"
)
COLUMNS_2 = COLUMNS + (
    " protocol rounds_left speedup_low speedup_high speedup_parts speedup_parts_low"
    " speedup_parts_high speedup_early_low speedup_early_high fastest_ns planning_us windows"
    " timed_windows samples_read bounds_compared samples_verified counted_speedup"
    " counted_windows scalar_agrees events other_events recording_length event_offset"
)


@pytest.mark.parametrize("name", CALLS)
def test_a_call_takes_the_same_arguments(name):
    released = inspect.signature(eval(f"lambda {CALLS[name]}: 0")).parameters
    today = inspect.signature(pkgutil.resolve_name(name)).parameters
    for place, old in enumerate(released.values()):
        assert today[old.name].kind == old.kind
        assert old.default in (
            today[old.name].default,
            old.empty,
        )  # a needed one may gain a default
        assert old.kind == old.KEYWORD_ONLY or list(today)[place] == old.name
    assert all(new.default is not new.empty for new in today.values() if new.name not in released)


@pytest.mark.parametrize("owner", MEMBERS)
def test_members(owner):
    assert set(MEMBERS[owner].split()) <= set(dir(pkgutil.resolve_name(owner)))


def test_the_recipe_for_a_method_imports_in_a_fresh_process():
    script = (
        "from elb.methods.runs import Filter, Runs\n"
        "from elb.methods.tolerance import Series, Target\n"
        "import elb.methods.runs\n"
        "assert elb.methods.runs.Filter is Filter\n"
        f"assert set({METHODS.split()}) <= set(elb.methods.METHODS)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("name", FLAGS)
def test_flags(command, name):
    offered = re.findall(r"[\w=-]+", command("elb", *name.split(), "--help").out)
    assert set(FLAGS[name].split()) <= set(offered)


def test_configuration_keys():
    (cell,) = grids.expand(KEYS.split()).cells
    assert (cell.p, cell.stream.bound, cell.scale.length, cell.dataset.offset) == (1, 2, 999, 1)
    for group in GROUPS.split():
        assert len(grids.expand([group]).cells) == group.count(",") + 1
    assert all(grids.experiment_cells(name) for name in EXPERIMENTS.split())
    (cell,) = grids.expand([]).cells
    assert cell.coordinates == ("meat", "walk", 2, 0.2, 1e-4, 0.05, 0)


def test_configuration_keys_of_a_file_and_a_recording():
    shutil.copy(STORED / "pattern-1.toml", "own.toml")
    (cell,) = grids.expand([*FILE_KEYS.split(), "dataset.pattern=own.toml"]).cells
    assert (cell.p, cell.dataset.where, cell.scale.protocol) == (1.5, ("a=b",), "paper")
    (cell,) = grids.expand(["dataset=wind_speed", "stream=recording"]).cells
    assert cell.stream.once


def test_pattern_file_1():
    assert elb.Pattern.load(STORED / "pattern-1.toml") == PATTERN
    PATTERN.save("again.toml")
    assert Path("again.toml").read_bytes() == (STORED / "pattern-1.toml").read_bytes()


def test_pattern_file_2_and_pickles_2():
    pattern = elb.Pattern([0, 1, 5, 1, 0], [2], [0.5, 2], normalize="zscore")
    assert elb.Pattern.load(STORED / "pattern-2.toml") == unpickled("pattern-2") == pattern
    assert unpickled("matcher-2").finish().starts.tolist() == [1]
    found = unpickled("finds-2")
    assert (found.starts.tolist(), found.doubts, "zscore" in found.summary) == ([0, 6], (), True)


def test_pattern_file_2_and_pickles_2_under_offset():
    pattern = elb.Pattern([0, 1, 5, 1, 0], [2], [0.5, 2], math.inf, "offset", names=["dip", "Böe"])
    assert elb.Pattern.load(STORED / "pattern-2-offset.toml") == pattern
    assert unpickled("pattern-2-offset") == pattern
    pattern.save("again.toml")
    assert Path("again.toml").read_bytes() == (STORED / "pattern-2-offset.toml").read_bytes()

    found = unpickled("matches-2")
    assert (type(found), found.pattern) == (elb.Matches, pattern)
    assert found.scores.tolist() == pytest.approx([0, 0.2])

    # It holds a peak at 1 that is still waiting for later windows.
    matcher = unpickled("matcher-2-spacing")
    assert matcher.push([8.5, 4, 3]).starts.tolist() == [1]
    assert matcher.finish().starts.tolist() == [6]

    (doubt,) = unpickled("finds-2-doubts").doubts
    assert doubt.startswith("nothing else comes near")


def test_pattern_file_3_and_pickles_3():
    for pattern in (elb.Pattern.load(STORED / "pattern-3.toml"), unpickled("pattern-3")):
        assert (pattern, pattern.step) == (
            elb.Pattern([0, 1, 5], [2], [0.5, 2], 1, "offset"),
            0.004,
        )
    assert unpickled("pattern-1").step is unpickled("pattern-2").step is None


def test_pattern_file_4_and_pickles_4():
    """The rule has lessons and an override, and the file has the answers of a review."""
    series, beats, _ = beats_and_lookalikes()
    pattern = elb.Pattern.load(STORED / "pattern-4.toml")
    assert pattern == unpickled("pattern-4")
    found = elb.match(series, pattern, overlap="peaks")
    assert found.starts.tolist() == pytest.approx(beats[1:], abs=2)
    progress = saved_progress(STORED / "pattern-4.toml", np.arange(5.0))
    assert progress[:2] == (96, ((158, "example"), (300, "no"), (450, "skip"), (600, "yes")))


def knocks():
    """Two channels swing in bursts. No random generator is used, since its numbers may change."""
    t = np.arange(1600)
    loudness = 1 + 9 * np.exp(-(((t % 400 - 136) / 12) ** 2))
    return pd.DataFrame({"x": np.sin(t**2) * loudness, "y": np.cos(t**2) * loudness, "dead": 0.0})


def test_pattern_file_6_and_saved_state_1():
    """The matcher and the monitor were pickled within a burst, and within a step of their view."""
    pattern, matcher, monitor = unpickled("views-1")
    assert pattern == elb.Pattern.load(STORED / "pattern-6.toml")
    assert (pattern.view, pattern.channels) == ("envelope", ("x", "y"))
    starts = elb.match(knocks(), pattern, overlap="peaks").starts.tolist()
    assert starts == pytest.approx([96, 496, 896, 1296], abs=8)
    for live in (matcher, monitor):
        assert live.push(knocks().iloc[541:]).starts.tolist() == starts[1:]


def test_the_names_of_views_and_channels(command):
    for function in (elb.find, elb.Review):
        assert inspect.signature(function).parameters["view"].default == "auto"
    for name in ("find", "review"):
        offered = re.findall(r"[\w-]+", command("elb", name, "--help").out)
        assert {"--view", "wave", "envelope", "bands", "speed"} <= set(offered)


def test_a_pickled_review():
    review = unpickled("review-1")
    assert (review.answers, review.found.starts.tolist()) == ({6: False}, [0])
    review.undo()
    assert (review.answers, review.found.starts.tolist()) == ({}, [0, 6])


def test_a_pickled_monitor():
    """On one channel a peak is waiting, and the other holds the head of a match."""
    monitor, earlier = unpickled("monitor-1")
    assert (type(earlier), earlier.starts.tolist()) == (elb.Events, [0])
    events = monitor.push([[9, 0], [9, 9], [9, 9]]).to_frame()
    assert events.to_numpy().tolist() == [["a", "p", 4, 7, 0.5], ["b", "p", 5, 8, 0]]


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_each_format_of_results_is_reported(command, version):
    shutil.copytree(STORED / f"results-{version}", "old")
    assert command("elb", "report", "old").code == 0


def test_a_run_without_counts_has_no_figure_of_them():
    """The first releases did not count work."""
    rows = load_results(ROOT / "results/published")
    assert diagnostics.counts_figure(rows.assign(counted_speedup=math.nan)) is None


def test_results_1():
    rows = load_results(STORED / "results-1")
    assert list(rows.columns[: len(COLUMNS.split())]) == COLUMNS.split()
    scan, filtered = rows.to_dict("records")
    assert (scan["dataset"], scan["p"], filtered["method"]) == ("gunpoint", math.inf, "elb-seq")
    assert filtered["speedup"] == pytest.approx(scan["total_ns"] / filtered["total_ns"])


def test_results_2():
    rows = load_results(STORED / "results-2")
    assert list(rows.columns[: len(COLUMNS_2.split())]) == COLUMNS_2.split()
    assert rows[["dataset", "protocol", "method"]].to_numpy().tolist() == [
        [name, protocol, method]
        for name, protocol in (("simulated_wind", "paper"), ("gunpoint", "steady"))
        for method in ("ss", "elb-seq")
    ]
    last = rows.iloc[-1]
    assert (last["stream.bound"], last.repetitions, last.bounds_compared) == (10, 2, 3781 / 29851)


@pytest.mark.parametrize("folder", ["results-3", "results-4"])
def test_results_3_and_4(folder):
    """3 has both protocols, a user's file, a user's earlier method and an unfinished cell.

    4 has a live cell, and one on a joined stream.
    """
    expected = pd.read_csv(STORED / folder / "expected-rows.csv")
    rows = load_results(STORED / folder)
    rows.iloc[:, : expected.shape[1]].to_csv("rows.csv", index=False, float_format="%.10g")
    pd.testing.assert_frame_equal(pd.read_csv("rows.csv"), expected, rtol=1e-6)


def unpickled(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


def test_pickles_1():
    assert unpickled("pattern-1") == PATTERN
    found = unpickled("matches-1")
    assert (type(found), found.pattern) == (elb.Matches, PATTERN)
    assert found.to_frame().to_numpy().tolist() == [
        [1, 6, 0.5, 0, 1, 0.25],
        [6, 11, 0.25, 0, 0.5, 0],
    ]
    # It holds the head of a match at 10, which overlaps one that it has reported.
    matcher = unpickled("matcher-1")
    assert matcher.push([1, 0, 0, 1, 5, 1, 0]).starts.tolist() == [15]
    assert matcher.samples_seen == 20


def test_new_pickles_name_only_modules_that_are_kept():
    things = PATTERN, elb.match([0], PATTERN), elb.StreamMatcher(PATTERN, overlap="first")
    things += (elb.Monitor({"a": {"p": unpickled("pattern-4")}}),)
    things += (unpickled("review-1"),)
    texts = {text for _, text, _ in pickletools.genops(pickle.dumps(things)) if type(text) is str}
    named = {text for text in texts if text.startswith("elb.")}
    assert named <= {
        "elb.pattern",
        "elb.pattern.learnt",
        "elb.learning.reviewing",
        "elb.matches",
        "elb.matching.matches",
        "elb.matching.live.matcher",
        "elb.matching.live.monitor",
    }


def test_the_state_of_a_watch_1(command):
    """It was saved within an event, with a half-read line and one undelivered message."""
    shutil.copytree(STORED / "watch-1", ".", dirs_exist_ok=True)
    with open("logs/a.csv", "a") as log:
        log.write("0\n" + "".join(f"{second},a,1\n" for second in range(12, 20)))
    flags = "--state state -o events.csv --once --by unit --max-step 3s"
    result = command("elb", "watch", "p.toml", "logs", *flags.split(), "--exec", "cat >> told")
    assert (result.code, "warning" in result.err) == (0, False)
    events = pd.read_csv("events.csv")
    assert (events.start.tolist(), events.start_time.tolist()) == ([1, 9], [1, 9])
    assert pd.read_json("told", lines=True).id.tolist() == events.id.tolist()
