"""A small file that stands for a huge one is refused at once, and in one line."""

import gzip
import os
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from pyarrow import orc, parquet
from scipy.io import savemat

import elb
from elb.files import limits
from elb.files.formats.tables.sheet_extent import check_sheet

resource = pytest.importorskip("resource", reason="only Unix can put a cap on a process")
MISREAD = Path(__file__).parent / "misread"
PATTERN = "[[subpattern]]\nvalues = [1, 2, 3]\nthreshold = 1\n"
MANY = 60_000_000


def capped(*words, file_bytes=resource.RLIM_INFINITY, **options):
    """Run a command with 1.5 GB of memory and a minute of the processor."""

    def put_caps():
        resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60,) * 2)
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_bytes,) * 2)

    few_threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "2"}  # each takes memory
    return subprocess.run(
        [sys.executable, "-m", "elb", *map(str, words)],
        preexec_fn=put_caps,
        env=os.environ | few_threads | {"TMPDIR": os.getcwd()},
        capture_output=True,
        text=True,
        timeout=300,
        **options,
    )


def assert_refused(result, cause):
    assert (result.returncode, result.stderr.count("\n"), cause in result.stderr) == (1, 1, True), (
        result.stderr
    )


def write_hdf5(shape=(10**12,), chunks=(1000,)):
    with h5py.File("a", "w") as file:
        file.create_dataset("x", shape, "f8", chunks=chunks, maxshape=(None,), compression="gzip")


def write_netcdf():
    with netCDF4.Dataset("a", "w") as file:
        file.createDimension("n", 10**10)
        file.createVariable("x", "f4", "n", zlib=True, chunksizes=[1000])


def write_nulls(write):
    write(pa.table({"x": pa.chunked_array([pa.nulls(MANY // 60, pa.int8())] * 60)}), "a")


def write_mat():
    savemat("a", {"x": np.ones(9)}, appendmat=False)
    data = Path("a").read_bytes()
    packed = zlib.compress(struct.pack("<II", 14, 2**31) + data[136:])
    Path("a").write_bytes(data[:128] + struct.pack("<II", 15, len(packed)) + packed)


def write_wfdb():
    Path("b.dat").write_bytes(bytes(4))
    Path("b.hea").write_text("b 1 10 2\nb.dat 16 100\n")
    Path("a.hea").write_text("a/2 1 10\nb 2\n~ 1000000000000\n")


def write_shared_text():
    book = openpyxl.Workbook()
    book.active.append(["x"])
    book.save("b.xlsx")
    rows = "".join(f'<row><c r="A{n}" t="s"><v>0</v></c></row>' for n in range(1, 100_000))
    changed = {
        "xl/sharedStrings.xml": f"<sst><si><t>{'x' * 30_000}</t></si></sst>",
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
    }
    with zipfile.ZipFile("b.xlsx") as old, zipfile.ZipFile("a", "w", zipfile.ZIP_DEFLATED) as new:
        for name in {*old.namelist(), *changed}:
            new.writestr(name, changed.get(name) or old.read(name))


@pytest.mark.parametrize(
    "write",
    [
        write_hdf5,
        lambda: write_hdf5((9,), (2**28,)),
        write_netcdf,
        lambda: write_nulls(parquet.write_table),
        lambda: write_nulls(orc.write_table),
        write_mat,
        write_wfdb,
        write_shared_text,
        lambda: Path("a").write_bytes(gzip.compress(b"1000000.25\n" * 2**20) * 100),
    ],
    ids=["hdf5", "block", "netcdf", "parquet", "orc", "mat", "wfdb", "xlsx", "gzip"],
)
def test_a_file_that_stands_for_a_huge_one(write):
    write()
    assert_refused(capped("inspect", "a"), "past the limit")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("stray_cell.ods", "Z1000021"),
        ("repeated_cells.ods", "90,000,000"),
        ("no_rows.npy", "empty"),
    ],
)
def test_files_of_a_few_bytes(name, cause):
    assert_refused(capped("inspect", MISREAD / name), cause)


def test_a_stray_cell_in_a_binary_workbook():
    def cell_at(row, column):
        return struct.pack("<BBI", 0, 4, row) + struct.pack("<BBIId", 5, 16, column, 0, 1.0)

    with zipfile.ZipFile("a.xlsb", "w") as archive:
        archive.writestr("xl/workbook.bin", b"")
        archive.writestr(
            "xl/worksheets/sheet1.bin", b"\x91\1\0" + cell_at(0, 0) + cell_at(999_999, 27)
        )
    with pytest.raises(ValueError, match="cell AB1000000 lies far"):
        check_sheet("a.xlsb", 100, (1, "S"), "a.xlsb")


def test_a_trusted_file_has_no_limit(monkeypatch):
    monkeypatch.setattr(limits, "_ALWAYS_ALLOWED_SAMPLES", 0)
    with h5py.File("a", "w") as file:
        file.create_dataset("x", data=np.ones(10**6), chunks=(10**5,), compression="gzip")
    with pytest.raises(ValueError, match="ELB_TRUST_SIZES=1"):
        elb.read("a")
    monkeypatch.setenv("ELB_TRUST_SIZES", "1")
    assert len(elb.read("a")) == 10**6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("step = 1e308\n" + PATTERN, "longer than any series"),
        ("a." * 20_000 + "a = 1\n" + PATTERN, "16 dots"),
        ("[columns." + '"a,=".' * 20_000 + "a]\n", "16 dots"),
        ("\n" * 600_000 + PATTERN, None),
        ("\r" * 600_000 + PATTERN, None),
        (f"# {'.' * 99}\n{PATTERN}name = '{'.' * 99}'\n", None),
    ],
    ids=["step", "dots", "quoted dots", "blank lines", "returns", "dots in text"],
)
def test_pattern_files(text, cause):
    Path("p.toml").write_text(text)
    Path("a.csv").write_text("time,x\n" + "".join(f"{n / 10},{n}\n" for n in range(9)))
    result = capped("match", "p.toml", "a.csv")
    if cause:
        assert_refused(result, cause)
    else:
        assert (result.returncode, "\n1,4," in result.stdout) == (0, True)


@pytest.mark.parametrize(
    "words",
    [
        "inspect a.csv --sort",
        "inspect a.npz",
        "find a.csv --example 5 --length 20",
        "find - --example 5 --length 20",
    ],
)
def test_a_full_temporary_folder_is_named(words):
    values = np.random.default_rng(0).normal(size=50_000)
    np.savez("a.npz", values)
    text = "time,x\n" + "".join(f"{n},{value}\n" for n, value in enumerate(values))
    Path("a.csv").write_text(text)
    result = capped(*words.split(), file_bytes=100_000, input=text)
    assert_refused(result, f"temporary folder {os.getcwd()}")


def test_sizes_and_headers_that_are_nonsense():
    data = (MISREAD / "two_starts.tdms").read_bytes()
    Path("a.tdms").write_bytes(data[:32] + b"\xff" * 4 + data[36:])  # the length of a name
    assert_refused(capped("inspect", "a.tdms"), "a.tdms")
    Path("a.npy").write_bytes(
        (MISREAD / "no_rows.npy").read_bytes().replace(b"'shape'", b"'''hape")
    )
    assert_refused(capped("inspect", "a.npy"), "a.npy")
