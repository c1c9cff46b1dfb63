"""`elb match`."""

import logging
import sys
from argparse import Namespace
from dataclasses import replace

from elb.cli.inputs import read_options, with_progress
from elb.cli.output_paths import check_plot
from elb.files import folders
from elb.files.source import Source
from elb.pipeline.match_job import MatchJob, MatchOptions
from elb.pipeline.sources import LiveRunStopped, search_files
from elb.support.wording import cause_of, counted

log = logging.getLogger(__name__)


def _report(job: MatchJob, source: Source | None, plot: str) -> None:
    log.info("%s", job.summary())
    for text in job.misses:
        print(text, file=sys.stderr)
    if job.picture and source:
        job.picture.save(plot, source.title)


def _search_each(job: MatchJob, arguments: Namespace) -> None:
    """As grep does, go on after a file that cannot be read."""
    paths, warnings = folders.expanded(arguments.data, keep_parquet=False)
    for warning in warnings:
        log.warning("%s", warning)
    if len(paths) > 1 and arguments.plot:
        raise ValueError("--plot draws one pattern on one series, but there is more than one file")
    if len(paths) > 1 and job.is_for_sound:
        raise ValueError(f"--format {arguments.format} is about one file, but there are several")
    source = None
    failures = 0
    applied: set[str] = set()
    options = replace(job.reading, is_one_of_several=True)
    for path in paths:
        try:
            source = search_files(job, [path], options, len(paths), with_progress)
            applied |= source.account.applied
        except BrokenPipeError:
            raise
        except (OSError, ValueError) as error:
            if len(paths) == 1 or arguments.debug:
                raise
            log.error("%s", cause_of(error))
            failures += 1
    if not failures:
        for warning in options.unused(applied):
            log.warning("%s", warning)
    _report(job, source, arguments.plot)
    if failures:
        raise ValueError(
            f"{failures:,} of {counted(len(paths), 'file')} could not be searched whole"
        )


def run(arguments: Namespace) -> None:
    if arguments.top is not None and arguments.overlap not in (None, "peaks"):
        raise ValueError(f"--top ranks peaks, so it does not go with --overlap {arguments.overlap}")
    options = MatchOptions(
        overlap="peaks" if arguments.top is not None else arguments.overlap or "all",
        spacing=arguments.spacing,
        top=arguments.top,
        resamples=arguments.resample,
        explains_misses=arguments.nearest,
        draws=bool(arguments.plot),
        format=arguments.format,
    )
    reading = replace(read_options(arguments), by=arguments.by, max_step=arguments.max_step)
    job = MatchJob(arguments.pattern, options, reading, sys.stdout)
    if arguments.by and job.is_for_sound:
        raise ValueError(f"--format {arguments.format} is about one series; give --where, not --by")
    check_plot(arguments.plot, arguments.pattern, *arguments.data)
    try:
        if arguments.each:
            _search_each(job, arguments)
        else:
            source = search_files(job, arguments.data, job.reading, 1, with_progress)
            _report(job, source, arguments.plot)
    except LiveRunStopped as stop:
        _report(job, stop.source, arguments.plot)
        raise
