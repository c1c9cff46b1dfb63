"""The files that instruments write. Each is written here by the library of its format."""

import bz2
import datetime
import lzma
import sys
import warnings
import zipfile
from pathlib import Path

import edfio
import h5py
import netCDF4
import nptdms
import numpy as np
import pandas as pd
import pytest
import soundfile
import wfdb
from scipy.io import savemat

import elb
from elb.files import limits
from elb.files.formats.instruments import audio, edf
from elb.files.recordings import channel_reader

START = datetime.datetime(2026, 3, 14, 10, 0, 0)
DIGITS = np.random.default_rng(0).integers(-2000, 2000, 600).astype(np.int16)
VALUES = DIGITS / 2048  # which every format holds exactly
SECONDS = np.arange(600) / 100
STAMPS = pd.date_range(START, periods=600, freq="10ms")

pytestmark = pytest.mark.filterwarnings("error::elb.DataWarning")


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    """So that chunks end within a record, a frame and a segment."""
    monkeypatch.setattr(channel_reader, "_CHUNK_SAMPLES", 77)
    monkeypatch.setattr(audio, "_FRAMES", 50)
    monkeypatch.setattr(edf, "_BYTES_AT_ONCE", 1)


def write_audio(name, **options):
    soundfile.write(name, np.column_stack([-VALUES, VALUES]), 100, **options)
    return name, "2"


def write_edf(name, **options):
    whole, one = (
        (edfio.Bdf, edfio.BdfSignal) if name.endswith("bdf") else (edfio.Edf, edfio.EdfSignal)
    )
    ranges = {"physical_range": (-1, 1), "digital_range": (-2048, 2048)}
    signals = [
        one(VALUES[:60], 10, label="slow", **ranges),
        one(VALUES, 100, label="x", physical_dimension="mV", **ranges),
    ]
    options = {
        "recording": edfio.Recording(startdate=START.date()),
        "starttime": START.time(),
    } | options
    whole(signals, **options).write(name)
    return name, "x"


def write_wfdb(name, given=".hea", digits=DIGITS):
    wfdb.wrsamp(
        name,
        25,
        ["mmHg", "mV"],
        ["slow", "x"],
        e_d_signal=[digits[::4].astype(int), digits.astype(int) + 7],
        samps_per_frame=[1, 4],
        fmt=["212", "212"],
        adc_gain=[10, 2048],
        baseline=[0, 7],
        base_datetime=START,
    )
    return name + given, "x"


def write_hdf5(name, **options):
    with h5py.File(name, "w", **options) as file:
        device = file.create_group("device")
        device.attrs.update({"sampling rate": 100, "date": "2026-3-14", "time": "10:00:00"})
        device["raw/x"] = (DIGITS - 2048).reshape(-1, 1)
        device["raw/x"].attrs.update(scale_factor=1 / 2048, add_offset=1.0, units="mV")
        device["overview/mean"] = VALUES[::10]
        device["circle"] = device
        device["elsewhere"] = h5py.ExternalLink("missing.h5", "/")
    return name, "x"


def write_netcdf(name, kind="NETCDF4", units="seconds since 2026-03-14 11:00 +01:00"):
    with netCDF4.Dataset(name, "w", format=kind) as file:
        file.createDimension("time", None)
        file.createDimension("height", 3)
        file.createVariable("height", "f4", "height")[:] = [10, 40, 80]
        file.createVariable("time", "f8", "time")[:] = SECONDS
        file["time"].units = units
        packed = file.createVariable("x", "i2", "time", fill_value=-9999)
        packed.setncatts({"scale_factor": 1 / 2048, "add_offset": 1.0})
        packed[:] = VALUES
    return name, None


def write_mat(name, **options):
    savemat(name, {"x": VALUES, "Fs": 100, "note": "a test"}, **options)
    return name, None


def write_mat_73(name):
    with h5py.File(name, "w", userblock_size=512) as file:
        for key, value, kind in (
            ("run/x", np.stack([-VALUES, VALUES]), "double"),
            ("run/fs", [[100.0]], "double"),
            ("note", np.full((700, 1), 97, np.uint16), "char"),
        ):
            file.create_dataset(key, data=value).attrs["MATLAB_class"] = np.bytes_(kind)
    with open(name, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return name, "run.x(:,2)"


def write_tdms(name):
    properties = {
        "wf_start_time": np.datetime64(START) - np.timedelta64(2, "s"),
        "wf_start_offset": 2.0,
        "wf_increment": 0.01,
        "NI_Scaling_Status": "unscaled",
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": 1 / 2048,
        "NI_Scale[0]_Linear_Y_Intercept": 0.0,
    }
    with nptdms.TdmsWriter(name) as file:
        for piece in np.split(DIGITS, 3):
            file.write_segment([nptdms.ChannelObject("rig", "x", piece, properties)])
    return name, None


def write_npz(name):
    np.savez_compressed(name, x=VALUES, time=STAMPS.to_numpy(), pickled=np.array([{}, {}]))
    return name, None


def write_packed(name, pack=None):
    text = pd.DataFrame({"time": STAMPS, "x": VALUES}).to_csv(index=False).encode()
    if pack:
        Path(name).write_bytes(pack(text))
        return name, None
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("logs/a.csv", text)
        archive.writestr("__MACOSX/logs/._a.csv", text)
        archive.writestr("README.txt", "Measured at the mast.\n" * 9999)
    return name, None


FORMATS = {
    "WAV": (lambda: write_audio("a.wav"), SECONDS),
    "WAV of 24 bits": (lambda: write_audio("a.wav", subtype="PCM_24"), SECONDS),
    "FLAC": (lambda: write_audio("a.flac"), SECONDS),
    "EDF": (lambda: write_edf("a.edf"), STAMPS),
    "EDF without a date": (lambda: write_edf("a.edf", recording=None), SECONDS),
    "BDF": (lambda: write_edf("a.bdf", annotations=[edfio.EdfAnnotation(1, 1, "x")]), STAMPS),
    "WFDB": (lambda: write_wfdb("a"), STAMPS),
    "WFDB by its samples": (lambda: write_wfdb("a", ".dat"), STAMPS),
    "WFDB by its name": (lambda: write_wfdb("a", ""), STAMPS),
    "HDF5": (lambda: write_hdf5("a.h5"), STAMPS),
    "HDF5 after a block": (lambda: write_hdf5("a.h5", userblock_size=1024), STAMPS),
    "NetCDF 3": (lambda: write_netcdf("a.nc", "NETCDF3_CLASSIC"), STAMPS),
    "NetCDF 4": (lambda: write_netcdf("a.data"), STAMPS),
    "NetCDF in seconds": (lambda: write_netcdf("a.nc", units="s"), SECONDS),
    "MAT 4": (lambda: write_mat("a.mat", format="4"), SECONDS),
    "MAT 5": (lambda: write_mat("a.mat", do_compression=True), SECONDS),
    "MAT 7.3": (lambda: write_mat_73("a.mat"), SECONDS),
    "TDMS": (lambda: write_tdms("a.tdms"), STAMPS),
    "npz": (lambda: write_npz("a.npz"), STAMPS),
    "zip": (lambda: write_packed("a.zip"), STAMPS),
    "bz2": (lambda: write_packed("a.bz2", bz2.compress), STAMPS),
    "xz": (lambda: write_packed("a.xz", lzma.compress), STAMPS),
}


def assert_reads(series, values, times):
    np.testing.assert_array_equal(series.to_numpy(), values)
    assert series.index.tolist() == list(times)


@pytest.mark.parametrize("name", FORMATS)
def test_values_are_physical_and_have_their_times(command, name):
    write, times = FORMATS[name]
    path, column = write()
    assert_reads(elb.read(Path(path), column), VALUES, times)

    chosen = ["--column", column] if column else []
    made = command("elb", "pattern", path, *chosen, "--start", 150, "--length", "0.2s", "-o", "p")
    assert (made.code, elb.Pattern.load("p").values.tolist()) == (0, VALUES[150:170].tolist())
    assert elb.Pattern.load("p").step == 0.01
    assert "\n150,170," in command("elb", "match", "p", path, *chosen).out


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("share", [0.05, 0.6])
def test_a_file_that_is_cut_short_is_never_read_in_silence(name, share):
    path, column = FORMATS[name][0]()
    file = Path("a.dat" if name.startswith("WFDB") else path)
    whole = file.read_bytes()
    file.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises((ValueError, elb.DataWarning), match=r"^a\b"):
        elb.read(path, column)


@pytest.mark.parametrize(
    ("name", "library"),
    [
        ("WAV", "soundfile"),
        ("EDF", "edfio"),
        ("WFDB", "wfdb"),
        ("HDF5", "h5py"),
        ("NetCDF 4", "netCDF4"),
        ("TDMS", "nptdms"),
    ],
)
def test_a_missing_library_comes_with_its_install_command(command, monkeypatch, name, library):
    path, _ = FORMATS[name][0]()
    monkeypatch.setitem(sys.modules, library, None)
    result = command("elb", "inspect", path)
    assert (result.code, f"pip install {library}" in result.err) == (1, True)


@pytest.mark.parametrize("name", ["EDF", "WFDB"])
def test_each_channel_keeps_its_rate_and_is_listed(command, name):
    path, _ = FORMATS[name][0]()
    slow = elb.read(path, "SLOW")
    rate = len(slow) // 6
    assert slow.index[rate] == STAMPS[100]
    listing = " ".join(command("elb", "inspect", path).out.split())
    assert f"{rate} Hz {len(slow)} samples 2 x mV 100 Hz 600 samples" in listing
    assert elb.read(path, 2).attrs == {"unit": "mV"}
    with pytest.raises(ValueError, match="several channels; give column= one of 'slow', 'x'"):
        elb.read(path)


def test_edf_with_a_fraction_of_a_second_and_a_pause():
    write_edf("a.edf", starttime=datetime.time(10, 0, 0, 250000), annotations=[])
    stamps = STAMPS + pd.Timedelta("250ms")
    assert_reads(elb.read("a.edf", "x"), VALUES, stamps)

    paused = (
        Path("a.edf").read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+5.25\x14", b"+9.25\x14")
    )
    Path("a.edf").write_bytes(paused)
    with pytest.warns(elb.DataWarning, match="jump .* at sample 500"):
        series = elb.read("a.edf", "x")
    assert_reads(series, VALUES, [*stamps[:500], *(stamps[500:] + pd.Timedelta("4s"))])


def test_wfdb_with_a_missing_sample_and_in_segments():
    digits = DIGITS.copy()
    digits[5] = -2048 - 7
    write_wfdb("a", digits=digits)
    write_wfdb("b")
    Path("both.hea").write_text("both/2 2 25 300\na 150\nb 150\n")
    expected = np.tile(VALUES, 2)
    expected[5] = np.nan
    assert_reads(elb.read("both.hea", "x"), expected, np.arange(1200) / 100)
    Path("b.hea").write_text(Path("b.hea").read_text().replace("mV", "uV"))
    with pytest.raises(ValueError, match=r"segments have the units \['mV', 'uV'\]"):
        elb.read("both.hea", "x")


def test_a_mat_file_takes_its_gain_from_the_header_beside_it():
    savemat("a.mat", {"val": np.stack([DIGITS, -DIGITS])}, format="4")
    np.testing.assert_array_equal(elb.read("a.mat", "val(2,:)"), -DIGITS)
    lines = [f"a.mat 16+24 2048/mV 16 0 0 0 0 {name}" for name in ("II", "V")]
    Path("a.hea").write_text("\n".join(["a 2 100 600", *lines]))
    assert_reads(elb.read("a.mat", "II"), VALUES, SECONDS)
    Path("a.csv").write_text("1\n2\n")  # which the header does not list
    assert elb.read("a.csv").tolist() == [1, 2]


def test_hdf5_gaps_records_and_what_is_not_guessed():
    write_hdf5("a.h5")
    assert type(elb.read("a.h5", "mean").index) is pd.RangeIndex  # its rate is not the group's
    with h5py.File("b.h5", "w") as file:
        file["a/x"] = np.array([1, -1, 3, 9], ">i2")
        file["a/x"].attrs.update(_FillValue=-1, missing_value=[9, 99])
        file["a/T"] = [20.0, 19, 21, 22]
        file["b/x"] = [1, 2]
        file["b/x"].attrs["gain"] = 2
        file["table"] = np.array([(0.5, 7), (1.0, 8), (1.5, 6)], [("time", ">f8"), ("v", "i4")])
    assert_reads(elb.read("b.h5", "/a/x"), [1, np.nan, 3, np.nan], range(4))
    assert_reads(elb.read("b.h5", "v", gap=8), [7, np.nan, 6], [0.5, 1, 1.5])
    with pytest.raises(ValueError, match="'x' could be any of 'a/x', 'b/x'"):
        elb.read("b.h5", "x")
    with pytest.warns(elb.DataWarning, match="gain.*not applied"):
        assert elb.read("b.h5", "b/x").tolist() == [1, 2]


@pytest.mark.parametrize(
    ("beside", "times"),
    [
        ({"T": 20 + SECONDS}, range(600)),
        ({"T": 20 + SECONDS, "t": SECONDS}, SECONDS),
        ({"t": np.arange(600), "sr": 100}, SECONDS),
        ({"t": np.arange(600) * 10, "fs": 100, "start_time": "2026-03-14T12:00:00+02:00"}, STAMPS),
        ({"time": SECONDS, "start_time": STAMPS[0].timestamp()}, STAMPS),
        ({"dt": (10, "ms")}, SECONDS),
        ({"fs": (0.1, "kHz")}, SECONDS),
    ],
)
def test_times_from_what_lies_beside_an_array(beside, times):
    with h5py.File("a.h5", "w") as file:
        file["x"] = VALUES
        for name, value in beside.items():
            file[name] = value[0] if isinstance(value, tuple) else value
            if isinstance(value, tuple):
                file[name].attrs["units"] = value[1]
    assert_reads(elb.read("a.h5", "x"), VALUES, times)


def test_netcdf_with_gaps_and_several_dimensions():
    write_netcdf("a.nc")
    cube = np.arange(3 * 600 * 700).reshape(3, 600, 700)
    with netCDF4.Dataset("a.nc", "a") as file:
        file["x"][3] = np.ma.masked
        file.createDimension("bin", 700)
        file.createVariable("cube", "i4", ("height", "time", "bin"))[:] = cube
        file.createGroup("mast").createVariable("level", "u1", "time")[:] = 255
    assert np.flatnonzero(elb.read("a.nc", "x").isna()).tolist() == [3]
    assert_reads(elb.read("a.nc", "level"), [255] * 600, STAMPS)
    assert_reads(elb.read("a.nc", "cube[2, :, 5]"), cube[2, :, 5], STAMPS)
    for wrong in ("cube", "cube[3,:,0]", "cube[:,:,0]", "cube[1,:]"):
        with pytest.raises(ValueError, match=r"name one as in 'cube\[0,:,0\]'"):
            elb.read("a.nc", wrong)


@pytest.mark.parametrize(
    ("units", "calendar", "counts"),
    [
        ("hours since 1900-01-01 00:00:0.0", "gregorian", [1106250, 1106251]),
        ("days since 1-1-1", "standard", [739690.75, 739690.875]),
        ("minutes since 2026-03-14T10:00:00Z", "proleptic_gregorian", [-1.5, 0]),
    ],
)
def test_cf_times_are_those_of_the_library(units, calendar, counts):
    with netCDF4.Dataset("a.nc", "w") as file:
        file.createDimension("n", 2)
        file.createVariable("x", "f4", "n")[:] = [1, 2]
        file.createVariable("when", "f8", "n")[:] = counts
        file["when"].setncatts({"units": units, "calendar": calendar})
    expected = [
        pd.Timestamp(time.isoformat()) for time in netCDF4.num2date(counts, units, calendar)
    ]
    assert_reads(elb.read("a.nc"), [1, 2], expected)


def test_mat_structures_matrices_and_given_times():
    runs = np.array([(VALUES, 50), (-VALUES, 100)], [("speed", "O"), ("fs", "O")])
    savemat("a.mat", {"runs": runs, "m": np.column_stack([SECONDS, VALUES]), "z": VALUES * 1j})
    assert_reads(elb.read("a.mat", "runs(2).speed"), -VALUES, SECONDS)
    assert_reads(elb.read("a.mat", 2, time_column="m(:,1)"), VALUES, SECONDS)
    assert_reads(elb.read("a.mat", "m(:,2)", rate=100), VALUES, SECONDS)
    with pytest.raises(ValueError, match="not real numbers"):
        elb.read("a.mat", "z")
    with pytest.raises(ValueError, match="where= does not apply"):
        elb.read("a.mat", 1, where="a=1")


def test_a_rate_replaces_the_files_times_only_when_asked():
    write_edf("a.edf")
    with pytest.warns(elb.DataWarning, match="rate= is not used.*time_column='none'"):
        assert_reads(elb.read("a.edf", "x", rate=50), VALUES, STAMPS)
    assert elb.read("a.edf", "x", rate=50, time_column="none").index[1] == STAMPS[2]


def test_the_member_of_an_archive():
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("station.txt", "id;height\n7;120\n")
        archive.writestr("wind.txt", "speed;direction\n" + "1.5;80\n" * 9)
    assert elb.read("a.zip", "speed").tolist() == [1.5] * 9
    assert elb.read("a.zip", "height").tolist() == [120]
    with pytest.warns(elb.DataWarning, match="'wind.txt', the largest table, is read"):
        assert elb.read("a.zip", 2).tolist() == [80] * 9
    with zipfile.ZipFile("a.zip", "a") as archive:
        archive.writestr("more/wind2.txt", "speed;direction\n2.5;90\n")
    with pytest.raises(ValueError, match="same columns; give member= one of"):
        elb.read("a.zip", "speed")
    assert elb.read("a.zip", "speed", member="wind2.txt").tolist() == [2.5]


@pytest.mark.parametrize("name", ["a.zip", "a.npz", "a.bz2", "a.xz"])
def test_an_archive_may_expand_only_so_far(monkeypatch, name):
    text = b"0\n" * 200_000
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", text)
    np.savez_compressed("a.npz", np.zeros(200_000))
    Path("a.bz2").write_bytes(bz2.compress(text))
    Path("a.xz").write_bytes(lzma.compress(text))
    assert len(elb.read(name)) == 200_000
    monkeypatch.setattr(limits, "_ALWAYS_ALLOWED_BYTES", 100_000)
    with pytest.raises(ValueError, match="expands past the limit of 200 times its size"):
        elb.read(name)


def test_the_harness_reads_a_recording(command):
    write_mat("a.mat")
    elb.Pattern(VALUES[50:70], [], [0.1], step=0.02).save("p.toml")
    words = ["dataset=file", "dataset.path=a.mat", "dataset.pattern=p.toml", "dataset.rate=100"]
    with warnings.catch_warnings(action="ignore"):
        result = command(
            "elb-bench", *words, "stream=recording", "scale=smoke", "methods=[ss]", "results_dir=r"
        )
    assert (result.code, "pattern.resampled(40)" in result.err) == (0, True)
    assert elb.bench.load_results("r").matches.tolist() == [1]
