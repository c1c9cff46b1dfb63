"""`elb.read_labels`: each format, each unit, and what is refused."""

from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb

import elb
from elb.files.formats.instruments import edf

TIMES = pd.date_range("2026-03-14 10:00", periods=5000, freq="100ms", name="time")
DATA = pd.Series(np.zeros(len(TIMES)), TIMES)
SPANS = [(120, 145, "gust"), (3000, 3030, "Böe")]
RAVEN = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tHigh Freq (Hz)"


def rows(table):
    return [
        (start, None if pd.isna(end) else end, label)
        for start, end, label in table.itertuples(index=False)
    ]


def read(text, data=DATA, encoding="utf-8", **options):
    Path("labels.txt").write_bytes(text.encode(encoding))
    return rows(elb.read_labels("labels.txt", data, **options))


SAME_SPANS = {
    "samples": "start_sample,end_sample,label\n3000,3030,Böe\n120,145,gust\n",
    "seconds": "start,end,label\n12.0,14.5,gust\n300,303,Böe\n",
    "other units": "Class,Onset (ms),Duration [s]\ngust,12000,2.5\nBöe,300000,3\n",
    "BIDS": "onset\tduration\ttrial_type\tsample\n12\t2.5\tgust\t1\n300\t3\tBöe\t2\n",
    "timestamps": (
        "start,end,label\n2026-03-14 10:00:12,2026-03-14 10:00:14.4,gust\n"
        "2026-03-14T10:05:00,2026-03-14 10:05:02.9,Böe\n"
    ),
    "date and time": (
        "date;time;duration_s;note\n14.03.2026;10:00:12;2,5;gust\n14.03.2026;10:05:00;3;Böe\n"
    ),
    "measurements": "start_bar,peak_size,t_min,t_max,type\n1,2,12,14.5,gust\n3,4,300,303,Böe",
    "spelt durations": (
        "day,time,duration,label\n2026-03-14,10:00:12,2.5 s,gust\n2026-03-14,10:05,0:00:03,Böe\n"
    ),
    "a JSON list": '[\n{"t": 12, "to": 14.5, "name": "gust"},{"t": 300, "to": 303, "name": "Böe"}]',
    "numbered": "no,start,end,label\n#1,12,14.5,gust\n#2,300,303,Böe\n",
    "since 1970": "start_s,end_s,label\n1773482412,1773482414.5,gust\n1773482700,1773482703,Böe\n",
    "ours": "pattern,start,end,score,distance_1\ngust,120,145,0.5,1\nBöe,3000,3030,0.7,2\n",
    "ours, from a spreadsheet": (
        "START_TIME;START;END;SCORE;DISTANCE_1;PATTERN\n"
        "10:00:12;120;145;0,5;1;gust\n10:05:00;3.000;3.030;0,7;2;Böe\n"
    ),
    "JSON Lines": (
        '{"pattern": "gust", "start": 120, "end": 145, "score": null, "distance_1": 1}\n'
        '{"pattern": "B\\u00f6e", "start": 3000, "end": 3030, "score": 1}\n'
    ),
    "Audacity": "12.000000\t14.500000\tgust\n300.000000\t303.000000\tBöe\n",
    "frequencies": "12,000000\t14,500000\tgust\n\\\t1,5\t4\n300,000000\t303,000000\tBöe\n\\\t1\t2",
    "from a spreadsheet": "12;14,5;gust;;\n\\;1,5;4;;\n300;303;Böe;;\n;;;;\n",
    "Raven": (
        f"{RAVEN}\tBegin File\tSpecies\n"
        "1\tWaveform 1\t1\t12\t14.5\t0\t5\ta.wav\tgust\n"
        "1\tSpectrogram 1\t1\t12\t14.5\t0\t5\ta.wav\tgust\n"
        "2\tWaveform 1\t1\t300\t303\t0\t5\ta.wav\tBöe\n"
        "2\tSpectrogram 1\t1\t300\t303\t0\t5\ta.wav\tBöe\n"
    ),
    "Raven, in capitals": (
        f"{RAVEN.upper()}\tANNOTATION\n"
        + '1\t"a\tb"\t1\t12\t14.5\t0\t5\tgust\n' * 2
        + "2\tc\t1\t300\t303\t0\t5\tBöe\n"
    ),
    "titles": 'sep=;\nFrom March\n\n"Start";"End";"Label"\n12;14,5; gust\n# odd\n300;303;Böe\n',
    "thousands": 'start_sample,end_sample,label\n120,145,gust\n"3,000","3,030",Böe\n',
    "savetxt": "# start_s end_s label\n1.2e+01 1.45e+01 gust\n3.0e+02 3.03e+02 Böe\n",
}


@pytest.mark.parametrize("text", SAME_SPANS.values(), ids=SAME_SPANS)
def test_every_form_gives_the_same_labels_however_it_is_saved(text):
    assert read(text) == SPANS
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert read(text.replace("\n", "\r\n"), encoding=encoding) == SPANS


def test_a_workbook_and_a_path_for_the_data():
    table = pd.DataFrame({"start": TIMES[[120, 3000]], "end": TIMES[[144, 3029]]})
    table.assign(label=["gust", "Böe"]).to_excel("labels.xlsx")
    DATA.to_frame("x").assign(y=1.5).to_csv("data.csv")
    labels = elb.read_labels("labels.xlsx", "data.csv")
    assert rows(labels) == SPANS
    assert (list(labels), labels.end.dtype) == (["start", "end", "label"], np.int64)
    with pd.ExcelWriter("labels.xlsx", mode="a") as book:
        pd.DataFrame({"note": ["windy"]}).to_excel(book, sheet_name="notes", index=False)
    with pytest.warns(elb.DataWarning, match="read from 'Sheet1'"):
        assert rows(elb.read_labels("labels.xlsx", DATA)) == SPANS


def test_starts_instants_and_odd_classes():
    assert read("12.5\n30\n") == [(125, None, ""), (300, None, "")]
    assert read("Beginn\n12,5\n30,2\n") == [(125, None, ""), (302, None, "")]
    assert read("peak_sample,class\n7,1\n9,NA\n") == [(7, 7, "1"), (9, 9, "NA")]
    assert read("start,end\n1.5,\n2.5,2.5\n") == [(15, None, ""), (25, 25, "")]
    audacity = '1.000000\t1.000000\t"loud\n2.000000\t3.000000\t\n4.000000\t5.000000\ta, b; 5"\n'
    assert read(audacity) == [(10, 10, '"loud'), (20, 30, ""), (40, 50, 'a, b; 5"')]
    rdann = "   Time   Sample #  Type  Sub\n 0:00.500    5     N    0\n"
    assert read(rdann) == [(5, None, "N")]
    assert read("start,label\n1.5,'=x\n") == [(15, None, "=x")]
    assert read("") == read("start,end,label\n") == read(f"{RAVEN}\n") == []


def test_a_class_is_picked_from_whichever_column_has_it():
    text = "start_s,Species,Call\n1,wren,song\n2,wren,alarm\n3,tit,song\n"
    assert [start for start, _, _ in read(text, label="wren")] == [10, 20]
    assert [start for start, _, _ in read(text, label=["song"])] == [10, 30]
    with pytest.raises(ValueError, match=r"class 'owl'; its classes are 'wren' \(2\), 'tit' \(1\)"):
        read(text, label="owl")
    with pytest.warns(elb.DataWarning, match="'Wren' counts as another class"):
        assert len(read(f"{text}4,Wren,song\n", label="wren")) == 2


def test_whole_numbers_are_never_guessed():
    for text in ("start\n12\n300\n", "12\n3000\n", "onset,label\n12,a\n3000,b\n", "12\t14\ta\n"):
        with pytest.raises(ValueError, match="give label_unit='samples' or label_unit='seconds'"):
            read(text)
        assert read(text, label_unit="samples")[0][0] == 12
    assert read("start\n12\n300\n", label_unit="seconds")[1][0] == 3000
    # These cannot be seconds: the data is too short, or has no times.
    assert read("start\n120\n3000\n4000\n")[0][0] == 120
    assert read("start\n12\n", DATA.to_numpy()) == read("start\n12\n", None) == [(12, None, "")]
    with pytest.raises(ValueError, match="could be samples or seconds"):
        read("time\n12\n", None)


def test_seconds_follow_the_data_s_own_clock_but_a_sound_editor_s_count_samples():
    seconds = np.r_[100 + np.arange(500) / 10, 200 + np.arange(500) / 10]
    data = pd.Series(0.0, pd.Index(seconds, name="t"))
    with pytest.warns(elb.DataWarning, match="2 labels left out.* first is at 170 s"):
        labels = read("start_s,end_s\n100.04,160\n170,171\n210,999\n300,301\n", data)
    assert labels == [(0, 500, ""), (600, 1000, "")]
    assert read("60.000000\t61.000000\ta\n", data) == [(600, 610, "a")]
    assert read("start\n0:01:00.5\n", np.zeros(9999), rate=50) == [(3025, None, "")]


def test_zones_summer_time_and_the_order_of_day_and_month():
    times = pd.date_range("2026-10-25 00:00", periods=300, freq="min", tz="Europe/Berlin")
    data = pd.Series(0.0, times)
    assert read("start\n2026-10-25 01:00\n2026-10-25 03:00\n", data)[1][0] == 240
    assert read("start\n2026-10-25 02:30+01:00\n", data)[0][0] == 210
    with pytest.raises(ValueError, match="occurs more than once"):
        read("start\n2026-10-25 02:30\n", data)
    year = pd.Series(0.0, pd.date_range("2026-01-01", periods=365))
    assert read("start\n03/04/2026\n", year[:70])[0][0] == 62  # April is not in the data
    with pytest.raises(ValueError, match="day and month are in doubt"):
        read("start\n03/04/2026\n", year)
    year.index = year.index.strftime("%d/%m/%Y")
    assert read("start\n03/04/2026\n", year)[0][0] == 92


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("start,end,label\ns,s,-\n1.5,2,a\n2.5,3,b\n", {}, "line 2: 's' is not a number"),
        ("a,b\n1,2\n", {}, "no column of starts"),
        ("start,label\n1.5,a\nsoon,b\n2.5,c\n", {}, "line 3: 'soon' is not a number"),
        ("start,label\n1.5,a\n,b\n", {}, "line 3: the start is missing"),
        ("start,end\n1.5,0.5\n", {}, "line 2: the end is infinite or before"),
        ('start,label\n"1,200",a\n', {}, "decimals or thousands"),
        ("start\n1.5\n", {"label_unit": "samples"}, "shows that it has seconds"),
        ("start\n1.5\n", {"data": None}, "need the data's rate: give data=, or rate="),
        ("start\n2026-03-14 10:00\n", {"data": np.zeros(9)}, "the data has no times"),
        ("start\n2020-01-01 10:00\n", {}, "no label of labels.txt lies within the data, which has"),
        ("start,duration\n2026-03-14 10:00,5\n", {}, "must state a unit of time"),
        ("file,start,end\na,1.5,2\nb,1.5,2\n", {}, "several series"),
        ("start,end,score\n1,2,0.9\n", {}, "could be samples or seconds"),
        ("min,sec\n1,30\n", {}, "split into"),
        ("date,hour\n2026-03-14,10\n", {}, "split into"),
        ("start\n01:30\n", {"data": None, "rate": 5}, "hours or with minutes"),
        ("start,end\n1.5,2\n3,?\n4,tbd\n", {}, "line 3: '.' is not a number, in the column 'end'"),
        ("start,duration_s\n100,2\n", {"label_unit": "samples"}, "may not have the same unit"),
        ("start_time,end_time,date\n10:00:00,10:00:05\n", {}, "has times of day"),
        ("start\n1\0\0\x01\x02\x03", {}, "damaged"),
    ],
)
def test_what_is_refused(text, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, **options)


def test_wfdb_annotations_are_instants():
    signal = np.sin(np.arange(9000.0))[:, None]
    wfdb.wrsamp("rec", 360, ["mV"], ["II"], signal, fmt=["16"])
    # 803 samples before an A, and 32 after it, are stored as the text that begins a definition.
    samples, symbols = np.array([100, 903, 935, 8000]), ["N", "A", "V", "+"]
    wfdb.wrann("rec", "atr", samples, symbols)
    assert b"## " in Path("rec.atr").read_bytes()
    expected = list(zip(samples, samples, symbols, strict=True))
    for name in ("rec.atr", "rec.hea", "rec"):
        assert rows(elb.read_labels(name)) == rows(elb.read_labels(name, "rec.hea")) == expected
    wfdb.wrann("rec", "fine", samples * 2, symbols, fs=720)
    Path("rec.fine").rename("[odd]*.qrs")
    assert rows(elb.read_labels("[odd]*.qrs", "rec.hea")) == expected
    wfdb.wrann("rec", "noted", np.array([0, 100]), ['"', "N"], aux_note=["## by hand", ""])
    assert rows(elb.read_labels("rec.noted")) == expected[:1]


def test_edf_annotations_in_the_recording_and_apart(monkeypatch):
    monkeypatch.setattr(edf, "_BYTES_AT_ONCE", 999)
    signal = edfio.EdfSignal(np.sin(np.arange(6000.0)), 100, label="eeg")
    notes = [edfio.EdfAnnotation(1.5, None, "spike"), edfio.EdfAnnotation(47.25, 2, "spindle")]
    start = pd.Timestamp("2026-03-14 22:00:00.25")
    day = edfio.Recording(startdate=start.date())
    edfio.Edf([signal], recording=day, starttime=start.time(), annotations=notes).write("a.edf")
    expected = [(150, 150, "spike"), (4725, 4925, "spindle")]
    for data in (None, "a.edf", elb.read("a.edf"), np.zeros(6000)):
        assert rows(elb.read_labels("a.edf", data)) == expected
    later = (start + pd.Timedelta(10, "s")).time()
    edfio.Edf([], recording=day, starttime=later, annotations=notes).write("apart.edf")
    assert elb.read_labels("apart.edf", "a.edf").start.tolist() == [1150, 5725]
    edfio.Edf([signal]).write("plain.edf")
    with pytest.raises(ValueError, match="it has no annotations"):
        elb.read_labels("plain.edf")
