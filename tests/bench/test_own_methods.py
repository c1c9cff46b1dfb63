"""A method from a user's own module."""

import re
import sys
from pathlib import Path

import numpy as np
import oracle
import pytest
from conftest import ROOT

from elb.bench import workload
from elb.bench.exactness import check_method
from elb.bench.own_methods import loading
from elb.bench.results.rows import load_results

SMALL = "dataset=gunpoint", "scale=smoke", "results_dir=out", "occurrence_probability=0.005"
RECIPE = re.search(r"```python\n(.*?)```", (ROOT / "docs/harness.md").read_text(), re.S)[1]


@pytest.fixture(autouse=True)
def forget_modules(monkeypatch):
    monkeypatch.setattr(loading, "_LOADED", {})
    yield
    for name in ("mine", "other", "helper"):
        sys.modules.pop(name, None)


def yielding(runs):
    return f"def plan(target, w):\n    return lambda series: iter([{runs}])\n"


def test_it_is_timed_like_ours_and_again_when_its_source_changes(command):
    def measure():
        assert command("elb-bench", *SMALL, "methods=[elb-seq,mine.plan]").code == 0
        return load_results("out").set_index("method").loc["mine.plan"]

    Path("helper.py").write_text("WIDER = 1\n")
    source = RECIPE.replace("target.reach[part]", "target.reach[part] * WIDER")
    Path("mine.py").write_text(source + "from helper import WIDER\n")
    first = measure()
    assert (first.same_as_ss, first.matches > 0, 0 < first.pruning_power < 100) == (True,) * 3
    assert measure().total_ns == first.total_ns
    Path("helper.py").write_text("WIDER = 1000\n")
    wider = measure()
    assert wider.method_version != first.method_version
    assert wider.pruning_power < first.pruning_power


def test_a_stored_name_is_never_imported_and_its_results_are_kept(command):
    for name in ("mine", "other"):
        Path(f"{name}.py").write_text(RECIPE)
    command("elb-bench", *SMALL, "methods=[mine.plan]")
    before = load_results("out").set_index("method").speedup["mine.plan"]
    del sys.modules["mine"]
    Path("mine.py").write_text("open('imported', 'w').close()")
    assert command("elb-bench", *SMALL, "methods=[elb-seq,other.plan]").code == 0
    assert command("elb", "report", "out").code == command("elb", "compare", "out", "out").code == 0
    rows = load_results("out").set_index("method")
    assert list(rows.index) == ["ss", "elb-seq", "other.plan", "mine.plan"]
    assert (rows.speedup["mine.plan"], Path("imported").exists()) == (before, False)
    assert "mine.plan" in Path("out/REPORT.md").read_text()


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import nothing_here", r"cannot be loaded: ModuleNotFoundError.*mine.py, line 1"),
        ("def plan(:", "cannot be loaded: SyntaxError"),
        ("other = 1", "cannot be loaded: AttributeError"),
        ("plan = 3", "must be a function"),
        ("def plan(target): pass", "failed: TypeError"),
        (yielding("1 / 0"), r"failed: ZeroDivisionError.*mine.py, line 2"),
        (yielding("[[0, 10**12]]"), "runs must ascend"),
        (yielding("[[-5, 1]]"), "runs must ascend"),
        (yielding("[[4, 9]], [[8, 10]]"), r"the run \[8, 10\]"),
        (yielding("[0.5, 1]"), "rows of first and stop"),
        (yielding("[]"), "mine.plan disagrees with ss"),
    ],
)
def test_a_faulty_method_is_named_and_not_stored(command, source, cause):
    Path("mine.py").write_text(source)
    result = command("elb-bench", *SMALL, "methods=[elb-seq,mine.plan]")
    assert (result.code, "Traceback" in result.err) == (1, False)
    assert re.search(cause, result.err)
    if re.match("cannot be loaded|must be a function", cause):
        assert not Path("out/cells").exists()
    else:
        assert list(load_results("out").method) == ["ss", "elb-seq"]


def test_a_wrong_method_is_shown_a_window_that_it_lost(command, monkeypatch):
    Path("mine.py").write_text(yielding("[]"))
    Path("other.py").write_text(RECIPE)
    words = "elb-bench", *SMALL, "methods=[mine.plan,other.plan]", "+method_options.k=3"
    message = command(*words).err
    stream, pattern = workload(*SMALL)
    lost = int(re.search(r"loses the match at window (\d+)", message)[1])
    starts, _ = oracle.matches(stream, pattern.values, pattern.cuts, pattern.thresholds, 2)
    assert lost in starts
    assert "elb check mine.plan\n" in message

    Path("mine.py").write_text(yielding("1 / 0"))
    monkeypatch.setenv("HYDRA_FULL_ERROR", "1")
    assert 'mine.py", line 2' in command(*words).err


def test_options_reach_the_method_and_can_be_swept(command):
    Path("mine.py").write_text(RECIPE)
    words = "elb-bench", "-m", *SMALL, "methods=[mine.plan]"
    assert command(*words, "+method_options.k=0,70").code == 0
    rows = load_results("out").query("method == 'mine.plan'").set_index("method_options.k")
    assert rows.pruning_power[0] != rows.pruning_power[70]
    assert "j is not a keyword of mine.plan" in command(*words, "+method_options.j=1").err


def test_the_recipe_passes_the_exactness_tests(command):
    Path("mine.py").write_text(RECIPE)
    assert re.match(r"mine.plan lost no match in \d,\d+", command("elb", "check", "mine.plan").out)
    assert "my_module.plan" in command("elb", "check", "nonsense").err


def keeping(rule):
    def plan(target, w):
        def candidates(series):
            windows = np.lib.stride_tricks.sliding_window_view(series, len(target.values))
            kept = rule(windows, target, w)
            yield np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2)

        return candidates

    return plan


def first_mean_is_near(windows, target, _):
    size, running = target.edges[1], np.cumsum(np.r_[0, windows[:, 0], windows[-1, 1:]])
    sums = (running[size:] - running[:-size])[: len(windows)]
    return np.abs(sums - target.values[:size].sum()) <= target.reach[0] * size + 1e-3


@pytest.mark.parametrize(
    ("rule", "where"),
    [
        (
            lambda x, t, w: np.abs(x[:, 0] - t.values[0]) < t.thresholds[0],
            "equal to the thresholds",
        ),
        (lambda x, t, w: np.arange(len(x)) < len(x) // w * w, "block size"),
        (lambda x, t, w: np.arange(len(x)) != 2**17, "a long series"),
        (first_mean_is_near, "loses the matches"),
    ],
)
def test_the_exactness_tests_catch_the_usual_mistakes(rule, where):
    with pytest.raises(RuntimeError, match=where):
        check_method(keeping(rule), norms=[2])
