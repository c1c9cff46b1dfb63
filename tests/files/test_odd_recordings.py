"""Recordings that are odd, ambiguous or damaged: the right result, or a warning."""

import lzma
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import h5py
import netCDF4
import nptdms
import numpy as np
import pandas as pd
import pytest
import soundfile
from reading import assert_warning, warned
from scipy.io import savemat

import elb

MISREAD = Path(__file__).parent / "misread"
BUMPS = np.ones(120)
BUMPS[10:15] = BUMPS[80:85] = 1, 5, 9, 5, 1
START = "2026-03-14 10:00:00"


def stamps(step, start=START, count=120):
    return pd.date_range(start, periods=count, freq=step)


def seconds(rate, count=120):
    return np.arange(count) / rate


def check(path, times, warning="", values=BUMPS, **options):
    series, text = warned(elb.read, path, **options)
    np.testing.assert_allclose(series.to_numpy(), values, rtol=1e-6)
    if series.index.dtype.kind == "f":
        np.testing.assert_allclose(series.index, times, atol=1e-12)
    else:
        assert series.index.tolist() == list(times)
    assert_warning(text, warning)
    return series


def edited(name, *changes):
    """Copy a file with some of its bytes replaced."""
    data = (MISREAD / name).read_bytes()
    for old, new in changes:
        assert old in data
        data = data.replace(old, new.ljust(len(old)), 1)
    Path(name).write_bytes(data)
    return name


@pytest.mark.parametrize(
    ("name", "times", "warning"),
    [
        ("comma_range.edf", stamps("100ms"), ""),
        ("nul_padded.edf", stamps("100ms"), ""),
        ("far_year.hea", seconds(10), "starts at 2704-03-14"),
        ("iso_date.hea", stamps("100ms"), ""),
        ("length_0.hea", seconds(10), ""),
        ("size_0.wav", seconds(8000), "says 0 samples, but 120"),
        ("stale_size.wav", seconds(8000), "says 50 samples, but 120"),
        ("hour_alone.nc", stamps("min", "2026-03-14 12:00"), ""),
        ("two_spaces.nc", stamps("s"), ""),
        ("lost_time.nc", stamps("s").where(np.arange(120) != 50), "1 sample read without"),
        ("milliseconds.tdms", seconds(500), ""),
        ("two_starts.tdms", stamps("500ms"), ""),
        ("with_string.mat", seconds(10), ""),
        ("two_rates.mat", seconds(1000), "1000 Hz.* 25 Hz.* rate="),
        ("pandas_table.h5", stamps("s"), ""),
    ],
)
def test_files_that_instruments_write(name, times, warning):
    check(MISREAD / name, times, warning, BUMPS / 16 if name.endswith("wav") else BUMPS)


@pytest.mark.parametrize(
    ("change", "times", "warning"),
    [
        ((b"12      1   ", b"12      0,5"), stamps("50ms"), ""),
        ((b"12      1   ", b"12      0"), range(120), "no duration"),
        ((b"12      1   ", b"5       1"), stamps("100ms"), "says 5 records, but 12"),
        ((b"-16384  ", b"-16384.0"), stamps("100ms"), ""),
        ((b"14.03.2610.00.00", b"14/ 3/2610:00: 0"), stamps("100ms"), ""),
        ((b"14.03.26", b"03.14.26"), stamps("100ms"), "month first"),
        ((b"14.03.26", b"31.02.26"), seconds(10), "31.02.26.* not used"),
        ((b"14.03.26", b""), seconds(10), ""),
        (
            (b"X" + b" " * 79 + b"14", b"Startdate 14-MAR-2704".ljust(80) + b"14"),
            seconds(10),
            "2704",
        ),
        (
            (b"X" + b" " * 79 + b"14", b"Startdate 14-MAR-2026".ljust(80) + b"15"),
            stamps("100ms"),
            "14-MAR-2026.* 15.03.26",
        ),
    ],
)
def test_odd_edf_headers(change, times, warning):
    check(edited("comma_range.edf", change), times, warning)


@pytest.mark.parametrize("low", [b"16,383", b"n/a"])
def test_edf_counts_that_cannot_be_scaled_lose_their_unit(low):
    name = edited("comma_range.edf", (b"-16,384", low))
    assert check(name, stamps("100ms"), "stored counts", 1000 * BUMPS).attrs == {}


def write_wfdb(record, signal="16 100/mV 16 0 100 0 0 level"):
    (100 * BUMPS).astype("<i2").tofile("a.dat")
    Path("a.hea").write_text(f"a 1 {record}\na.dat {signal}\n", encoding="utf-8")
    return "a.hea"


@pytest.mark.parametrize(
    ("record", "times", "warning"),
    [
        ("1e3 120", seconds(1000), ""),
        ("0,5 120", seconds(0.5), ""),
        ("10", seconds(10), ""),
        ("", seconds(250), "default of 250 Hz"),
        ("10 50", seconds(10), "holds 120 samples.* says 50"),
        ("10 500", seconds(10), "holds 120 samples.* says 500"),
        ("10 120 10:00:00", seconds(10), ""),
        ("10 120 0:0:0 0/0/0", seconds(10), ""),
        ("10 120 10:00:00 2026-03-14", stamps("100ms"), ""),
        ("10 120 10:00:00 14.03.2026", stamps("100ms"), ""),
        ("10 120 10:00:00 03/14/2026", stamps("100ms"), ""),
        ("10 120 10:00:00 03/04/2026", stamps("100ms", "2026-04-03 10:00"), ""),
        ("10 120 10:00 14/03/2026", stamps("100ms", "2026-03-14 00:10"), "begin with the hour"),
        ("10 120 10:00:00 14/03/1604", seconds(10), "starts at 1604"),
        ("10 120 23:59:59 31/12/2261", seconds(10), "starts at 2261"),
    ],
)
def test_odd_wfdb_records(record, times, warning):
    check(write_wfdb(record), times, warning)


@pytest.mark.parametrize(
    ("signal", "values", "unit", "warning"),
    [
        ("16 1E2/µV 16 0 0 0 0 level", BUMPS, "µV", ""),
        ("16 100,0/°C 16 100 0 0 0 level", BUMPS - 1, "°C", ""),
        ("16 +100(200)/deg C 16 0 0 0 0 level", BUMPS - 2, "deg C", ""),
        ("16 100/l.min-1 16 100", BUMPS - 1, "l.min-1", ""),
        ("16 0 16 0 0 0 0 level", BUMPS / 2, "mV", "no gain"),
    ],
)
def test_odd_wfdb_signals(signal, values, unit, warning):
    series = check(write_wfdb("10 120", signal), seconds(10), warning, values)
    assert series.attrs == {"unit": unit}


def test_a_wfdb_record_with_a_missing_file_and_an_empty_segment():
    write_wfdb("10 120")
    lines = "a.dat 16 100 16 0 0 0 0 level\nlost.dat 16 100 16 0 0 0 0 other\n"
    Path("b.hea").write_text(f"b 2 10 120\n{lines}")
    check("b.hea", seconds(10), column="level")
    with pytest.raises(ValueError, match=r"'other' cannot be read.* lost\.dat|/lost\.dat"):
        elb.read("b.hea", "other")
    Path("layout.hea").write_text("layout 2 10 0\n~ 0 1 0 0 0 0 0 x\n~ 0 1 0 0 0 0 0 level\n")
    Path("long.hea").write_text("long/4 2 10 250\nlayout 0\na 120\n~ 10\na 120\n")
    values = [*BUMPS, *[np.nan] * 10, *BUMPS]
    check("long.hea", seconds(10, 250), values=values, column="level")


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "FLOAT"])
@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RIFX", "RF64", "FLAC"])
def test_a_stale_size_hides_no_sound(kind, subtype):
    options = {"format": "WAV", "endian": "BIG"} if kind == "RIFX" else {"format": kind}
    if not soundfile.check_format(options["format"], subtype):
        subtype = "PCM_S8"
    sound = np.column_stack([BUMPS, -BUMPS]) / 16
    soundfile.write("short", sound[:48], 100, subtype, **options)
    soundfile.write("whole", sound, 100, subtype, **options)
    check("whole", seconds(100), values=sound[:, 1], column=2)
    short, whole = Path("short").read_bytes(), Path("whole").read_bytes()
    header = 26 if kind == "FLAC" else short.index(b"data") + 8
    Path("stale").write_bytes(short[:header] + whole[header:])
    check("stale", seconds(100), "says 48 samples, but 120", sound[:, 1], column=2)


def test_tags_after_the_sound_are_no_samples_and_flac_needs_no_count():
    soundfile.write("a.wav", BUMPS / 16, 100)
    for tags in (b"LIST" + struct.pack("<I", 12) + b"INFOISFT\0\0\0\0", b"TAG" + bytes(125)):
        Path("b.wav").write_bytes(Path("a.wav").read_bytes() + tags)
        check("b.wav", seconds(100), values=BUMPS / 16)
    long = np.tile(BUMPS / 16, 100)
    soundfile.write("a.flac", long, 100)
    data = Path("a.flac").read_bytes()
    Path("a.flac").write_bytes(data[:22] + bytes(4) + data[26:])
    check("a.flac", seconds(100, 12_000), values=long)


def write_arrays(kind, arrays, attributes):
    """Write arrays, and by their names some attributes of each."""
    if kind == "h5":
        with h5py.File("a.h5", "w") as file:
            for name, array in arrays.items():
                file.create_dataset(name, data=array).attrs.update(attributes.get(name, {}))
        return "a.h5"
    with netCDF4.Dataset("a.nc", "w", format=kind) as file:
        file.createDimension("time", None)
        for name, array in arrays.items():
            variable = file.createVariable(name, array.dtype, "time"[: array.ndim * 4] or ())
            variable.set_auto_maskandscale(False)
            variable[:] = array
            variable.setncatts(attributes.get(name, {}))
    return "a.nc"


@pytest.mark.parametrize("kind", ["h5", "NETCDF4"])
@pytest.mark.parametrize(
    ("units", "warning"),
    [
        ("seconds since 2026-03-14T10", ""),
        ("seconds  since  2026-3-14  10:0", ""),
        ("Seconds Since 2026-03-14 04:00:00 -6:00", ""),
        ("s since 2026-03-14 15:30 +0530", ""),
        ("s since 2026-03-14 12:00:00+02", ""),
        ("s since 2026-03-14 10:00:00 0:00", ""),
        ("s since 2026-03-14 11:00:00 CET", ""),
        ("s since 20260314T100000Z", ""),
        ("s since 14-Mar-2026 10:00:00", ""),
        ("s since 2026-03-14 10:00:00 local", "stay numbers"),
        ("s since 03/04/2026 10:00:00", "stay numbers"),
        ("s since 2704-03-14", "stay numbers.* 2261"),
    ],
)
def test_origins_of_cf_times(kind, units, warning):
    path = write_arrays(kind, {"x": BUMPS, "time": seconds(1)}, {"time": {"units": units}})
    check(path, seconds(1) if warning else stamps("s"), warning)


@pytest.mark.parametrize("kind", ["h5", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(
    ("stored", "attributes", "values"),
    [
        (np.int8([1, -56]), {"_Unsigned": "true"}, [1, 200]),
        (np.int16([1, 30_000]), {"scale_factor": np.int16(10)}, [10, 300_000]),
        (np.int16([1, 2]), {"scale_factor": "0.5"}, [0.5, 1]),
        (np.float32([1, -999.9]), {"missing_value": -999.9}, [1, np.nan]),
        (np.float32([1, -999]), {"missing_value": "-999"}, [1, np.nan]),
        (np.int16([10, -9999]), {"scale_factor": 0.1, "missing_value": -999.9}, [1, np.nan]),
        (np.int16([10, 400]), {"scale_factor": 0.1, "valid_range": [0.0, 40.0]}, [1, 40]),
    ],
)
def test_packed_values(kind, stored, attributes, values):
    check(write_arrays(kind, {"x": stored}, {"x": attributes}), range(2), values=values)


@pytest.mark.parametrize("scale", [0.1, np.float32(0.1)])
def test_a_gap_marker_is_known_after_scaling(scale):
    path = write_arrays("h5", {"x": np.int32([10, -9999, -9998])}, {"x": {"scale_factor": scale}})
    check(path, range(3), values=[1, np.nan, -999.8], gap=-999.9)


@pytest.mark.parametrize("limits", [{"valid_range": [0.0, 4.0]}, {"valid_max": 4.0}])
def test_what_a_valid_range_masks_is_counted(limits):
    values = np.where(np.arange(120) == 0, netCDF4.default_fillvals["f8"], BUMPS)
    path = write_arrays("NETCDF4", {"x": values, "y": np.ones(120)}, {"x": limits})
    check(path, range(120), "range: 6 in all", np.where(values > 4, np.nan, values), column="x")
    check(path, range(120), values=np.ones(120), column="y")
    check(write_arrays("h5", {"x": BUMPS}, {"x": limits}), range(120), "as they are.* 6 in all")


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("beside", [{}, {"y": np.int8(BUMPS)}])
def test_a_stale_count_of_records_hides_nothing(kind, beside):
    path = Path(write_arrays(kind, {"x": np.int16(BUMPS), **beside}, {"x": {"units": "m"}}))
    data = path.read_bytes()
    end = 12 if kind.endswith("DATA") else 8
    for stated in (0, 50, 500):
        path.write_bytes(data[: end - 4] + stated.to_bytes(4) + data[end:])
        check(path, range(120), f"says {stated} records, but 120", column="x")
    path.write_bytes(data + bytes(4000))
    check(path, range(120), column="x")


def write_beside(kind, beside):
    if kind == "npz":
        np.savez("a.npz", x=BUMPS, **beside)
    elif kind == "mat":
        savemat("a.mat", {"x": BUMPS, **beside})
    else:
        singles = {name: value for name, value in beside.items() if np.ndim(value) == 0}
        arrays = {name: value for name, value in beside.items() if np.ndim(value)}
        return write_arrays(kind, {"x": BUMPS, **arrays}, {"x": singles})
    return f"a.{kind}"


@pytest.mark.parametrize("kind", ["h5", "NETCDF4", "mat", "npz"])
@pytest.mark.parametrize(
    ("beside", "times", "warning"),
    [
        ({"fs": "2 kHz"}, seconds(2000), ""),
        ({"fs_kHz": 2}, seconds(2000), ""),
        ({"fs": 2, "fs_unit": "kS/s"}, seconds(2000), ""),
        ({"fs": "0,5"}, seconds(0.5), ""),
        ({"dt_ms": 2}, seconds(500), ""),
        ({"dt": 2, "time_units": "ms"}, seconds(500), ""),
        ({"sample_rate": "2 ms"}, seconds(500), ""),
        ({"fs": 500, "dt": 0.002}, seconds(500), ""),
        ({"rate": "1500 rpm"}, range(120), ""),
        ({"fs": "1,000"}, range(120), "fs = 1,000 cannot be read"),
        ({"rate": 25, "dt": 0.002}, seconds(500), "500 Hz.* 25 Hz"),
        ({"fs": 500, "sr": 250}, seconds(500), "500 Hz.* 250 Hz"),
        ({"fs": 500, "time_s": seconds(250)}, seconds(250), "step of 0.004.* 500 Hz"),
        ({"fs": 500, "t": seconds(250)}, seconds(500), "step of 0.004.* 500 Hz"),
        ({"fs": 1, "start": 1773482400_000.0}, stamps("s"), ""),
        (
            {"fs": 1, "t0": 3856327200.0},
            stamps("s", "2092-03-14 10:00"),
            "2026-03-14 10:00:00 as LabVIEW",
        ),
        ({"a_time": seconds(2), "x_time": seconds(4)}, seconds(4), ""),
        ({"a_time": seconds(2), "b_time": seconds(4)}, seconds(2), "time_column='b_time'"),
        ({"fs": 1, "start": "20260314T100000"}, stamps("s"), ""),
        ({"fs": 1, "start": 740055.4}, seconds(1), "740055.4, is not used"),
        ({"fs": 1, "start": "2704-03-14 10:00:00"}, seconds(1), "2704"),
        ({"fs": 1, "start": "03/04/2026 10:00"}, stamps("s", "2026-04-03 10:00"), "2026-03-04"),
        ({"fs": 1e-9, "start": START}, seconds(1e-9), "2261"),
        ({"t": seconds(1e-9), "start": START}, seconds(1e-9), "2261"),
    ],
)
def test_rates_and_starts_by_their_names(kind, beside, times, warning):
    check(write_beside(kind, beside), times, warning, column="x")


def test_the_rate_option_decides_a_doubt():
    check(MISREAD / "two_rates.mat", seconds(25), rate=25)
    savemat("a.mat", {"run": {"x": BUMPS, "rate": 25}, "fs": 1000})
    check("a.mat", seconds(1000), "1000 Hz.* 25 Hz")
    days = 740055 + seconds(24)
    check(write_beside("mat", {"t": days}), days, "could be days")


def test_a_unit_beside_the_times_and_a_scale_on_the_group():
    series = elb.read(write_beside("npz", {"time": seconds(1), "time_unit": "ms"}))
    assert elb.cut_pattern(series, 8, 10, parts=1).step == 0.001
    with h5py.File("a.h5", "w") as file:
        file["rig/x"] = BUMPS
        file["rig"].attrs["scale_factor"] = 0.01
    check("a.h5", range(120), "scale_factor.* not applied")


def test_months_give_no_step():
    arrays = {"x": BUMPS, "time": seconds(1)}
    series = elb.read(write_arrays("NETCDF4", arrays, {"time": {"units": "months since 2000-1-1"}}))
    assert elb.cut_pattern(series, 8, 10, parts=1).step is None


def write_segments(*properties):
    with nptdms.TdmsWriter("a.tdms") as file:
        for piece, own in zip(np.split(BUMPS, len(properties)), properties, strict=True):
            file.write_segment([nptdms.ChannelObject("rig", "x", piece, own)])
    return "a.tdms"


def test_tdms_segments_that_state_their_own_times():
    first = {"wf_start_time": np.datetime64(START, "us"), "wf_increment": 0.5}
    later = {"wf_start_time": np.datetime64("2026-03-14 11:00", "us")}
    paused = [*stamps("500ms", count=60), *stamps("500ms", "2026-03-14 11:00", 60)]
    check(write_segments(first, later), paused, "jump .* at sample 60")
    faster = [*stamps("500ms", count=60), *stamps("400ms", "2026-03-14 10:00:30", 60)]
    check(write_segments(first, {"wf_increment": 0.4}), faster)
    in_ms = {"wf_increment": 500.0, "wf_start_offset": 2000.0, "wf_xunit_string": "ms"}
    check(write_segments(first | in_ms), stamps("500ms", "2026-03-14 10:00:02"))
    check(write_segments({"wf_increment": 2.0, "wf_xunit_string": "Hz"}), range(120), "in 'Hz'")
    check(write_segments({"unit_string": "V"}, {"unit_string": "mV"}), range(120), "V to mV")
    far = {"wf_start_time": np.datetime64("2704-03-14", "us")}
    check(write_segments(first | far), seconds(2), "starts at 2704")


def test_a_tdms_index_that_is_out_of_date():
    with nptdms.TdmsWriter("a.tdms", index_file=True) as file:
        file.write_segment([nptdms.ChannelObject("rig", "x", BUMPS[:60])])
    check(write_segments({}, {}), range(120))


def test_one_damaged_variable_leaves_its_neighbours():
    np.savez("a.npz", x=BUMPS)
    with zipfile.ZipFile("a.npz", "a") as archive:
        archive.writestr("y.npy", b"nonsense")
    savemat("a.mat", {"x": BUMPS, "y": BUMPS}, do_compression=True)
    Path("a.mat").write_bytes(Path("a.mat").read_bytes()[:-9])
    with h5py.File("a.h5", "w") as file:
        file["x"] = BUMPS
        layout = h5py.VirtualLayout((120,), "f8")
        layout[:] = h5py.VirtualSource("lost.h5", "y", (120,))
        file.create_virtual_dataset("y", layout)
    for path in ("a.npz", "a.mat", "a.h5"):
        check(path, range(120), column="x")
        check(path, range(120), "'y' is left out")
        with pytest.raises(ValueError, match="'y' cannot be read"):
            elb.read(path, "y")


def test_a_damaged_clock_leaves_the_values():
    with h5py.File("a.h5", "w") as file:
        file["x"] = BUMPS
        clock = file.create_dataset("time", data=seconds(1), compression="gzip")
        clock.id.write_direct_chunk((0,), b"nonsense")
    check("a.h5", range(120), "times in 'time' cannot be read")


def test_hdf5_samples_that_were_never_written():
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("x", (150,), "f8", chunks=(30,))[:120] = BUMPS
    check("a.h5", range(150), "never written.* gap='0.0'", [*BUMPS, *[0] * 30])
    check("a.h5", range(150), values=[*BUMPS, *[np.nan] * 30], gap=0)


def test_a_field_of_a_record_may_be_an_array():
    records = np.zeros(120, [("time", "f8"), ("axes", "f8", 2)])
    records["time"], records["axes"][:, 1] = seconds(2), BUMPS
    check(write_arrays("h5", {"imu": records}, {}), seconds(2), column="axes[:,1]")


def test_what_pandas_stores(command):
    """The file was written by pandas, with each of these under its own key."""
    Path("a.h5").write_bytes(lzma.decompress((MISREAD / "pandas_layouts.h5.xz").read_bytes()))
    level, times = np.array([1, 5, 9, 5, 1, 2]), stamps("s", count=6)
    for layout in ("fixed", "table"):
        for key in ("", "_series", "_zoned", "_column"):
            check("a.h5", times, values=level, column=f"{layout}{key}/level")
        check("a.h5", times, values=-level, column=f"{layout}/höhe")
        check("a.h5", times, values=7 * level, column=f"{layout}_wide/h")
        check("a.h5", stamps("D", "2026-03-14", 6), values=level, column=f"{layout}_days/level")
        check("a.h5", seconds(2, 6), values=level, column=f"{layout}_seconds/level")
        check("a.h5", range(6), values=-level, column=f"{layout}_plain/1")
    check("a.h5", times, values=range(6), column="indexed/count")
    listing = command("elb", "inspect", "a.h5").out
    assert [word for word in ("_i_", "axis", "block", "state") if word in listing] == []


def test_files_are_read_from_several_threads():
    """In a process of its own, since the fault was a crash."""
    for number in range(4):
        arrays = {"x": BUMPS + number, "time": seconds(1)}
        path = write_arrays("NETCDF4", arrays, {"time": {"units": f"s since {START}"}})
        Path(path).rename(f"{number}.nc")
    program = """
import elb
from concurrent.futures import ThreadPoolExecutor
with ThreadPoolExecutor(4) as pool:
    firsts = pool.map(lambda n: elb.read(f"{n % 4}.nc").iloc[0], range(400))
    assert list(firsts) == [1, 2, 3, 4] * 100
"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=200)
