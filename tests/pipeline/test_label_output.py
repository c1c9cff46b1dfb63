"""Finds as labels of Audacity and Raven, read back by crowsetta and by elb."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import BEAT_LENGTH as N
from cases import beats_and_lookalikes

import elb

SERIES, BEATS, _ = beats_and_lookalikes()
RATE = 360


def by_crowsetta(path, kind):
    import crowsetta

    if kind == "audacity":
        read = crowsetta.formats.seq.AudSeq.from_file(path)
        return read.start_times, read.end_times, set(read.labels)
    boxes = crowsetta.formats.bbox.Raven.from_file(path).to_bbox()
    assert {(box.low_freq, box.high_freq) for box in boxes} == {(0, RATE / 2)}
    return *np.array([(box.onset, box.offset) for box in boxes]).T, {box.label for box in boxes}


@pytest.mark.parametrize("kind", ["audacity", "raven"])
def test_find_and_match_write_what_others_read(command, kind):
    rounded = np.round(5 + np.arange(len(SERIES)) / RATE, 3)  # as a logger would write them
    pd.DataFrame({"t": rounded, "x": SERIES}).to_csv("a.csv", index=False)
    find = "elb", "find", "a.csv", "--example", BEATS[0], "--length", N, "-o", "=beat.toml"
    finds = pd.read_csv(io.StringIO(command(*find).out))
    text = command(*find, "--format", kind).out
    match = "elb", "match", "=beat.toml", "a.csv", "--overlap", "peaks", "--format", kind
    assert command(*match).out == text
    Path("finds.txt").write_text(text)
    starts, ends, names = by_crowsetta("finds.txt", kind)
    assert starts == pytest.approx(finds.start / RATE, abs=1e-6)
    assert ends == pytest.approx(finds.end / RATE, abs=1e-6)
    assert names == {"'=beat"}
    again = elb.read_labels("finds.txt", "a.csv", label="=beat")
    assert again[["start", "end"]].equals(finds[["start", "end"]])


def test_several_channels_and_what_is_refused(command):
    elb.Pattern([1, 2, 3], [], [0]).save("rise.toml")
    Path("a.csv").write_text('x,"y ""z"\n1,0\n2,1\n3,2\n0,3\n')
    match = "elb", "match", "rise.toml", "a.csv", "--column", "*", "--format", "audacity"
    assert command(*match, "--rate", 2).out == (
        "0.000000\t1.500000\trise in x\n0.500000\t2.000000\trise in y 'z\n"
    )
    assert "--format audacity needs the data's rate" in command(*match).err
    assert "about one series" in command(*match, "--rate", 2, "--by", "x").err
    find = "elb", "find", "a.csv", "--column", "x", "--example", 0, "--length", 3
    assert "--format raven needs the data's rate" in command(*find, "--format", "raven").err
