"""Downloads, from a server on loopback that fails as real ones do."""

import hashlib
import http.server
import io
import json
import os
import re
import socket
import ssl
import subprocess
import sys
import threading
import time
from contextlib import suppress
from email.utils import formatdate
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pytest
import trustme
from pyarrow import orc

import elb
from elb.bench import preflight
from elb.bench.config.cell import Dataset
from elb.bench.config.grids import dataset_named, default_cell
from elb.bench.data import datasets, downloads, fetching, ucr, ucr_files

MEAT = Dataset("meat", "ucr", (1,), "Meat", "Meat")
TS = (
    b"@problemName Meat\n@univariate true\n@equalLength true\n@classLabel true 1 2\n"
    b"@data\n1,2,3:1\n9,9,9:2\n"
)
NAMES = "Meat_TRAIN.ts", "Meat_TEST.ts"
DRIPS = object()  # a body that never ends
WIND = [dataset_named(name) for name in ("wind_speed", "rotor_speed", "active_power")]


@pytest.fixture
def server(monkeypatch):
    """Serve `files`, after the `faults`: each a status, headers and a body."""
    state = SimpleNamespace(files={}, faults=[], asked=[], pauses=[], agents=set())

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(self.path)
            state.agents.add(self.headers["User-Agent"])
            body = state.files.get("record" if "/records/" in self.path else Path(self.path).name)
            usual = 404 if body is None else 200, {}, body
            status, headers, body = state.faults.pop(0) if state.faults else usual
            if status is None:
                self.rfile.read()  # silent until the client gives up
                return
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            with suppress(ConnectionError):
                while body is DRIPS:
                    self.wfile.write(b".")
                    time.sleep(0.01)
                self.wfile.write(body or b"")

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as mock:
        threading.Thread(target=mock.serve_forever, args=[0.01], daemon=True).start()
        state.mock, state.url = mock, f"http://127.0.0.1:{mock.server_port}/"
        monkeypatch.setattr(downloads, "TURBINE_URL", state.url)
        monkeypatch.setattr(ucr, "ZENODO_URL", f"{state.url}api/records/")
        monkeypatch.setattr(fetching, "time", SimpleNamespace(sleep=state.pauses.append))
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.delenv("ELB_OFFLINE")
        fetching.forget_servers()
        yield state
        mock.shutdown()


@pytest.fixture
def authority(server, monkeypatch):
    """Turn the server to HTTPS, with a certificate that this computer does not trust."""
    issuer, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    issuer.issue_cert("127.0.0.1").configure_cert(context)
    accept = server.mock.get_request

    def accept_securely():
        connection, address = accept()
        return context.wrap_socket(connection, server_side=True), address

    server.mock.get_request = accept_securely
    monkeypatch.setattr(downloads, "TURBINE_URL", server.url.replace("http:", "https:"))
    issuer.cert_pem.write_to_path("authority.pem")
    return "authority.pem"


@pytest.fixture
def channel(server, monkeypatch):
    def serve(name, values):
        buffer, times = io.BytesIO(), np.arange(len(values)).astype("datetime64[s]")
        orc.write_table(pa.table({"datetime": times, name: np.float32(values)}), buffer)
        body = server.files[f"{name}.orc"] = buffer.getvalue()
        monkeypatch.setitem(downloads.TURBINE_FILES, name, hashlib.sha256(body).hexdigest())
        return body

    return serve


@pytest.fixture
def meat(server, monkeypatch):
    listing = [{"key": name, "links": {"self": server.url + name}} for name in NAMES]
    server.files |= {"record": json.dumps({"files": listing}).encode(), **dict.fromkeys(NAMES, TS)}
    checksum = ucr_files.Split("", ["1", "2"], np.array([[1.0, 2, 3], [9, 9, 9]])).checksum
    for name in NAMES:
        monkeypatch.setitem(ucr_files.PINNED, name.removesuffix(".ts"), (2, 3, checksum))


def nothing_is_left():
    return not [path for path in Path("data").rglob("*") if path.is_file()]


def test_the_turbine_is_fetched_once_and_again_when_damaged(server, channel, caplog):
    body = channel("cor._wind_direction", [5, 350, 100])
    channel("cor._nacelle_direction", [355, 10, 280])
    deviation = Dataset("d", "turbine", (), channel="wind_deviation", offset=1, length=2)
    data = datasets.load(deviation)
    assert (data.source.tolist(), data.values.tolist()) == ([10, -20, -180], [-20, -180])
    path = downloads.turbine_file("cor._wind_direction")
    assert len(server.asked) == 2
    path.write_bytes(b"rot")
    assert downloads.turbine_file("cor._wind_direction").read_bytes() == body
    assert f"{path} is damaged" in caplog.text


def test_orc_files_need_no_time_zone_database(channel):
    channel("wind_speed", [1, 2, 3])
    script = (
        "from elb.bench.data import datasets, downloads; from elb.cli.main import main\n"
        f"downloads.TURBINE_FILES.update({downloads.TURBINE_FILES})\n"
        "datasets.load(datasets.Dataset('w', 'turbine', channel='wind_speed', length=2), False)\n"
        f"raise SystemExit(main(['pattern', {str(downloads.turbine_file('wind_speed'))!r},\n"
        "    '--start', '1970-01-01 00:00:01', '--length', '2', '--parts', '1', '-o', 'a.toml']))"
    )
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"TZDIR": "none"}, check=True)


def test_passing_faults_are_waited_out(server, channel, monkeypatch):
    monkeypatch.setattr(fetching, "TIMEOUT", 0.5)
    body = channel("wind_speed", [1, 2])
    server.faults += [
        (503, {"Retry-After": "7"}, b""),
        (200, {"Content-Length": str(len(body))}, body[:9]),
        (429, {"Retry-After": formatdate(time.time() + 100, usegmt=True)}, b""),
        (None, {}, b""),
        (500, {"Retry-After": "soon"}, b""),
    ]
    assert downloads.turbine_file("wind_speed").read_bytes() == body
    assert server.pauses == [7, 2, pytest.approx(100, abs=30), 8, 16]


@pytest.mark.parametrize(
    ("fault", "tries", "cause"),
    [
        ((404, {}, b""), 1, "HTTP 404"),
        ((503, {}, b""), 6, "HTTP 503"),
        ((503, {"Retry-After": "86400"}, b""), 1, "asks to wait 86,400 s"),
        ((200, {}, b"<html>Sign in"), 6, "differs from the pinned checksum"),
    ],
)
def test_a_lasting_fault_is_named_and_leaves_nothing(server, fault, tries, cause):
    server.faults += [fault] * 9
    with pytest.raises(downloads.UnavailableError, match=cause):
        downloads.turbine_file("wind_speed")
    assert (len(server.asked), nothing_is_left()) == (tries, True)


def test_a_server_out_of_reach_is_tried_for_one_file_only(server, monkeypatch, caplog):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setattr(downloads, "TURBINE_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}/")
        replaced = preflight.fetch_or_replace(map(dataset_named, ["wind_speed", "rotor_speed"]))
    assert (len(replaced), server.pauses) == (2, [1])
    assert "Wind speed, Rotor speed: cannot reach 127.0.0.1" in caplog.text


@pytest.mark.parametrize("store", ["certifi", "the system"])
def test_a_certificate_is_checked_as_pip_does(server, channel, authority, monkeypatch, store):
    if store == "certifi":
        monkeypatch.setattr(fetching.certifi, "where", lambda: authority)
    elif sys.platform == "linux":
        monkeypatch.setenv("SSL_CERT_FILE", authority)
    else:
        pytest.skip("only Linux has a setting for the system's certificates")
    body = channel("wind_speed", [1, 2])
    assert downloads.turbine_file("wind_speed").read_bytes() == body


def test_a_certificate_that_cannot_be_checked_is_named(server, authority, caplog):
    assert len(preflight.fetch_or_replace(WIND)) == 3
    assert "the certificate of 127.0.0.1 cannot be checked (unable to get local" in caplog.text
    assert (server.asked, server.pauses, "with a network" in caplog.text) == ([], [], False)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [((None, {}, b""), "stalled"), ((200, {}, DRIPS), "stalled"), ((429, {}, b""), "HTTP 429")],
    ids=["silent", "dripping", "busy"],
)
def test_a_failing_server_gets_one_round_for_all_its_files(
    server, monkeypatch, caplog, fault, cause
):
    assert 6 * fetching.TIMEOUT + sum(fetching.PAUSES) < 180
    monkeypatch.setattr(fetching, "TIMEOUT", 0.2)
    server.faults += [fault] * 99
    assert len(preflight.fetch_or_replace(WIND)) == 3
    assert server.pauses == [1, 2, 4, 8, 16]
    assert len(server.asked) <= 6
    assert cause in caplog.records[-1].message.partition("Active power: 127.0.0.1")[2]


def test_a_round_ends_within_three_minutes_and_the_next_sweep_tries_again(server):
    server.faults += [(429, {"Retry-After": "60"}, b"")] * 99
    preflight.fetch_or_replace(WIND)
    assert server.pauses == [60, 60]
    preflight.fetch_or_replace(WIND)
    assert len(server.asked) == 6


def test_after_a_round_of_wrong_files_the_others_get_one_try(server, channel):
    channel("rotor_speed", np.arange(5))
    server.files |= dict.fromkeys(["wind_speed.orc", "active_power.orc"], b"<html>Sign in")
    with pytest.raises(downloads.UnavailableError) as refusal:
        downloads.turbine_files(["wind_speed", "active_power", "rotor_speed"])
    assert [path.stem for path in refusal.value.addresses] == ["wind_speed", "active_power"]
    assert len(server.asked) == 6 + 1 + 1


def test_a_server_that_has_answered_may_refuse_connections(server, channel, monkeypatch):
    body = channel("wind_speed", [1, 2])
    server.faults += [(503, {}, b"")]
    connect = socket.create_connection

    def refuse_three_times(*arguments):
        if 1 <= len(server.pauses) <= 3:
            raise ConnectionRefusedError
        return connect(*arguments)

    monkeypatch.setattr(socket, "create_connection", refuse_three_times)
    assert downloads.turbine_file("wind_speed").read_bytes() == body
    assert server.pauses == [1, 2, 4, 8]


def test_refused_files_can_be_fetched_by_hand(server, meat, caplog):
    ucr.splits("Meat", wanted=["TRAIN"])
    server.faults += [(403, {}, b"")] * 99
    preflight.fetch_or_replace(map(dataset_named, ["meat", "wind_deviation"]))
    assert server.agents == {f"elb/{elb.__version__}"}
    assert ("HTTP 403" in caplog.text, "with a network" in caplog.text) == (True, False)
    listed = dict(re.findall(r"(?m)^ +(\S+) +(http\S+)$", caplog.text))
    assert (
        listed["wind/wtm/cor._nacelle_direction.orc"] == f"{server.url}cor._nacelle_direction.orc"
    )
    assert re.fullmatch(r".*\d/records/\d+/files/Meat_TEST.ts", listed["ucr/Meat/Meat_TEST.ts"])
    assert len(listed) == 3
    Path("data/ucr/Meat/Meat_TEST.ts").write_bytes(TS)
    assert len(ucr.splits("Meat", download=False)) == 2


def test_ucr_is_fetched_once_and_again_when_damaged(server, meat, caplog):
    assert datasets.load(MEAT)[1:4:2] == (pytest.approx(np.array([[1, 2, 3]] * 2)), "")
    ucr.splits("Meat")
    assert len(server.asked) == 3
    train = Path("data/ucr/Meat", NAMES[0])
    train.write_bytes(TS.replace(b"9", b"8"))
    ucr.splits("Meat")
    assert (train.read_bytes(), f"{NAMES[0]} is damaged" in caplog.text) == (TS, True)


def test_a_train_file_is_fetched_alone_and_leaves_its_test_file_trusted(server, meat):
    ucr.splits("Meat", wanted=["TRAIN"])
    assert server.asked[1:] == [f"/{NAMES[0]}"]
    ucr.splits("Meat")
    Path("data/ucr/Meat", NAMES[0]).write_bytes(b"rot")
    ucr.splits("Meat", wanted=["TRAIN"])
    assert [len(split.rows) for split in ucr.splits("Meat", download=False)] == [2, 2]


@pytest.mark.parametrize("lost", [8, 4], ids=["at a line end", "within a line"])
def test_a_cut_ucr_download_is_never_trusted(server, meat, lost):
    server.files[NAMES[1]] = TS[:-lost]
    with pytest.raises(downloads.UnavailableError, match="differs from the pinned data"):
        ucr.splits("Meat")
    assert nothing_is_left()


def test_a_cut_download_that_was_trusted_before_is_fetched_again(server, meat):
    ucr.splits("Meat")
    folder = Path("data/ucr/Meat")
    (folder / NAMES[1]).write_bytes(TS[:-8])
    sums = {name: downloads.file_digest(folder / name) for name in NAMES}
    (folder / "checksums.json").write_text(json.dumps(sums))
    assert [len(split.rows) for split in ucr.splits("Meat")] == [2, 2]


def test_any_ucr_dataset_is_held_to_the_checksum_that_zenodo_lists(server):
    names = "Beef_TRAIN.ts", "Beef_TEST.ts"
    checksum = f"md5:{hashlib.md5(TS).hexdigest()}"
    listing = [{"key": n, "checksum": checksum, "links": {"self": server.url + n}} for n in names]
    record = json.dumps({"files": listing}).encode()
    server.files |= dict.fromkeys(names, TS)
    server.faults += [(200, {}, b"<html>"), (200, {}, record), (200, {}, TS[:-8])]
    assert [len(split.rows) for split in ucr.splits("Beef")] == [2, 2]


def test_other_values_are_used_and_flagged_everywhere(command, server, meat):
    server.files[NAMES[1]] = TS.replace(b"9,9,9", b"9,9,9.001")
    words = "dataset.cuts=[1]", "scale=smoke", "methods=[ss]", "results_dir=out"
    for result in (command("elb-bench", *words), command("elb", "report", "out")):
        assert "the values of Meat_TEST are not the 2018 UCR archive's" in result.err + result.out


def test_a_job_never_downloads_and_offline_nobody_does(server, meat, monkeypatch):
    with pytest.raises(downloads.UnavailableError):
        preflight.with_available_data(default_cell(), stand_ins=False)
    monkeypatch.setenv("ELB_OFFLINE", "1")
    with pytest.raises(downloads.UnavailableError, match="ELB_OFFLINE"):
        datasets.load(MEAT)
    assert not server.asked
