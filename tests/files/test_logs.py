"""Logs that have gone wrong. No row is lost without a word, and following advice does no harm.

The files in `logs/` have invented values. Most hold 120 samples, with bumps at 10 and 80.
"""

import io
import json
import math
import re
import shlex
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import ROOT
from reading import read

import elb
from elb.files.timeline import sorting

LOGS = ROOT / "tests/files/logs"
BUMP = [1, 5, 9, 5, 1]
VALUES = [i % 3 / 10 for i in range(120)]
VALUES[10:15] = VALUES[80:85] = BUMP
TIMES = [str(time) for time in pd.date_range("2026-03-14 10:00", periods=120, freq="s")]
ROWS = [f"{time},{value}" for time, value in zip(TIMES, VALUES, strict=True)]


def log(rows, header="time,level"):
    return "\n".join([header, *rows]) + "\n"


def changed(changes):
    return [changes.get(number, row) for number, row in enumerate(ROWS)]


@pytest.fixture
def match(command):
    def run(file, *options):
        result = command("elb", "match", LOGS / "bump.toml", file, *options)
        result.starts = None
        if result.code == 0:
            result.starts = pd.read_csv(io.StringIO(result.out)).start.tolist()
        return result

    return run


@pytest.mark.parametrize(
    ("words", "note"),
    [
        ("column_added.csv --column 2", "from line 42 on, rows have 3 cells and no longer 2"),
        ("clock_late.csv", "40 samples read without a time"),
        ("open_quote.csv", "line 52 opens a quote that is not closed"),
        ("gap_is_a_time.csv --gap 9999", ""),
        ("gap_is_a_time.csv --gap 9999 --sort", ""),
        ("gap_is_a_label.csv --column level --where unit=0 --gap 0", ""),
        ("cut_last_line.csv --column level", "line 122, the last, is half-written"),
        ("restart.csv --bad-lines skip", "(?s)line 62 is skipped.*each skipped: 1 in all"),
        ("with_units.csv", ""),
        ("plotter.txt --column level", ""),
        ("channels_first.npy --column 1", r"shape is \(2, 120\)"),
    ],
)
def test_every_sample_is_searched(match, any_block_size, words, note):
    file, *options = words.split()
    result = match(LOGS / file, *options)
    assert result.starts == [10, 80]
    assert "in 120 samples" in result.err
    assert re.search(note, result.err)
    assert ("warning" in result.err) == bool(note)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("restart.csv", "line 62: expected 2 cells, but found 1"),
        ("far_cell.xlsx", "cell Z1048576 lies far"),
        ("last_cell.xlsx", "cell XFD1048576 lies far"),
        ("short_rows.csv --where site=A", "the rows end before column 'site'"),
        ("short_rows.csv --time-column site", "the rows end before column 'site'"),
        ("column_added.csv --column 3", "line 2: expected 3 cells, but found 2"),
    ],
)
def test_a_refusal_names_its_cause(match, words, cause):
    file, *options = words.split()
    result = match(LOGS / file, *options)
    assert (result.code, cause in result.err) == (1, True), result.err


@pytest.mark.parametrize("change", [5, 40, 100])
@pytest.mark.parametrize(
    ("early", "late"),
    [
        ("{t},{v}", "{t},{v},20.5"),
        ("{t},{v},20.5", "{t},{v}"),
        (",{v}", "{t},{v}"),
        ("{t},{v}", ",{v}"),
        ("no clock,{v}", "{t},{v}"),
        ("NaT,{v}", "{t},{v}"),
        ("{i},{v}", "{i},{v},20.5,1"),
        (",{v}", "{i},{v}"),
    ],
)
def test_a_logger_that_changes_its_rows(any_block_size, caplog, early, late, change):
    if change == 5 and early.endswith("20.5"):
        change = 10  # fewer rows with a surplus cell are bad lines
    forms = [early] * change + [late] * (120 - change)
    rows = [form.format(i=i, t=TIMES[i], v=VALUES[i]) for i, form in enumerate(forms)]
    assert read(log(rows), column="2")[0].tolist() == VALUES
    assert "WARNING" in caplog.text


@pytest.mark.parametrize(
    ("content", "told"),
    [
        (log(changed({0: ",0.5", 1: ",0.5"})), r"not data \(2 lines; 2 could be data\)"),
        ("7\n8\n" + log(ROWS), r"a title \(2 lines\)"),
        (log([*ROWS, "Mean,0.5", "Most,9"]), r"footer, not data \(2 lines\)"),
        (
            log(
                [
                    f"{row},x"
                    for row in changed({50: f'{ROWS[50]},"a\n{ROWS[51]},b\n{ROWS[52]},c"\0'})
                ]
            ).replace("\0,x", ""),
            "(?s)from line 52 takes in 2 lines.*quoted cell: 2 in all",
        ),
    ],
    ids=["below the names", "a title", "a footer", "a quote"],
)
def test_lines_that_are_left_out_are_counted(any_block_size, caplog, content, told):
    caplog.set_level("INFO")
    read(content)
    assert re.search(told, caplog.text)


@pytest.mark.parametrize(
    "form", ["{t},{v},3.25", '"{t}","{v}","3.25"', '{{"t": "{t}", "level": {v}}}']
)
def test_a_log_that_is_cut_anywhere_in_its_last_line(caplog, form):
    rows = [form.format(t=time, v=value) for time, value in zip(TIMES, VALUES, strict=True)]
    whole = log(rows, "" if form.startswith("{{") else "time,level,volts")
    last = form.format(t="2026-03-14 10:02:00", v=12.5)
    for length in range(1, len(last)):
        caplog.clear()
        values = read(whole + last[:length], column="level")[0].tolist()
        assert values in (VALUES, [*VALUES, 12.5]), last[:length]
        assert values != VALUES or "line 122" in caplog.text or last[:length] == '"'


@pytest.mark.parametrize(
    "line", ["card mounted", "battery,3.7", f"{TIMES[50]},ERR", f"{TIMES[50]},1,2", "\0" * 99]
)
def test_a_bad_line_is_an_error_or_skipped_or_a_gap(any_block_size, caplog, line):
    content = log(changed({50: line, 70: line}))
    with pytest.raises(ValueError, match="line 52: "):
        read(content)
    expected = np.array(VALUES)
    expected[[50, 70]] = math.nan
    np.testing.assert_array_equal(read(content, bad_lines="gap")[0], expected)
    np.testing.assert_array_equal(read(content, bad_lines="skip")[0], np.delete(expected, [50, 70]))
    assert "each kept as a gap: 2 in all" in caplog.text
    assert "each skipped: 2 in all" in caplog.text


def test_bad_rows_of_other_formats(caplog):
    pd.DataFrame({"time": [1, 2, 3], "level": ["1", "oops", "3"]}).to_parquet("a.parquet")
    Path("a.jsonl").write_text('{"time": 1, "level": 1}\nnull\n{"time": 3, "level": 3}\n')
    for path in ("a.parquet", "a.jsonl"):
        with pytest.raises(ValueError, match=r"(row|line) 2: "):
            read(path=path)
        values, times = read(path=path, bad_lines="skip")
        assert (values.tolist(), times) == ([1, 3], ["1", "3"])
        np.testing.assert_array_equal(read(path=path, bad_lines="gap")[0], [1, math.nan, 3])


@pytest.mark.parametrize("label", ["0", "MM"])
def test_a_gap_marker_leaves_times_and_labels_alone(any_block_size, label):
    rows = [f"{i},{site},{label if i == 7 else i + 1}" for i in range(99) for site in (label, "1")]
    content = log([*rows, "# end"], "time,site,level")
    values, times = read(content, column="level", where=(f"site={label}",), gap=(label,))
    np.testing.assert_array_equal(values, [math.nan if i == 7 else i + 1 for i in range(99)])
    assert times == [str(i) for i in range(99)]


@pytest.mark.parametrize(
    ("header", "form", "options"),
    [
        ("level", "{v}°C", {}),
        ("time,level", "{i},{v} m/s", {}),
        ("n;level", "{i};{v}%", {"column": "level"}),
        ("level,rack", "{v},1A", {}),
        ("", "level: {v}", {}),
        ("Sensor 7", "t={i} level={v}V volts=3.3V", {"column": "level"}),
        ("", "site:A,level:{v}\nsite:B,level:7", {"where": ("site=A",)}),
    ],
)
def test_names_and_units_beside_the_values(any_block_size, header, form, options):
    content = log([form.format(i=i, v=value) for i, value in enumerate(VALUES)], header)
    assert read(content, **options)[0].tolist() == VALUES


def test_another_unit_is_not_read_as_the_usual_one():
    with pytest.raises(ValueError, match=r"line 52: '1\.2 kW' is not a number"):
        read(log([f"{TIMES[50]},1.2 kW" if i == 50 else f"{row} W" for i, row in enumerate(ROWS)]))


ADVISED = {
    "a status line": log([*ROWS[:60], "card mounted", *ROWS[60:]]),
    "a status line with a number": log([*ROWS[:60], "battery,3.7", *ROWS[60:]]),
    "a line that is cut off": log(changed({50: TIMES[50]})),
    "a bad first row": log(changed({0: f"{TIMES[0]},1.2.3"})),
    "a surplus cell": log(changed({50: f"{ROWS[50]},7"})),
    "a gap word": log(changed({50: f"{TIMES[50]},no data"})),
    "a gap of dashes": log(changed({50: f"{TIMES[50]},---"})),
    "newest first": log(ROWS[::-1]),
    "blocks out of order": log(ROWS[60:] + ROWS[:60]),
    "rows that come late": log(ROWS[:11] + ROWS[13:40] + ROWS[11:13] + ROWS[40:]),
    "two series": log(
        [each for row in ROWS for each in (f"A 1,{row}", f"B,{row}")], "site,time,level"
    ),
    "an empty line": log(["" if i == 50 else str(v) for i, v in enumerate(VALUES)], "level"),
    "JSON that is cut off": "\n".join(
        json.dumps({"level": v})[: 5 if i == 50 else 99] for i, v in enumerate(VALUES)
    ),
}
VALUE = r'(?:"[^"]*"|[^\s;]+)'


@pytest.mark.parametrize("name", ADVISED)
def test_following_the_advice_gives_the_right_matches(match, name):
    Path("in.csv").write_text(ADVISED[name])
    first = match("in.csv")
    assert first.starts != [10, 80]
    advice = re.findall(rf"(?:give|with) (--sort|--[a-z-]+[ =]{VALUE})", first.err)
    assert advice
    for option in advice:
        assert match("in.csv", *shlex.split(option)).starts == [10, 80], option


@pytest.mark.parametrize("name", ["a gap of dashes", "newest first", "two series", "a status line"])
def test_the_harness_advises_its_own_keys(command, name):
    Path("in.csv").write_text(ADVISED[name])
    words = ["dataset=file", "dataset.path=in.csv", f"dataset.pattern={LOGS / 'bump.toml'}"]
    words += ["scale=smoke", "methods=[ss]"]
    first = command("elb-bench", *words, "results_dir=first").err
    assert " --" not in first
    (advice,) = set(re.findall(rf'(?:give|with) ((?="?dataset\.){VALUE})', first))
    second = command("elb-bench", *words, *shlex.split(advice))
    assert (second.code, "warning: in.csv: its" in second.err) == (0, False)
    assert " dataset." not in second.err


def test_the_harness_says_how_to_quote_a_name(command):
    words = ["dataset=file", f"dataset.path={LOGS / 'units.csv'}", "scale=smoke", "methods=[ss]"]
    words.append(f"dataset.pattern={LOGS / 'bump.toml'}")
    refusal = command("elb-bench", *words, "dataset.column=Wind speed (m/s)").err
    assert command("elb-bench", *words, *shlex.split(refusal.partition("type ")[2])).code == 0


def test_no_advice_to_sort_times_that_have_come_before(match):
    Path("reset.csv").write_text(log(f"{i % 60},{value}" for i, value in enumerate(VALUES)))
    for file in ("reset.csv", LOGS / "autumn.csv"):
        warning = match(file).err
        assert "run backwards" in warning
        assert "--sort" not in warning
    assert "they are now mixed" in match("reset.csv", "--sort").err


def test_no_advice_to_sort_a_clock_that_falls_back_to_1970(match):
    Path("in.csv").write_text(log(changed({i: f"1970-01-01 00:00:{i},0" for i in range(30, 40)})))
    warning = match("in.csv").err
    assert ("run backwards" in warning, "--sort" in warning) == (True, False)


def test_no_advice_to_give_a_zone_that_the_file_lacks(command):
    twice = str(pd.read_csv(LOGS / "autumn.csv").iloc[:, 0].mode()[0])
    refusal = command(
        "elb", "pattern", LOGS / "autumn.csv", "--start", twice, "--length", 3, "-o", "p"
    )
    assert ("more than once" in refusal.err, "offset" in refusal.err) == (True, False)


@pytest.mark.parametrize("mark", ["", "# "])
def test_new_names_that_move_the_values_are_refused(any_block_size, mark):
    before = [f"{row},55" for row in ROWS[:60]]
    after = [f"{time},55,{value}" for time, value in zip(TIMES[60:], VALUES[60:], strict=True)]
    content = log([*before, f"{mark}time,damp,level", *after], "time,level,damp")
    with pytest.raises(ValueError, match="line 62: these new names move 'level' from cell 2 to"):
        read(content, column="level", bad_lines="skip")


@pytest.mark.parametrize("delimiter", ["\t", ", "])
def test_spaces_before_units_are_not_the_delimiter(delimiter):
    content = log(f"{row} W" for row in ROWS).replace(",", delimiter)
    values, times = read(content, column="level")
    assert (values.tolist(), times) == (VALUES, TIMES)


def test_a_name_that_stands_alone_is_no_column_of_gaps():
    content = log((f"Level: {value} Damp: 55" for value in VALUES), "")
    with pytest.raises(ValueError, match="no column 'Level'"):
        read(content, column="Level")


@pytest.mark.parametrize("order", ["as it is", "newest first", "the last rows first"])
def test_sorting_keeps_the_hour_that_comes_twice(match, any_block_size, order):
    header, *rows = (LOGS / "autumn.csv").read_text().splitlines()
    rows = {"as it is": rows, "newest first": rows[::-1]}.get(order, rows[30:] + rows[:30])
    Path("in.csv").write_text(log(rows, header))
    assert match("in.csv", "--sort").starts == [12]


@pytest.mark.parametrize("seed", range(5))
def test_sorting_shuffled_rows_across_chunks(monkeypatch, any_block_size, seed):
    monkeypatch.setattr(sorting, "_ROWS", 7)
    stamps = pd.date_range("2026-10-01", periods=300, freq="10min").strftime("%d/%m/%Y %H:%M")
    order = np.random.default_rng(seed).permutation(300)
    values, times = read(log(f"{stamps[i]},{i}" for i in order), sort=True)
    assert (values.tolist(), times) == (list(range(300)), list(stamps))


@pytest.mark.parametrize(
    "words",
    [
        "timestamps.csv --column level --start @1773482402.5",
        "scope.csv --column 1 --start @0.01",
        "zone_name.csv --start '2026-03-14 10:00:10'",
        "durations.xlsx --start 10:00:00",
        "durations.xlsx --start 80:00:00",
    ],
)
def test_times_that_loggers_write(command, words):
    file, *options = shlex.split(words)
    command("elb", "pattern", LOGS / file, *options, "--length", 5, "--parts", 1, "-o", "a.toml")
    assert elb.Pattern.load("a.toml").values.tolist() == BUMP


@pytest.mark.parametrize("name", ["millis", "TimeUS", "Relative Time", "x (ms)"])
def test_a_name_of_time_counts_only_if_the_numbers_rise(name):
    rising = log((f"{10 * i},{value}" for i, value in enumerate(VALUES)), f"{name},level")
    assert read(rising)[1][:2] == ["0", "10"]
    assert read(log((f"{i % 7},1" for i in range(99)), f"{name},level"), column="level")[1] == []


def test_the_first_sheet_with_data_is_read(match):
    result = match(LOGS / "three_sheets.xlsx")
    assert (result.starts, "in 30 samples" in result.err) == ([10], True)


def test_a_workbook_that_cannot_be_read_gives_its_own_cause(capfd):
    book = openpyxl.Workbook()
    book.active["A1"] = -1e20
    book.active["A1"].number_format = "[h]:mm:ss"
    book.save("a.xlsx")
    with pytest.raises(ValueError, match="sheet 'Sheet' has a cell, such as a duration"):
        read(path="a.xlsx")
    assert capfd.readouterr().err == ""

    with zipfile.ZipFile("a.xlsx") as whole, zipfile.ZipFile("b.xlsx", "w") as damaged:
        for name in whole.namelist():
            damaged.writestr(name, whole.read(name).replace(b"</row>", b"<"))
    with pytest.raises(ValueError, match=r"workbook that cannot be read: \w"):
        read(path="b.xlsx")


@pytest.mark.parametrize("freq", ["B", None])
def test_the_library_warns_of_a_jump_in_the_index(freq):
    index = pd.DatetimeIndex(pd.date_range("2026-03-09", periods=120, freq="B"), freq=freq)
    pattern = elb.Pattern(BUMP, [], [0.5])
    with pytest.warns(elb.DataWarning, match="jump from 2026-03-13.* to 2026-03-16.* at sample 5"):
        elb.match(pd.Series(VALUES, index), pattern)
    with warnings.catch_warnings(action="error"):
        elb.match(pd.Series(VALUES, pd.to_datetime([None, *TIMES[1:]])), pattern)


def test_a_flat_example_is_called_as_it_was_given(command):
    Path("a.csv").write_text(log(map(str, [*VALUES, *[7] * 30]), "level"))
    words = ["--start", 5, "--length", 20, "--example", 125, "--normalize", "zscore"]
    assert (
        "the example at 125 is flat"
        in command("elb", "pattern", "a.csv", *words, "-o", "a.toml").err
    )


def test_the_legend_has_every_part_and_fits():
    names = ["_rise", *["a rather long name of a part"] * 7]
    pattern = elb.Pattern(np.arange(16.0), range(2, 16, 2), [1] * 8, names=names)
    figure = elb.plots.plot_pattern(pattern)
    (legend,) = figure.legends
    assert [text.get_text().partition(":")[0] for text in legend.get_texts()] == names
    assert legend.get_window_extent().width <= figure.bbox.width
