"""--exec and --silence, pipes and signals, and the manual's recipes."""

import http.server
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from conftest import ROOT
from loggers import NAMES, append, events_in, every_window, rows, time_of, windows_in
from processes import running

import elb
from elb.watching.telling import courier

LOG = "logs/a.csv"
RECORD = "cat >> told.jsonl"
WATCH = [sys.executable, "-m", "elb", "watch", "any.toml", "--state", "state", "--overlap", "all"]
MANUAL = (ROOT / "docs/watching.md").read_text()


def told():
    lines = Path("told.jsonl").read_text().splitlines(True) if os.path.exists("told.jsonl") else []
    return [json.loads(line) for line in lines if line.endswith("\n")]


def wait_until(condition):
    stop = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < stop
        time.sleep(0.02)


def has_events(count):
    return os.path.exists("events.csv") and len(events_in()) == count


def test_each_event_reaches_the_command_and_no_data_reaches_a_shell(watch):
    label = "$(touch hacked)`touch hacked`'"
    lines = "".join(f"{time_of(row)},{label},1\n" for row in range(5))
    Path("logs/$(touch hacked).csv").write_text("time,unit,x\n" + lines)
    watch("--exec", RECORD, "--by", "unit")
    assert [event["id"] for event in events_in()] == [message["id"] for message in told()]
    assert [(each["kind"], each["group"], each["start"]) for each in told()] == [
        ("event", label, start) for start in range(3)
    ]
    assert not os.path.exists("hacked")


@pytest.mark.parametrize("failing", ["exit 3", "no-such-program", "sleep 600 & sleep 600"])
def test_a_backlog_outlives_failures_and_restarts(watch, command, monkeypatch, failing):
    monkeypatch.setattr(courier, "PATIENCE_SECONDS", 0.2)
    Path(LOG).write_text(NAMES + rows(0, 10))
    assert "the backlog has 8 messages" in watch("--exec", failing).err
    assert windows_in(LOG) == every_window(10)
    assert command("elb", "watch", "--state", "state", "--status").out.split()[-1] == "8"
    assert "until --exec is given" in watch().err
    monkeypatch.setattr(courier, "PATIENCE_SECONDS", 60)
    watch("--exec", RECORD)
    watch("--exec", RECORD)
    assert [message["start"] for message in told()] == [*range(8)]


def test_a_message_that_always_fails_lets_the_others_pass(watch):
    Path(LOG).write_text(NAMES + rows(0, 5))
    for _ in range(4):
        watch("--exec", """grep -v '"start": 0,' >> told.jsonl""")
    assert [message["start"] for message in told()] == [1, 2]


def test_a_silence_is_told_once_and_so_is_its_end(watch):
    def run():
        watch("--silence", "5m", "--exec", RECORD, "--by", "unit")
        return [(each["kind"], each.get("group")) for each in told() if each["kind"] != "event"]

    def write(units, minutes_ago):
        append(LOG, "".join(f"{unit},{number}.5\n" for unit in units for number in (3, 1, 2)))
        os.utime(LOG, (time.time() - 60 * minutes_ago,) * 2)

    Path(LOG).write_text("unit,x\n")
    write("ab", 20)
    assert run() == run() == [("silence", None)]
    write("a", 4.99)
    assert run()[1:] == [("back", None)]
    time.sleep(0.7)
    write("a", 0)
    assert run()[2:] == run()[2:] == [("silence", "b")]
    write("b", 0)
    assert run()[3:] == [("back", "b")]
    assert len({message["id"] for message in told()}) == len(told())


def test_a_running_watch_takes_up_logs_retries_and_stops_gently(watch):
    flaky = f"test -e ready && {RECORD}"
    words = [*WATCH, "logs/*.csv", "-o", "events.csv", "--exec", flaky, "--silence", "1s"]
    with running(words, stderr=subprocess.PIPE, text=True) as process:
        assert "no log at logs/*.csv yet" in process.stderr.readline()
        Path(LOG).write_text(NAMES + rows(0, 10))
        wait_until(lambda: has_events(8))
        assert any("has failed with exit code 1" in line for line in process.stderr)
        Path("ready").touch()
        wait_until(lambda: len(told()) == 9)
        append(LOG, rows(10, 11))
        wait_until(lambda: len(told()) >= 11)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 0
    kinds = [message["kind"] for message in told()][:11]
    assert sorted(kinds) == ["back", *["event"] * 9, "silence"]


def test_a_hanging_command_does_not_hold_up_the_search(watch):
    Path(LOG).write_text(NAMES + rows(0, 10))
    with running([*WATCH, LOG, "-o", "events.csv", "--exec", "touch hangs; sleep 600"]) as process:
        wait_until(lambda: os.path.exists("hangs"))
        append(LOG, rows(10, 20))
        wait_until(lambda: has_events(18))
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    watch("--exec", RECORD)
    assert [message["start"] for message in told()] == [*range(18)]


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_running_watch_sits_out_a_full_disk(watch):
    import resource

    Path(LOG).write_text(NAMES + rows(0, 10))
    with running([*WATCH, LOG, "-o", "events.csv"], stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: has_events(8))
        usual = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (2000, usual[1]))
        append(LOG, rows(10, 500))
        assert any("nothing is lost" in line for line in process.stderr)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, usual)
        wait_until(lambda: has_events(498))
    assert windows_in(LOG) == every_window(500)


def test_a_pipes_windows_survive_a_kill_and_an_end(watch):
    words = [*WATCH, "-", "-o", "events.csv"]
    with running(words, stdin=subprocess.PIPE, text=True) as process:
        print(NAMES + rows(0, 10), end="", file=process.stdin, flush=True)
        wait_until(lambda: has_events(8))
    text = rows(10, 30)
    for piece in (NAMES + text[:250], text[250:]):
        subprocess.run(words, input=piece, text=True, check=True)
    assert windows_in("stdin") == every_window(30)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_the_manuals_unit_is_sound():
    (unit,) = re.findall(r"(?s)```ini\n(.*?)```", MANUAL)
    program = Path(sys.executable).with_name("elb")
    Path("elb-watch.service").write_text(unit.replace("/opt/elb/.venv/bin/elb", str(program)))
    verdict = subprocess.run(
        ["systemd-analyze", "verify", "./elb-watch.service"], capture_output=True, text=True
    )
    assert (verdict.returncode, "elb-watch" in verdict.stderr) == (0, False)


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_the_manuals_webhook(watch, monkeypatch):
    received = []

    class Receiver(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(503 if len(received) == 2 else 204)
            self.end_headers()

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (hook,) = re.findall(r"--exec '(curl .*)'", MANUAL)
    Path(LOG).write_text(NAMES + rows(0, 5))
    with http.server.HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for _ in range(2):
            watch("--exec", hook.replace("8080", str(server.server_port)))
        server.shutdown()
    assert [message["start"] for message in received] == [0, 1, 1, 2]
    assert received[1] == received[2]


BROKER = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")


@pytest.mark.skipif(not (BROKER and shutil.which("mosquitto_sub")), reason="needs Mosquitto")
def test_the_manuals_feed_from_a_broker():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    Path("broker.conf").write_text(
        f"listener {port} 127.0.0.1\nallow_anonymous true\nlog_type all\n"
    )
    elb.Pattern([0, 5, 0], [], [0.1]).save("gust.toml")
    (line,) = re.findall(r"(?m)^mosquitto_sub .*", MANUAL.replace("\\\n", ""))
    address = ["-h", "127.0.0.1", "-p", port]
    line = line.replace("-h localhost", " ".join(address)).replace(
        "elb ", f"{sys.executable} -m elb "
    )

    def publish(turbine, speed):
        message = ["-t", f"farm/{turbine}/speed", "-m", str(speed), "-q", "1"]
        subprocess.run(["mosquitto_pub", *address, *message], check=True)

    def wait_for(words):
        assert any(words in text for text in broker.stderr)

    with subprocess.Popen(
        ["timeout", "120", BROKER, "-c", "broker.conf"], stderr=subprocess.PIPE, text=True
    ) as broker:
        wait_for("running")
        # Stopping `timeout` stops the whole pipeline, and so does waiting too long.
        with subprocess.Popen(["timeout", "120", "sh", "-c", line], stdout=subprocess.PIPE) as feed:
            try:
                wait_for("SUBACK")
                for first, second in zip([1, 0, 5, 0, 1, 1], [2, 2, 2, 0, 5, 0], strict=True):
                    publish("T01", first)
                    publish("T02", second)
                events = [json.loads(feed.stdout.readline()) for _ in range(2)]
            finally:
                feed.terminate()
                broker.terminate()
    assert [(each["group"], each["start"]) for each in events] == [
        ("farm/T01/speed", 1),
        ("farm/T02/speed", 3),
    ]


def test_a_bad_named_pipe_leaves_the_logs_alone_and_may_be_replaced(watch):
    os.mkfifo("feed")
    Path(LOG).write_text(NAMES + rows(0, 10))
    words = [*WATCH, LOG, "feed", "-o", "events.csv", "--column", "speed"]
    with running(words, stderr=subprocess.PIPE, text=True) as process:
        append("feed", "time,power\n" + rows(0, 10))
        assert any("this source waits" in line for line in process.stderr)
        os.unlink("feed")
        os.mkfifo("feed")
        append("feed", NAMES + rows(0, 5))
        wait_until(lambda: has_events(11))
