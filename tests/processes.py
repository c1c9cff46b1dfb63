"""Running a command beside a test, so that it can neither ignore Ctrl-C nor outlive the test."""

import signal
import subprocess
from contextlib import contextmanager


def _hear_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a script's background job inherits "ignore"


@contextmanager
def running(words, **options):
    with subprocess.Popen(words, preexec_fn=_hear_ctrl_c, **options) as process:
        try:
            yield process
        finally:
            process.kill()
