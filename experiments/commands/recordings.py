"""`elb match` on a long recording of each format, and on one ten times as long: time and memory.

The samples are simulated noise of 16 bits. The files are temporary (set TMPDIR to move them).
"""

import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

import edfio
import h5py
import netCDF4
import nptdms
import numpy as np
import pandas as pd
import pyarrow as pa
import soundfile
from pyarrow import csv
from scipy.io import savemat

import elb
from elb.support.arrays import Numbers
from experiments import common, timing

SIZES = (1e7, 1e8)
_RATE = 1000


def _audio(file: Path, samples: Numbers) -> None:
    soundfile.write(file, samples, _RATE)


def _edf(file: Path, samples: Numbers) -> None:
    edfio.Edf([edfio.EdfSignal.from_digital(samples, _RATE, label="x")]).write(file)


def _bdf(file: Path, samples: Numbers) -> None:
    signal = edfio.BdfSignal.from_digital(samples.astype(np.int32), _RATE, label="x")
    edfio.Bdf([signal]).write(file)


def _wfdb(file: Path, samples: Numbers) -> None:
    samples.astype("<i2").tofile(file.with_suffix(".dat"))
    file.write_text(f"a 1 {_RATE} {len(samples)}\na.dat 16 200/mV 16 0 0 0 0 x\n")


def _hdf5(file: Path, samples: Numbers) -> None:
    with h5py.File(file, "w") as out:
        out.create_dataset("x", data=samples, chunks=True).attrs["rate"] = _RATE


def _netcdf(file: Path, samples: Numbers) -> None:
    with netCDF4.Dataset(file, "w") as out:
        out.createDimension("time", len(samples))
        out.createVariable("x", "i2", ("time",))[:] = samples
        out.createVariable("time", "i4", ("time",))[:] = np.arange(len(samples), dtype=np.int32)
        out["time"].units = "milliseconds since 2026-01-01"


def _tdms(file: Path, samples: Numbers) -> None:
    with nptdms.TdmsWriter(file) as out:
        for first in range(0, len(samples), 100 * _RATE):
            piece = samples[first : first + 100 * _RATE]
            out.write_segment([nptdms.ChannelObject("g", "x", piece, {"wf_increment": 1 / _RATE})])


def _zipped_text(file: Path, samples: Numbers) -> None:
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.csv", "w") as member,
    ):
        csv.write_csv(pa.table({"x": samples}), member)


_WRITERS: dict[str, tuple[str, Callable[[Path, Numbers], None]]] = {
    "WAV": ("a.wav", _audio),
    "FLAC": ("a.flac", _audio),
    "EDF": ("a.edf", _edf),
    "BDF": ("a.bdf", _bdf),
    "WFDB": ("a.hea", _wfdb),
    "HDF5": ("a.h5", _hdf5),
    "NetCDF 4": ("a.nc", _netcdf),
    "TDMS": ("a.tdms", _tdms),
    "npz": ("a.npz", lambda file, samples: np.savez(file, x=samples, rate=_RATE)),
    "text in zip": ("a.zip", _zipped_text),
    "MAT 5": ("a.mat", lambda file, samples: savemat(file, {"x": samples, "fs": _RATE})),
}


def _measure(kind: str, samples: Numbers) -> dict[str, float]:
    name, write = _WRITERS[kind]
    with tempfile.TemporaryDirectory() as folder:
        data, pattern = Path(folder) / name, Path(folder) / "pattern.toml"
        elb.Pattern(np.linspace(0, 0.5, 200), [], [1e-3]).save(pattern)
        write(data, samples)
        return timing.python_process("-m", "elb", "match", str(pattern), str(data))


def main() -> None:
    options = common.parse_options(__doc__)
    noise = np.random.default_rng(0).integers(-2000, 2000, options.size(max(SIZES)), np.int16)
    _measure("WAV", noise)  # compiles
    sizes = [options.size(size) for size in SIZES]
    table = pd.DataFrame(
        {"format": kind, "samples": size, **_measure(kind, noise[:size])}
        for kind in _WRITERS
        for size in sizes
    )
    common.save_table(table, "recordings", options)
    print(table.to_string(index=False, float_format="%.1f"))


if __name__ == "__main__":
    main()
