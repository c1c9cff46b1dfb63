"""`elb watch`."""

import io
import os
import signal
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

from elb.cli.inputs import read_options
from elb.cli.output_paths import check_events_output
from elb.pipeline.match_job import MatchJob, MatchOptions
from elb.watching.overview import overview
from elb.watching.state_folder import StateFolder
from elb.watching.watch import Watch, WatchOptions

_NEEDS_THE_END = "needs the end of the data, and a watched log has none; use elb match"
_REFUSED = {
    **dict.fromkeys(("sort", "top", "nearest", "plot"), _NEEDS_THE_END),
    **dict.fromkeys(("sheet", "member"), "has no use, since a watch follows only text logs"),
    "each": "has no use, since a watch always searches each log alone",
}


def _show_status(path: str, output_format: str | None) -> None:
    with closing(StateFolder(path, is_watching=False)) as state:
        is_running = state.is_held_by_a_watch()
        print(overview(state, is_running, output_format), end="", flush=True)
    if not is_running:
        raise SystemExit(1)


@contextmanager
def _stopping_gently(watch: Watch) -> Iterator[None]:
    """Let the watch commit before it ends. A second signal ends it at once, which is safe too."""
    heard: list[int] = []

    def stop(number: int, _: object) -> None:
        if heard:
            raise KeyboardInterrupt
        heard.append(number)
        watch.is_stopping = True

    is_main_thread = threading.current_thread() is threading.main_thread()
    handlers = {
        number: signal.signal(number, stop)
        for number in (signal.SIGINT, signal.SIGTERM)
        if is_main_thread and signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if signal.SIGINT in heard:
        raise KeyboardInterrupt


def _job_of(arguments: Namespace) -> MatchJob:
    for key, reason in _REFUSED.items():
        if getattr(arguments, key) not in (None, False):
            raise ValueError(f"--{key} {reason}")
    is_json = os.path.splitext(arguments.output or "")[1].lower() in (".jsonl", ".ndjson")
    options = MatchOptions(
        overlap=arguments.overlap or "peaks",
        spacing=arguments.spacing,
        resamples=arguments.resample,
        format=arguments.format or ("jsonl" if is_json else "csv"),
    )
    reading = replace(
        read_options(arguments),
        by=arguments.by,
        max_step=arguments.max_step,
        times_checked_every=64,
        bad_lines=arguments.bad_lines or "gap",
    )
    return MatchJob(arguments.pattern, options, reading, io.StringIO())


def run(arguments: Namespace) -> None:
    if arguments.status:
        _show_status(arguments.state, arguments.format)
        return
    if not arguments.data:
        raise ValueError("give PATTERNS and at least one PATH, or --status")
    if arguments.exec is not None and not arguments.exec.strip():
        raise ValueError("the command of --exec is empty")
    output = None if arguments.output == "-" else arguments.output
    if output is not None:
        check_events_output(output, arguments.state, arguments.pattern, *arguments.data)
    job = _job_of(arguments)
    options = WatchOptions(output, arguments.once, arguments.exec, arguments.silence)
    with closing(StateFolder(arguments.state, is_watching=True)) as state:
        watch = Watch(job, arguments.data, state, options)
        with _stopping_gently(watch):
            watch.run()
