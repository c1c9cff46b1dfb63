"""`elb review`. It reads the series into memory, and serves a page until it is stopped."""

import importlib.util
import logging
import os
import threading
import webbrowser
from argparse import Namespace
from contextlib import nullcontext, suppress
from dataclasses import replace

from elb.cli.inputs import positions_in, read_options, with_progress
from elb.cli.label_inputs import (
    check_label_flags,
    check_within,
    chosen_labels,
    examples_and_length,
    name_of_finds,
    placed_labels,
)
from elb.cli.output_paths import check_pattern_output
from elb.files.labels.sample_clock import SampleClock
from elb.files.options import USER_OPTIONS, ReadOptions, as_flag
from elb.files.positions import with_step_known
from elb.files.source import open_source
from elb.learning.cutting import check_length
from elb.learning.fitting.choosing import AUTO
from elb.matching.channels import ChannelTable
from elb.page.drafts import Draft
from elb.page.label_score import PageLabels
from elb.page.progress import EXAMPLE, Deed, Progress, saved_progress, saved_view
from elb.page.trace import Trace
from elb.page.workbench import Outputs, Workbench
from elb.pipeline.label_output import FindsOutput
from elb.pipeline.rates import as_samples
from elb.support.packages import missing_package
from elb.support.shell import typed_command
from elb.support.wording import counted

log = logging.getLogger(__name__)


def _match_command(arguments: Namespace, options: ReadOptions) -> str:
    words = [typed_command(["elb", "match", arguments.output or "pattern.toml", *arguments.data])]
    for key in USER_OPTIONS:
        value = options.wanted_columns if key == "column" else getattr(options, key)
        if value is not None and value is not False:
            words.append(as_flag(key, list(value) if isinstance(value, tuple) else value))
    return " ".join(filter(None, [*words, "--overlap peaks"]))


def _identity(arguments: Namespace, options: ReadOptions) -> str:
    """Return what tells one review from another, in whichever folder the command is given."""
    paths = [os.path.realpath(path) for path in (*arguments.data, arguments.output) if path]
    reading = {key: getattr(options, key) for key in USER_OPTIONS if getattr(options, key)}
    if options.more_columns:
        reading["column"] = options.wanted_columns
    identity = [paths, sorted(reading.items()), arguments.example, arguments.length]
    if arguments.examples:
        identity += [os.path.realpath(arguments.examples), arguments.label, arguments.first]
    return repr(identity)


def _first_progress(
    saved: Progress | None, length: int | None, examples: list[int], path: str
) -> Progress:
    """Go on from what was saved, with the command line's examples added."""
    progress = saved or Progress(length)
    if length not in (None, progress.length):
        raise ValueError(
            f"{path} holds answers about events of {progress.length} samples; "
            "leave --length out to go on with them, or give -o another name"
        )
    if examples and progress.length is None:
        raise ValueError("--example needs --length")
    new = [start for start in dict.fromkeys(examples) if start not in progress.examples]
    return progress.after(*(Deed(start, EXAMPLE) for start in new))


def _check_length_fits(length: int, trace: Trace) -> None:
    check_length(length)
    if length > len(trace):
        raise ValueError(f"--length is more than the {counted(len(trace), 'sample')} of the data")


def _workbench(arguments: Namespace) -> Workbench:
    options = replace(read_options(arguments), many_columns=True)
    label_files = dict.fromkeys(filter(None, [arguments.examples, arguments.labels]))
    given_labels = {file: chosen_labels(file, arguments.label) for file in label_files}
    with open_source(arguments.data, options) as source:
        source.account.check_one_rate()
        source, step = with_step_known(source)
        chunks = [chunk for chunk in with_progress(source, "reading") if len(chunk.values)]
    if not chunks:
        raise ValueError(f"{source.name} has no samples")
    trace = Trace(chunks, source.title, source.account.timing.label, source.account.value_names)

    length = None
    if arguments.length is not None:
        length = as_samples("--length", arguments.length, step, source.account)
        _check_length_fits(length, trace)
    in_memory = source._replace(chunks=iter(chunks))
    examples = positions_in(lambda: nullcontext(in_memory), arguments.example)

    path = arguments.output
    saved = saved_progress(path, trace.values) if path else None
    times = [chunk.times for chunk in chunks]
    clock = SampleClock.of_file(source.account, len(trace), step, lambda: times)
    tables = {
        file: placed_labels(stated, clock, arguments.label_unit)
        for file, stated in given_labels.items()
    }
    if arguments.examples:
        length = length or (saved.length if saved else None)
        channels = ChannelTable(trace.names, trace.channels)
        labels, file = tables[arguments.examples], arguments.examples
        labelled, length = examples_and_length(labels, arguments.first, length, channels, file)
        examples += labelled
    within = None
    if arguments.within is not None:
        within = as_samples("--within", arguments.within, step, source.account)
    shown = PageLabels(tables[arguments.labels or arguments.examples], within) if tables else None

    draft = Draft(_identity(arguments, options))
    drafted = draft.resume(trace.values)
    progress = drafted or _first_progress(saved, length, examples, path)
    if drafted:
        log.info("going on from the answers in a draft; to start afresh, delete %s", draft.path)
        if saved and not drafted.holds(saved):  # so that saving backs those answers up
            saved = None
    elif saved:
        log.info("going on from what is saved in %s", path)
    elif path and os.path.isfile(path) and os.path.getsize(path):
        log.warning("%s holds no review to go on from; saving will replace its pattern", path)
    command = _match_command(arguments, options)
    read_times = (lambda: times) if trace.has_times else None
    outputs = Outputs(path, command, FindsOutput(name_of_finds(arguments), step, read_times), draft)
    view_as_saved = saved_view(path) if saved else AUTO
    view = arguments.view or (saved_view(str(draft.path)) if drafted else view_as_saved)
    return Workbench(trace, outputs, progress, saved, view, view_as_saved, shown)


def run(arguments: Namespace) -> None:
    if importlib.util.find_spec("bokeh") is None:
        raise missing_package("bokeh", needed_by="the page")
    if not 0 <= arguments.port < 2**16:
        raise ValueError(f"--port must be from 0 to 65535, not {arguments.port}")
    check_label_flags(arguments, arguments.examples, arguments.labels)
    if arguments.within is not None and not (arguments.examples or arguments.labels):
        raise ValueError("--within needs labels to score by, as --labels gives")
    check_within(arguments.within)
    if arguments.output:
        label_files = filter(None, [arguments.examples, arguments.labels])
        check_pattern_output(arguments.output, *arguments.data, *label_files)
    bench = _workbench(arguments)

    def announce(address: str) -> None:
        print(address, flush=True)
        log.info("the page is at that address, for this computer only; Ctrl-C stops it")
        if arguments.browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    from elb.page.serving import serve

    with suppress(KeyboardInterrupt):
        serve(bench, arguments.port, announce)
    if bench.is_unsaved and arguments.output:
        log.warning("what you did last was not saved to %s", arguments.output)
    if bench.is_unsaved and bench.outputs.draft.path and not bench.draft_problem:
        log.info("a draft keeps your answers; the same command goes on from there")
