"""The whole path through the page of `elb review`, in Chromium."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import BEAT_LENGTH as N
from cases import beats_and_lookalikes
from playwright.sync_api import expect, sync_playwright
from processes import running

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NAME = "<img src=x onerror=alert(1)>$$a$$ {{ 1 }}"
SERIES, BEATS, _ = beats_and_lookalikes()
CHART = "Bokeh.index.roots.find(view => view.model.name == 'recording')"

expect.set_options(timeout=90_000)  # a first search compiles


@contextmanager
def served(*words):
    line = [sys.executable, "-m", "elb", "review", *map(str, words), "--no-browser"]
    with running(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.send_signal(signal.SIGINT)
            _, errors = server.communicate(timeout=30)
    assert (server.returncode, "Traceback" in errors) == (0, False), errors


@pytest.fixture
def page():
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        faults = []
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda r: "//127.0.0.1:" in r.url or faults.append(r.url))
        yield page
        assert faults == []


def point_at(page, sample):
    script = f"""sample => {{
        const chart = {CHART}, box = chart.el.getBoundingClientRect();
        return [box.left + chart.frame.x_scale.compute(sample), box.top + box.height / 2];
    }}"""
    page.mouse.move(*page.evaluate(script, float(sample)), steps=3)


def zoom_in(page, sample, samples):
    span = f"{CHART}.model.x_range.end - {CHART}.model.x_range.start"
    while page.evaluate(span) > samples:
        before = page.evaluate(span)
        point_at(page, sample)
        page.mouse.wheel(0, -200)
        page.wait_for_function(f"{span} < {before}")


def downloaded(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return Path(download.value.path()).read_text()


def test_from_a_drag_to_a_saved_pattern_and_on_after_a_restart(page, command):
    times = pd.date_range("2026-01-01", periods=len(SERIES), freq="s", name="time")
    pd.DataFrame({NAME: SERIES, "other": 0.5}, times).to_csv("a b.csv")
    words = "a b.csv", "--column", NAME, "-o", "p.toml"
    basis, candidate = page.locator("#basis"), page.locator("#candidate")
    with served(*words) as address:
        page.goto(address)
        expect(page.locator("#title")).to_have_text(f"{NAME} in a b.csv")
        zoom_in(page, BEATS[3], 900)
        point_at(page, BEATS[3] - 0.5)
        page.mouse.down()
        point_at(page, BEATS[3] + N - 0.5)
        page.mouse.up()
        expect(basis).to_contain_text("1 example and 0 answers")

        for count in range(1, 21):
            start = int(candidate.inner_text().split()[2].replace(",", ""))
            answer = "Yes" if np.abs(BEATS - start).min() < 10 else "No"
            if count % 2:
                page.keyboard.press(answer[0])
            else:
                page.get_by_role("button", name=answer).click()
            expect(basis).to_contain_text(f"and {count} answer")
        expect(page.locator("#count")).to_have_text(f"{len(BEATS)} finds")
        expect(page.locator("#verdict")).to_have_text("Settled")

        question = candidate.inner_text()
        page.keyboard.press("s")
        expect(candidate).not_to_have_text(question)
        page.reload()
        expect(basis).to_contain_text("20 answers")
        page.keyboard.press("u")
        expect(candidate).to_have_text(question)

        exported = downloaded(page, "Export finds")
        assert os.listdir() == ["a b.csv"]
        page.get_by_role("button", name="Save pattern").click()
        expect(page.locator("#saving")).to_have_text("Saved to p.toml.")
        assert command(*shlex.split(page.locator("#command").text_content())).out == exported
    expect(page.locator("#lost")).to_be_visible()
    assert sorted(os.listdir()) == ["a b.csv", "p.toml"]

    with served(*words) as address:
        page.goto(address)
        expect(candidate).to_have_text(question)
        assert downloaded(page, "Export finds") == exported


def test_a_spike_in_ten_million_samples_shows_and_can_be_zoomed_to(page):
    values = np.zeros(10**7, np.float32)
    values[7_654_321] = 9
    np.save("a.npy", values)
    with served("a.npy") as address:
        page.goto(address)
        expect(page.locator("#samples")).to_have_text("10,000,000 samples")
        assert page.evaluate(f"{CHART}.model.y_range.end") > 9
        zoom_in(page, 7_654_321, 40)
        has_dot = "r => r.glyph.type == 'Scatter' && r.data_source.data.x.includes(7654321)"
        page.wait_for_function(f"{CHART}.model.renderers.some({has_dot})")

        view = f"{CHART}.model.x_range"
        before = page.evaluate(f"{view}.start")
        page.keyboard.press("ArrowRight")
        page.wait_for_function(f"{view}.start > {before}")
        page.locator("#overview").click()
        page.wait_for_function(f"Math.abs({view}.start - 5e6) < 2e5")
        assert page.evaluate(f"{view}.end - {view}.start") <= 40


def test_without_a_path_the_pattern_is_downloaded(page):
    np.save("a.npy", SERIES)
    with served("a.npy", "--example", BEATS[0], "--length", N) as address:
        page.goto(address)
        assert "[[subpattern]]" in downloaded(page, "Save pattern")
    assert os.listdir() == ["a.npy"]


def test_only_the_printed_address_is_admitted():
    np.save("a.npy", SERIES)
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with served("a.npy") as address:
        assert address.startswith("http://127.0.0.1:")
        assert opener.open(address).status == 200
        bare = address.partition("?")[0]
        for other in (bare, address[:-3], f"{bare}?bokeh-session-id=a", f"{bare}autoload.js"):
            with pytest.raises(urllib.error.HTTPError, match="403"):
                opener.open(other)
