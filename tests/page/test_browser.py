"""The whole path through the page of `elb review`, in Chromium."""

import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import BEAT_LENGTH as N
from cases import BURST_LENGTH, beats_and_lookalikes, bursts
from conftest import ROOT
from playwright.sync_api import expect, sync_playwright
from processes import running

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NAME = "<img src=x onerror=alert(1)>$$a$$ {{ 1 }}"
SERIES, BEATS, _ = beats_and_lookalikes()
CHART = "Bokeh.index.roots.find(view => view.model.name == 'recording')"

expect.set_options(timeout=90_000)  # a first search compiles


@contextmanager
def served(*words, program=("-m", "elb")):
    line = [sys.executable, *program, "review", *map(str, words), "--no-browser"]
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
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_context().new_page()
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
    point = page.evaluate(script, float(sample))
    page.mouse.move(*point, steps=3)
    return point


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

        for count in range(1, 26):
            start = int(candidate.inner_text().split()[2].replace(",", ""))
            answer = "Yes" if np.abs(BEATS - start).min() < 10 else "No"
            if count % 2:
                page.keyboard.press(answer[0])
            else:
                page.get_by_role("button", name=answer).click()
            expect(basis).to_contain_text(f"and {count} answer")
        expect(page.locator("#count")).to_have_text(f"{len(BEATS)} finds")
        expect(page.locator("#verdict")).to_have_text("Settled")
        expect(page.locator("#reason")).to_contain_text("7 of 7 random finds were right")

        question = candidate.inner_text()
        page.keyboard.press("s")
        expect(candidate).not_to_have_text(question)
        page.reload()
        expect(basis).to_contain_text("25 answers")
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
            with pytest.raises(urllib.error.HTTPError, match="403") as refusal:
                opener.open(other)
            assert b"Open the whole address" in refusal.value.read()


GUSTS = ROOT / "data/example/simulated_wind.csv", "--example", 700, "--length", 52
# Bokeh's own tokens last three seconds here, rather than five minutes.
HASTY = """
from bokeh.server.tornado import BokehTornado
BokehTornado.session_token_expiration = 3
from elb.cli.process import main
main()
"""


def answers(page, count):
    expect(page.locator("#basis")).to_contain_text(f"1 example and {count} answer")


def test_a_reload_and_a_second_tab_work_after_a_long_time(page):
    with served(*GUSTS, program=("-c", HASTY)) as address:
        page.goto(address)
        answers(page, 0)
        page.keyboard.press("n")
        page.wait_for_timeout(4000)
        page.reload()
        answers(page, 1)
        second = page.context.new_page()
        second.goto(address)
        answers(second, 1)
        second.keyboard.press("n")
        answers(page, 2)


def test_answers_outlive_a_kill(page):
    line = [sys.executable, "-m", "elb", "review", *map(str, GUSTS), "--no-browser"]
    with running(line, stdout=subprocess.PIPE, text=True) as server:
        page.goto(server.stdout.readline())
        answers(page, 0)
        page.keyboard.press("n")
        answers(page, 1)
    with served(*GUSTS) as address:
        page.goto(address)
        answers(page, 1)


class Tunnel:
    """Forwards another port of this computer to the page's, as SSH would."""

    def __init__(self, address):
        self._target = int(address.split(":")[2].partition("/")[0])
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = address.replace(str(self._target), str(self._listener.getsockname()[1]), 1)
        self.is_up = True
        self._is_flowing = threading.Event()
        self._is_flowing.set()
        self._ends = []
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                if not self.is_up:
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self._target))
                self._ends += [near, far]
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._forward, args=pair, daemon=True).start()

    def _forward(self, source, target):
        with suppress(OSError):
            for data in iter(lambda: source.recv(2**16), b""):
                self._is_flowing.wait()
                target.sendall(data)

    @contextmanager
    def stalled(self):
        """Hold back what is sent meanwhile, and deliver it afterwards."""
        self._is_flowing.clear()
        try:
            yield
        finally:
            self._is_flowing.set()

    def drop(self):
        self.is_up = False
        for end in self._ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)


def test_through_a_tunnel_that_drops(page):
    with served(*GUSTS) as address:
        tunnel = Tunnel(address)
        page.goto(tunnel.address)
        answers(page, 0)
        zoom_in(page, 3900, 2000)
        tunnel.drop()
        expect(page.locator("#lost")).to_be_visible()
        page.keyboard.press("n")
        assert page.get_by_text("onnection").locator("visible=true").count() == 1
        tunnel.is_up = True
        expect(page.locator("#lost")).to_be_hidden()
        answers(page, 0)
        page.keyboard.press("n")
        answers(page, 1)
        assert page.evaluate(f"{CHART}.model.x_range.start") > 1000


def test_clicks_slips_and_undo_in_a_low_window(page):
    page.set_viewport_size({"width": 1366, "height": 620})
    candidate, message = page.locator("#candidate"), page.locator("#message")
    with served(*GUSTS) as address:
        page.goto(address)
        answers(page, 0)
        page.get_by_role("button", name="No").click()
        answers(page, 1)
        page.mouse.down(click_count=2)  # the second half, after the next question has come
        page.mouse.up(click_count=2)
        page.wait_for_timeout(500)
        answers(page, 1)
        for name in ("Yes", "Undo", "Save pattern"):
            expect(page.get_by_role("button", name=name)).to_be_in_viewport(ratio=1)
        question = candidate.inner_text()
        zoom_in(page, 3906, 600)
        x, y = point_at(page, 3906)
        page.mouse.down()
        page.wait_for_timeout(500)  # a hand may rest before it moves
        page.mouse.move(x + 7, y, steps=3)
        page.mouse.up()
        expect(page.locator("#prompt")).to_contain_text("that you clicked")
        assert abs(int(candidate.inner_text().split()[2].replace(",", "")) - 3900) <= 3
        page.keyboard.press("u")
        expect(message).to_contain_text("Undone: your click")
        expect(candidate).to_have_text(question)
        answers(page, 1)
        page.keyboard.press("u")
        expect(message).to_contain_text('Undone: your "no" at sample')


def shown(page, name):
    return page.evaluate(f"{CHART}.model.renderers.find(r => r.name == '{name}').data_source.data")


def test_breaks_the_autumn_clock_change_and_the_closest_zoom(page):
    times = pd.date_range("2026-10-24", periods=100_000, freq="5s", tz="Europe/Berlin")
    times = times.tz_localize(None).delete(range(50_000, 73_760))
    values = np.sin(np.arange(len(times)) / 99)
    values[30_000] = np.nan
    pd.DataFrame({"time": times, "x": values}).to_csv("a.csv", index=False)
    labels = f"[...{CHART}.model.above[0].major_label_overrides.values()].map(label => label.text)"
    with served("a.csv") as address:
        page.goto(address)
        expect(page.locator("#samples")).to_have_text("76,240 samples")
        text = shown(page, "jump names")["text"][0]
        assert text.split() == f"from {times[49_999]} to {times[50_000]}".split()
        assert (
            page.evaluate(
                f"{CHART}.model.renderers.find(r => r.name == 'gaps').data_source.data.first[0]"
            )
            == 29_999.5
        )

        put_back = int(np.argmin(np.diff(times))) + 1
        zoom_in(page, put_back, 400)
        page.wait_for_function(f"{labels}.filter(text => / 02:\\d\\d:/.test(text)).length >= 3")
        for _ in range(90):
            page.mouse.wheel(0, -200)
        page.wait_for_timeout(500)
        span = page.evaluate(f"{CHART}.model.x_range.end - {CHART}.model.x_range.start")
        assert 9 < span < 30
        assert abs(page.evaluate(f"{CHART}.model.x_range.start") - put_back) < 99


def test_choosing_a_view_and_playing_a_candidate(page):
    sound, starts = bursts()
    pd.DataFrame(sound, columns=[NAME, "right"]).to_csv("a.csv", index=False)
    example = "--example", starts[0], "--length", BURST_LENGTH
    with served("a.csv", "--column", "*", "--rate", 8000, *example, "--view", "wave") as address:
        page.add_init_script("Audio.prototype.play = async function () { window.played = this }")
        page.goto(address)
        expect(page.locator("#compared")).to_contain_text("view wave")
        expect(page.locator("#viewed")).to_be_hidden()
        page.locator("#view").select_option("bands")
        expect(page.locator("#compared")).to_contain_text(f"2 of 2 channels count: {NAME!r}")
        expect(page.locator("#count")).to_have_text(f"{len(starts)} finds")
        expect(page.locator("#viewed")).to_be_visible()
        expect(page.get_by_role("button", name="Yes")).to_be_in_viewport()
        images = "Bokeh.documents[0].get_model_by_name('spectrogram').data.image.length"
        assert page.evaluate(images) == 1
        page.keyboard.press("p")
        page.wait_for_function("window.played?.duration > 0")
        assert page.evaluate("window.played.duration") == pytest.approx(BURST_LENGTH / 8000)


def drag_handle(page, kind, number, right, down):
    # Found and measured in one step, because every redraw replaces the handle by a new element.
    script = """([selector, number]) => {
        const box = document.querySelectorAll(selector)[number].getBoundingClientRect();
        return [box.x + box.width / 2, box.y + box.height / 2];
    }"""
    x, y = page.evaluate(script, [f".handle.{kind} rect", number])
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=6)
    page.mouse.up()


def test_labels_dragged_parts_and_exports(page, command):
    pd.Series(SERIES, name="x").to_csv("a.csv", index=False)
    pd.DataFrame({"sample": BEATS, "length": N}).to_csv("labels.csv", index=False)
    words = "a.csv", "--rate", 100
    count, tally = page.locator("#count"), page.locator("#tally")
    with served(*words, "--examples", "labels.csv", "--first", 2, "-o", "p.toml") as address:
        tunnel = Tunnel(address)
        page.goto(tunnel.address)
        expect(page.locator("#score-note")).to_contain_text("2 labels")
        bars = "Bokeh.index.roots.find(view => view.model.name == 'recording').model.renderers"
        drawn = page.evaluate(
            f"{bars}.find(each => each.name == 'labels').data_source.data.first[0]"
        )
        assert drawn == BEATS[0]

        page.get_by_role("button", name="Set the parts yourself").click()
        expect(page.locator(".handle.cut")).to_have_count(2)
        cuts, before = page.locator("#cuts text").all_text_contents(), tally.inner_text()
        with tunnel.stalled():  # so the second drag always comes before the answer to the first
            drag_handle(page, "cut", 1, 40, 0)
            moved = page.locator("#cuts text").last.text_content()
            drag_handle(page, "threshold", 2, 0, 45)
            expect(page.locator(".editor")).to_have_attribute("aria-busy", "true")
        expect(page.locator(".editor")).to_have_attribute("aria-busy", "false")
        assert page.locator("#cuts text").last.text_content() == moved != cuts[-1]
        expect(tally).not_to_have_text(before)
        expect(page.locator("#part-verdict")).to_contain_text("fails part 3 (")
        expect(page.locator("#cuts text.failed")).to_have_text("3 ✗")

        page.get_by_role("button", name="Save pattern").click()
        expect(page.locator("#saving")).to_have_text("Saved to p.toml.")
        exports = {"csv": "Export finds", "audacity": "Audacity", "raven": "Raven"}
        for kind, button in exports.items():
            line = "elb", "match", "p.toml", *words, "--overlap", "peaks", "--format", kind
            text = downloaded(page, button)
            assert text == command(*line).out
        assert count.inner_text() == f"{len(text.splitlines()) - 1} finds"
