"""The examples of the manual run, and print what it shows. `make docs` checks its links.

A page's examples run in their order, in a folder of their own. The language of a block says how:

- `python` is run, and `pycon` is also compared with the output that it shows.
- `sh` is run line by line, and `console` is also compared with the output that it shows.
- A block that follows the words "save this as `NAME`:" is written to that file.

A sweep stops once its settings have been checked, since it would take minutes. A watch
stops once it has caught up.
"""

import datetime
import doctest
import re
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import edfio
import nbformat
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import elb
from elb.bench import preflight
from elb.bench.own_methods import loading
from elb.page import serving
from elb.report.style import LOOKS
from experiments.publishing import notebooks, pages

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:save this as `([^`]+)`:\n\n)?^```(\S*)\n(.*?)^```$", re.S | re.M)
NOT_EXAMPLES = {"text", "ini"}  # test_telling.py checks the systemd unit
# These set up an environment, or need a broker. test_telling.py runs the line for MQTT.
NOT_RUN = ("python -m venv", "source ", r".venv\Scripts\activate", ".ci/run", "mosquitto_sub ")
GUST_STARTS = [700, 2150, 3900, 5200]
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]


@pytest.fixture
def readers_files(page):
    """Make the files that the manual supposes its reader to have."""
    shutil.copytree(ROOT / "data/example", "data/example")
    for name in ("published", "quick", "mine"):
        shutil.copytree(ROOT / "tests/released/results-4", f"results/{name}")
    if page.stem == "figures":  # it needs a whole sweep
        shutil.copytree(ROOT / "results/published", "results/published", dirs_exist_ok=True)

    wind = elb.read("data/example/simulated_wind.csv")
    wind.resample("100ms").interpolate().to_csv("faster.csv")
    Path("logs").mkdir()
    pd.DataFrame({"turbine": "T01", "speed": wind, "power": wind**3}).to_csv("logs/day1.csv")
    Path("machines").mkdir()
    for name in ("T01", "T02"):
        wind.to_csv(f"machines/{name}.csv")
    Path("patterns").mkdir()
    for name in ("gust", "ramp", "trip"):
        shutil.copy("data/example/gust.toml", f"patterns/{name}.toml")

    beats = edfio.EdfSignal(np.sin(np.arange(3000) * np.pi / 80) ** 20, 100, label="ECG")
    day = edfio.Recording(startdate=datetime.date(2026, 3, 14))
    edfio.Edf([beats], recording=day, starttime=datetime.time(23, 10)).write("night.edf")


@pytest.fixture
def nothing_waits(monkeypatch):
    """Stop sweeps and the review page, and answer every question with no."""
    monkeypatch.setattr(preflight, "prepare", lambda grids: sys.exit(0))
    monkeypatch.setattr(serving, "serve", lambda *arguments: None)
    monkeypatch.setattr("builtins.input", lambda question: "n")
    monkeypatch.setattr(loading, "_LOADED", {})
    yield
    sys.modules.pop("my_module", None)
    LOOKS.pop("my_module.plan", None)


def check_watch(arguments, command):
    """Every log of the manual has the example's wind. Its webhook has a test of its own."""
    if "--exec" in arguments:
        arguments[arguments.index("--exec") + 1] = "true"
    result = command("elb", *arguments, "--once")
    assert result.code == (1 if "--status" in arguments else 0), result.err
    events = pd.read_csv("events.csv")
    for _, own in events.groupby([key for key in ("source", "pattern") if key in events]):
        assert own.start.tolist() == pytest.approx(GUST_STARTS, abs=1)
    assert len(events)
    return result.out


def run_line(line, command):
    """Run one line of a shell, and return what it prints."""
    program, *arguments = shlex.split(line, comments=True)
    if arguments[-2:-1] == [">"]:
        Path(arguments[-1]).write_text(run_line(shlex.join([program, *arguments[:-2]]), command))
        return ""
    if arguments[:1] == ["watch"]:
        return check_watch(arguments, command)
    if program in ("elb", "elb-bench"):
        result = command(program, *arguments)
        assert result.code == 0, f"{line}\n{result.err}"
        if "--plot" in arguments:
            picture = Path(arguments[arguments.index("--plot") + 1])
            assert picture.read_bytes().startswith(b"\x89PNG"), line
        return result.out
    if program == "make":
        assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text(), line
    elif program == "pip":
        assert set(re.findall(r"\.\[(\w+)\]", line)) <= EXTRAS.keys(), line
    else:
        assert line.startswith(NOT_RUN), line
    return ""


def rounded(output):
    """The last digits of a learnt pattern may differ between processors."""
    return re.sub(r"\d+\.\d{7,}", lambda number: f"{float(number[0]):.6g}", output.strip())


@pytest.mark.usefixtures("readers_files", "nothing_waits")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_pages_examples_run(page, command):
    text = page.read_text()
    names = {}
    for file, language, code in BLOCK.findall(text):
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(code)
        elif language == "python":
            exec(code, names)
        elif language == "pycon":
            session = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            report = []
            doctest.DocTestRunner(verbose=False).run(session, out=report.append, clear_globs=False)
            assert not report, "".join(report)
            names = session.globs
        elif language == "sh":
            for line in filter(None, code.replace("\\\n", "").splitlines()):
                run_line(line, command)
        elif language == "console":
            line, shown = code.removeprefix("$ ").replace("\\\n", "").split("\n", 1)
            assert rounded(run_line(line, command)) == rounded(shown)
        else:
            assert language in NOT_EXAMPLES, f"nothing checks this block:\n{code}"
    for line in re.findall(r"`(elb-bench experiment=\w+)`", text):
        run_line(line, command)


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_is_committed_with_its_figures(path, tmp_path):
    def figures(notebook):
        outputs = [cell.get("outputs", []) for cell in notebook.cells]
        return [sum("image/png" in each.get("data", {}) for each in cell) for cell in outputs]

    fresh = notebooks.executed(path, tmp_path)
    assert figures(nbformat.read(path, as_version=4)) == figures(fresh)
    assert any(figures(fresh))
    assert not any(str(folder) in nbformat.writes(fresh) for folder in (tmp_path, ROOT))
    assert path.stat().st_size < 400_000


def test_the_reference_and_the_site_have_every_public_name():
    reference = (ROOT / "docs/reference.md").read_text()
    assert set(re.findall(r"(?m)^- \[`elb\.(\w+)[(`]", reference)) == set(elb.__all__)
    site = (ROOT / "docs/site/docstrings.md").read_text()
    listed = re.findall(r"(?m)\.\. auto\w+:: elb\.(\w+)(?:\(\))?$", site)
    assert set(listed) == {*elb.__all__, "plots", "bench"}


def test_the_pages_that_quote_figures_are_up_to_date():
    """`make pages` writes them again."""
    for path, text in pages.pages().items():
        assert path.read_text(encoding="utf-8") == text
