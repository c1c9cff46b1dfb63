import hashlib
import http.server
import io
import json
import threading
import urllib.parse
import urllib.request
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import orc

from elb.bench import datasets, downloads, streams, wind
from elb.bench.cell import Dataset

MEAT = Dataset("meat", "ucr", (1,), archive="Meat")
TS = (
    b"@problemName Meat\n@univariate true\n@equalLength true\n@classLabel true 1 2\n"
    b"@data\n9,9,9:2\n1,2,3:1\n"
)


@pytest.fixture
def server(monkeypatch):
    """Serve `files` on loopback, and send every download there."""
    files, asked = {}, []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            body = files.get("record" if "/records/" in self.path else Path(self.path).name)
            self.send_response(404 if body is None else 200)
            self.end_headers()
            self.wfile.write(body or b"")

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as mock:
        threading.Thread(target=mock.serve_forever, args=[0.01], daemon=True).start()
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

        class ToLoopback:
            def open(self, request, *_):
                path = urllib.parse.urlsplit(getattr(request, "full_url", request)).path
                return opener.open(f"http://127.0.0.1:{mock.server_port}{path}")

        monkeypatch.setattr(urllib.request, "_opener", ToLoopback())
        monkeypatch.delenv("ELB_OFFLINE")
        yield files, asked
        mock.shutdown()


def serve_channel(files, monkeypatch, name, values):
    buffer = io.BytesIO()
    orc.write_table(pa.table({"datetime": range(len(values)), name: np.float32(values)}), buffer)
    files[f"{name}.orc"] = buffer.getvalue()
    monkeypatch.setitem(
        downloads.TURBINE_FILES, name, hashlib.sha256(buffer.getvalue()).hexdigest()
    )


def test_the_turbine_is_fetched_once_and_again_when_damaged(server, monkeypatch, caplog):
    files, asked = server
    serve_channel(files, monkeypatch, "cor._wind_direction", [5, 350, 100])
    serve_channel(files, monkeypatch, "cor._nacelle_direction", [355, 10, 280])
    deviation = Dataset("d", "turbine", (), channel="wind_deviation", offset=1, length=2)
    data = datasets.load(deviation)
    assert (data.source.tolist(), data.values.tolist()) == ([10, -20, -180], [-20, -180])
    path = downloads.turbine_file("cor._wind_direction")
    assert len(asked) == 2
    path.write_bytes(b"rot")
    assert downloads.turbine_file("cor._wind_direction").read_bytes() == files[path.name]
    assert f"{path} is damaged" in caplog.text


@pytest.mark.parametrize("body", [None, b"cut short"])
def test_a_failed_download_leaves_nothing(server, body):
    server[0]["wind_speed.orc"] = body
    with pytest.raises(downloads.UnavailableError, match="could not download"):
        downloads.turbine_file("wind_speed")
    assert not [path for path in Path("data").rglob("*") if path.is_file()]


def test_ucr_through_aeon(server, caplog):
    files, asked = server
    names = ["Meat_TRAIN.ts", "Meat_TEST.ts"]
    listing = [{"key": name, "links": {"self": f"http://127.0.0.1/{name}"}} for name in names]
    files.update({"record": json.dumps({"files": listing}).encode(), names[0]: TS})
    with pytest.raises(downloads.UnavailableError):
        downloads.ucr_files("Meat")
    assert not list(Path("data/ucr").iterdir())

    files[names[1]] = TS
    assert datasets.load(MEAT).source.tolist() == [[1, 2, 3]] * 2
    asked.clear()
    train, _ = downloads.ucr_files("Meat")
    assert not asked
    train.write_bytes(TS[:-9])
    assert downloads.ucr_files("Meat")[0].read_bytes() == TS
    assert f"{train} is damaged" in caplog.text


def test_offline_asks_nobody(server, monkeypatch):
    monkeypatch.setenv("ELB_OFFLINE", "1")
    with pytest.raises(downloads.UnavailableError, match="ELB_OFFLINE"):
        datasets.load(MEAT)
    assert not server[1]


def test_ucr_from_the_archives_own_files():
    Path("data/ucr/Meat").mkdir(parents=True)
    Path("data/ucr/Meat/Meat_TRAIN.tsv").write_text("2\t9\t9\n1\t0.1\t2\n")
    Path("data/ucr/Meat/Meat_TEST.tsv").write_text("1\t3\t4\n1\t5\n")
    with pytest.raises(ValueError, match=r"series 2 of .*Meat_TEST.tsv is cut short"):
        datasets.load(MEAT)
    Path("data/ucr/Meat/Meat_TEST.tsv").write_text("1\t3\t4\n", encoding="utf-16")
    data = datasets.load(MEAT)
    assert (data.values.tolist(), data.source.tolist()) == ([0.1, 2], [[0.1, 2], [3, 4]])


@pytest.mark.parametrize(("probability", "count"), [(0, 0), (1e-3, 200), (0.5, 6666)])
def test_embedded_series_are_whole_and_seeded(probability, count):
    instances = np.arange(60.0).reshape(2, 30) + 1e6
    series, starts, *_ = streams.walk_with(instances, np.empty(200_000), "x", 0, probability, None)
    assert len(starts) == count
    assert all(series[start : start + 30].tolist() in instances.tolist() for start in starts)
    again, other = (
        streams.walk_with(instances, np.empty(200_000), "x", s, probability, None) for s in (0, 1)
    )
    assert np.array_equal(again.series, series)
    assert not np.array_equal(other.series, series)


def test_the_walk_and_its_reflection():
    free, bounded = np.empty((2, 200_000))
    streams.fill_walk(free, np.random.default_rng(0))
    streams.fill_walk(bounded, np.random.default_rng(0), 3)
    np.testing.assert_allclose(
        free, np.cumsum(np.random.default_rng(0).random(200_000) - 0.5), atol=1e-8
    )
    np.testing.assert_allclose(bounded, np.arcsin(np.sin(free * np.pi / 6)) * 6 / np.pi, atol=1e-6)


def test_a_gust_dips_peaks_and_dips():
    gust = wind.gust()
    assert (len(gust), gust.argmax()) == (210, 105)
    assert gust.max() == pytest.approx(0.74 * wind.GUST_SPEED)
    assert (gust[1:70] < 0).all()


def test_a_seeded_event_is_lively_and_has_no_flat_part():
    dull, half_flat, lively = [0, 1, 0, 1], [0, 0, 0, 9], [0, 9, 0, 9]
    channel = np.array([dull, dull, half_flat, lively, dull, lively], float).ravel()
    assert {streams.draw_event(channel, 4, [2], "x", seed) for seed in (1, 2)} == {12, 20}
    with pytest.raises(ValueError, match="flat part"):
        streams.draw_event(np.zeros(8), 4, [2], "x", 1)
