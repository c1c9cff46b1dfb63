"""A results folder whose cells are packed into one file."""

import random
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT

from elb.bench import load_results
from elb.bench.results import store

SMALL = "dataset=gunpoint", "scale=smoke", "methods=[ss]"


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_packed_cells_give_the_rows_of_the_loose_ones(version):
    loose = ROOT / f"tests/released/results-{version}"
    store.pack_cells(loose, Path("packed"))
    shutil.copytree(loose, "packed", ignore=shutil.ignore_patterns("cells"), dirs_exist_ok=True)
    pd.testing.assert_frame_equal(load_results("packed"), load_results(loose))


def test_a_sweep_skips_packed_cells_and_a_loose_one_goes_first(command):
    command("elb-bench", *SMALL, "results_dir=loose")
    store.pack_cells(Path("loose"), Path("out"))
    assert command("elb-bench", "-m", *SMALL, "seed=0,1", "results_dir=out").code == 0
    assert len(list(Path("out/cells").iterdir())) == 1
    assert load_results("out").seed.tolist() == [0, 1]

    command("elb-bench", *SMALL, "methods=[ss-early]", "results_dir=out")
    assert load_results("out").query("seed == 0").method.tolist() == ["ss", "ss-early"]


def test_a_damaged_pack_is_named_and_gives_no_wrong_cell(caplog):
    loose = ROOT / "tests/released/results-4"
    store.pack_cells(loose, Path("out"))
    whole, cells = Path("out/cells.zip").read_bytes(), store.load_all(loose)
    rng = random.Random(0)
    for _ in range(300):
        damaged = bytearray(whole)
        anywhere, in_the_index = rng.randrange(len(whole)), -rng.randrange(1, 300)
        place = rng.choice([anywhere, in_the_index])
        damaged[place] ^= rng.randrange(256)
        Path("out/cells.zip").write_bytes(damaged)
        try:
            assert all(cell in cells for cell in store.load_all(Path("out")))
        except ValueError as error:
            assert "cells.zip is damaged" in str(error)
    assert "is damaged and is not used" in caplog.text

    Path("out/cells.zip").write_bytes(whole[:-30])
    with pytest.raises(ValueError, match=r"cells\.zip is damaged"):
        load_results("out")


def test_a_pack_may_be_unpacked_with_any_tool():
    loose = ROOT / "tests/released/results-4"
    store.pack_cells(loose, Path("out"))
    assert zipfile.is_zipfile("out/cells.zip")
    shutil.unpack_archive("out/cells.zip", "unpacked")
    assert store.load_all(Path("unpacked")) == store.load_all(loose)
