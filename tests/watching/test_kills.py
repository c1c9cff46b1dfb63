"""Kill the watch at random moments, while logs grow and rotate. ELB_TEST_KILLS=1000 runs it long.

Each watch is forked from a process that has already loaded elb. So the kills fall among the
watch's own work, and not into Python's start.
"""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

KILLS = int(os.environ.get("ELB_TEST_KILLS", "15"))
WORDS = ["watch", "any.toml", "logs", "--state", "state", "-o", "events.csv", "--overlap", "all"]
RECORD = "cat >> told.jsonl"


def serve_forks():
    """Start a watch for each line of input, and print its process number."""
    from elb.cli.main import main
    from elb.watching import watch

    watch._POLL_SECONDS = 0.002
    main(["watch", "any.toml", "warm.csv", "--state", "warm", "--once", "-o", "warm-events.csv"])
    for _ in sys.stdin:
        child = os.fork()
        if child == 0:
            os._exit(main([*WORDS, "--exec", RECORD]))
        print(child, flush=True)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


def test_kills_among_appends_and_rotations(watch, command):
    from loggers import LOGROTATE, NAMES, Logger, events_in, every_window, rows, windows_in

    rng = np.random.default_rng(0)
    loggers = {
        Logger("logs/renamed.csv", rng, packs=True): None,
        Logger("logs/copied.csv", rng, "copy", "dated", names=False): None,
        Logger("logs/mixed.csv", rng, "mixed"): None,
    }
    if LOGROTATE:
        loggers[Logger("logs/delayed.csv", rng)] = "compress", "delaycompress"
        loggers[Logger("logs/truncated.csv", rng, names=False)] = "copytruncate", "compress"
    Path("warm.csv").write_text(NAMES + rows(0, 99))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        open("errors.txt", "w") as errors,
        subprocess.Popen([sys.executable, __file__], stderr=errors, **pipes) as forks,
    ):
        for _ in range(KILLS):
            print(file=forks.stdin, flush=True)
            child = int(forks.stdout.readline())
            stop = time.monotonic() + rng.uniform(0, 0.3)
            while time.monotonic() < stop:
                logger = list(loggers)[rng.integers(len(loggers))]
                logger.write()
                if rng.random() < 0.04:
                    logger.logrotate(*loggers[logger]) if loggers[logger] else logger.rotate()
                time.sleep(0.01)
            os.kill(child, signal.SIGKILL)
            assert int(forks.stdout.readline()) == -signal.SIGKILL
    before_the_end = len(events_in())

    for logger in loggers:
        logger.write(whole=True)
    assert "warning" not in watch("--exec", RECORD).err
    assert "warning" not in Path("errors.txt").read_text()
    for logger in loggers:
        assert windows_in(str(logger.path)) == every_window(logger.rows)
    events = events_in()
    assert len({event["id"] for event in events}) == len(events) > before_the_end > 0
    assert len(events) == sum(logger.rows - 2 for logger in loggers)
    told = {json.loads(line)["id"] for line in Path("told.jsonl").read_text().splitlines()}
    assert told == {event["id"] for event in events}


if __name__ == "__main__":
    serve_forks()
