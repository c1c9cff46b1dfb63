import math
from pathlib import Path

import numpy as np
import pytest

import elb

TEXT = """p = 2
[[subpattern]]
name = "dip"
values = [12.0, 11.2, 10]
threshold = 1.5

[[subpattern]]
values = [1, 2, 3, 6]
threshold_ratio = 0.2
"""


def load(text, encoding="utf-8"):
    Path("p.toml").write_bytes(text.encode(encoding))
    return elb.Pattern.load("p.toml")


@pytest.mark.filterwarnings("ignore:p.toml is not UTF-8")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_format_1(encoding, ending):
    wanted = elb.Pattern([12, 11.2, 10, 1, 2, 3, 6], [3], [1.5, 2], names=["Bö", None])
    assert load(TEXT.replace("dip", "Bö").replace("\n", ending), encoding) == wanted


@pytest.mark.parametrize("p", [1, 2.5, 10, math.inf])
def test_a_saved_pattern_loads_exactly(p):
    values = np.random.default_rng(0).lognormal(0, 30, 50)
    pattern = elb.Pattern(values, [1, 9], [0, math.inf, 1 / 3], p, names=['a"\\\n\x7f', None, "🌬"])
    pattern.save("p.toml")
    assert elb.Pattern.load("p.toml") == pattern


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("threshold =", "treshold =", "line 5, subpattern 1: unknown key 'treshold'"),
        ("p = 2", "norm = 2", "line 1: unknown key 'norm'"),
        ("p = 2", "p = 0.5", "line 1: p must be at least 1"),
        ("1.5", "-1", "line 5, subpattern 1: threshold must"),
        ("0.2", '"20%"', "line 9, subpattern 2: threshold_ratio must"),
        ("3, 6", "nan, 6", "line 8, subpattern 2: item 3"),
        ("3, 6", "true, 6", "line 8, subpattern 2: item 3"),
        ("threshold = 1.5", "", "line 2, subpattern 1: give exactly one"),
        ("11.2,", "11.2", "not valid TOML.*line 4"),
        (TEXT, "p = 2", r"one or more \[\[subpattern\]\]"),
        pytest.param("3, 6", "1," * 1_100_000, "limit of 1,000,000", id="too long"),
    ],
)
def test_a_mistake_is_named_with_its_place(old, new, message):
    with pytest.raises(ValueError, match=f"p.toml.*{message}"):
        load(TEXT.replace(old, new))
