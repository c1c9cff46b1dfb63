import math
import os
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import pytest
from cases import assert_same, random_case
from distributed import Client, LocalCluster

import elb


@pytest.mark.parametrize("chunks", [7, 30, 31, 400, (0, 500, 0, 3, 497)])
@pytest.mark.parametrize("overlap", ["all", "first", "best"])
def test_any_chunking_gives_the_in_memory_answer(chunks, overlap):
    series, pattern = random_case(np.random.default_rng(1), 2, 31, 1000)
    series[500] = math.nan
    reference = elb.match(series, pattern, overlap=overlap)
    assert len(reference)
    assert_same(elb.match(da.from_array(series, (chunks,)), pattern, overlap=overlap), reference)


def test_unknown_chunk_sizes_short_arrays_and_two_dimensions():
    pattern, array = elb.Pattern([1, 2], [], [0]), da.from_array(np.tile([1, -1, 2], 3), 2)
    assert elb.match(array[array > 0], pattern).starts.tolist() == [0, 2, 4]
    assert len(elb.match(array[:1], pattern)) == 0
    with pytest.raises(ValueError, match="one-dimensional"):
        elb.match(da.zeros((3, 3)), pattern)


def test_a_cluster_that_loses_a_worker(tmp_path):
    series, pattern = random_case(np.random.default_rng(1), 2, 31, 2000)
    marker = str(tmp_path / "died")

    def die_once_midway(chunk, block_id=None):
        if block_id == (10,) and not os.path.exists(marker):
            open(marker, "w").close()
            os._exit(1)
        return chunk

    array = da.from_array(series, 100)
    with (
        dask.config.set({"temporary-directory": str(tmp_path)}),
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster),
    ):
        for overlap in ("all", "first", "best"):
            assert_same(
                elb.match(array, pattern, overlap=overlap),
                elb.match(series, pattern, overlap=overlap),
            )
        fragile = array.map_blocks(die_once_midway, dtype=float)
        assert_same(elb.match(fragile, pattern), elb.match(series, pattern))
    assert Path(marker).exists()
